"""A real Tcl interpreter, which reads scripts, lists and the text of knobs."""

import atexit
import functools
import os
import re
import subprocess

from . import Refused

_SERVER = r"""
proc hex {text} { return x[binary encode hex [encoding convertto utf-8 $text]] }
proc words {text} { return [lrange $text 0 end] }
proc record {args} { lappend ::commands $args; return }
proc stack {depth} { lappend ::commands [list stack [incr ::marks]]; return $::marks }
proc commands {text} {
    set ::commands {}
    set safe [interp create -safe]
    interp alias $safe unknown {} record
    interp alias $safe stack {} stack
    try { $safe eval $text } finally { interp delete $safe }
    return $::commands
}
interp create -safe knobs
interp expose knobs open
knobs eval {proc value {name} { return $::values($name) }}
knobs eval {proc getenv {name} { return $::env($name) }; proc frame {} { return $::frame }}
proc substituted {request} {
    lassign $request text frame environment values
    knobs eval [list array set values $values]
    knobs eval [list array set env $environment]
    knobs eval [list set frame $frame]
    return [list [knobs eval [list subst $text]]]
}
while {[gets stdin line] >= 0} {
    lassign $line request argument
    set text [encoding convertfrom utf-8 [binary decode hex $argument]]
    if {[catch {lmap item [$request $text] {hex $item}} reply]} {
        puts "error [hex $reply]"
    } else {
        puts "ok $reply"
    }
    flush stdout
}
exit
"""


@functools.lru_cache(maxsize=1)
def _process():
    pipe = subprocess.PIPE
    process = subprocess.Popen(["tclsh"], stdin=pipe, stdout=pipe, encoding="ascii", bufsize=1)
    process.stdin.write(f"eval {{{_SERVER}}}\n")
    atexit.register(process.communicate)
    return process


@functools.lru_cache(maxsize=4096)
def _ask(request, text):
    _process().stdin.write(f"{request} {text.encode().hex()}\n")
    verdict, *items = _process().stdout.readline().split()
    items = tuple(bytes.fromhex(item[1:]).decode() for item in items)
    if verdict != "ok":
        raise Refused(f"Tcl: {items[0]} in {text[:200]!r}")
    return items


def words(text):
    return _ask("words", text)


def commands(script):
    """The words of each command. `set N [stack 0]` gives `stack M`, and `push $N` then `push M`."""
    return [words(command) for command in _ask("commands", script)]


def substituted(text, frame, root=None):
    """What Nuke makes of a knob's text. `value` gives a menu's item and evaluates a string.

    learn.foundry.com/nuke/developers/131/pythondevguide/_autosummary/nuke.value.html
    """
    if not set(text) & set("[$\\"):
        return text
    names = re.findall(r"env[ (](\w+)", text)
    environment = " ".join(f"{name} {quoted(os.environ.get(name, ''))}" for name in names)
    knobs = {name: root[name] for name in re.findall(r"value root\.(\w+)", text)}
    values = " ".join(
        f"root.{n} {quoted(getattr(k, 'evaluate', k.value)())}" for n, k in knobs.items()
    )
    return _ask("substituted", f"{quoted(text)} {frame} {quoted(environment)} {quoted(values)}")[0]


def quoted(text):
    escaped = "".join("\\" * (character in '\\"[{}$') + character for character in text)
    return '"' + escaped.replace("\n", "\\n") + '"'
