"""Knobs. Methods in camel case are Nuke's; the others are the stand-in's own."""

import json
import re

from . import Refused, tclsh
from .classes import Braced, File


class Knob:
    """A tab, or what the other kinds share."""

    def __init__(self, name, label=""):
        if not re.fullmatch(r"[A-Za-z_]\w*", name, re.ASCII):
            raise Refused(f"{name!r} is no name for a knob")
        self._name, self._label = name, label
        self.owner = self.declaration = None
        self.options, self.is_enabled, self.is_visible = {}, True, True

    def name(self):
        return self._name

    def label(self):
        return self._label

    def setEnabled(self, enabled):
        self.is_enabled = enabled

    def enabled(self):
        return self.is_enabled

    def setVisible(self, visible):
        self.is_visible = visible

    def script(self):
        """The value as a saved script has it, or None."""


class Text(Knob):
    text = ""

    def value(self):
        return self.text

    def setValue(self, text):
        if not isinstance(text, str):
            raise Refused(f"{self._name} takes a string, not {text!r}")
        self.text = text

    fromScript = setValue

    def script(self):
        return tclsh.quoted(self.text)


class String(Text):
    def getText(self):
        return self.text

    def evaluate(self, frame=None):
        frame = self.owner.session.frame if frame is None else frame
        variables = self.owner.variables()
        text = re.sub(r"%\{(\w+)\}", lambda found: variables[found[1]], self.text)
        return tclsh.substituted(text, frame)


class Variables(Knob):
    """learn.foundry.com/nuke/content/comp_environment/multishot/variables_python.html"""

    sets = "{}"

    def value(self):
        return json.loads(self.sets)

    def setValue(self, sets):
        self.sets = json.dumps(sets)

    def fromScript(self, script):
        self.sets = script

    def script(self):
        return tclsh.quoted(self.sets)


class Block(Text):
    """A value that is saved in braces, over several lines, such as a Roto's shapes."""

    def script(self):
        return "{" + self.text + "}"


class Number(Knob):
    """It holds a constant, keys, or an expression, and can be split by view."""

    def __init__(self, name, label="", kind=float, choices=()):
        super().__init__(name, label)
        self.kind, self.choices = kind, list(choices)
        self.constant, self.by_view = 0.0, {}
        self.clearAnimated()

    def clearAnimated(self):
        self.keys, self.holds, self.expression = {}, False, None

    def isAnimated(self):
        return bool(self.keys or self.expression)

    def hasExpression(self):
        return bool(self.expression)

    def setExpression(self, expression):
        self.expression = expression

    def setValueAt(self, value, frame):
        self.keys[frame] = float(value)

    def getKeyList(self):
        return sorted(self.keys)

    def values(self):
        return list(self.choices)

    def setValue(self, value):
        if isinstance(value, str):
            if value not in self.choices:
                raise Refused(f"{self._name} has no item {value!r}")
            value = self.choices.index(value)
        if self.keys:
            self.setValueAt(value, self.owner.session.frame)
        self.constant = float(value)

    def value(self):
        number = self.getValueAt(self.owner.session.frame)
        return self.choices[int(number)] if self.choices else self.kind(number)

    def getValueAt(self, frame, index=0, view=None):
        if self.expression:
            from .expressions import evaluate

            return float(evaluate(self.expression, self.owner, frame, view))
        if not self.keys:
            return self.by_view.get(view, self.constant)
        before = max((key for key in self.keys if key <= frame), default=min(self.keys))
        after = min((key for key in self.keys if key >= frame), default=max(self.keys))
        share = 0 if self.holds or before == after else (frame - before) / (after - before)
        return self.keys[before] + share * (self.keys[after] - self.keys[before])

    def fromScript(self, script):
        self.clearAnimated()
        if self.choices and not script.startswith("{"):
            self.setValue(script)
        elif not script.startswith("{"):
            self.constant = float({"true": 1, "false": 0}.get(script, script))
        else:
            (animation,) = tclsh.words(script)
            expression, *keys = tclsh.words(animation)
            if expression == "curve":
                self._read_keys(keys)
            elif keys:
                raise Refused(f"{script} is more than one expression")
            else:
                self.expression = expression

    def _read_keys(self, words):
        """learn.foundry.com/nuke/developers/70/ndkdevguide/advanced/curveformat.html

        A key without an x continues the line through the last two. The first is then at 0, and
        the second at twice the first.
        """
        frames, given = [], None
        for word in words:
            if word in ("K", "L"):
                self.holds = word == "K"
            elif word.startswith("x"):
                given = int(word[1:])
            else:
                before_last, last = [0, 0, *frames][-2:]
                frames.append(2 * last - before_last if given is None else given)
                self.keys[frames[-1]], given = float(word), None

    def script(self):
        if self.expression:
            return "{{" + tclsh.quoted(self.expression) + "}}"
        if self.keys:
            keys = " ".join(f"x{frame} {self.keys[frame]:.10g}" for frame in sorted(self.keys))
            return "{{curve " + ("K " if self.holds else "L ") + keys + "}}"
        return tclsh.quoted(self.value()) if self.choices else f"{self.constant:.10g}"


class Numbers(Knob):
    """Several numbers, such as a box. Each is a constant or an expression."""

    def setValue(self, values):
        self.fromScript(" ".join(map(str, values)))

    def fromScript(self, script):
        self.text, self.fields = script, []
        for word in tclsh.words(script):
            self.fields.append(Number(self._name))
            self.fields[-1].fromScript(word if re.fullmatch(r"[-\d.]+", word) else f"{{{word}}}")

    def at(self, frame, view):
        for field in self.fields:
            field.owner = self.owner
        return [field.getValueAt(frame, 0, view) for field in self.fields]

    def script(self):
        return "{" + self.text + "}"


class FileKnob(String):
    pass


class Button(Knob):
    pass


class Link(Knob):
    pass


def stock(name, default):
    if isinstance(default, list):
        return Number(name, choices=default)
    if isinstance(default, dict):
        knob = Variables(name)
    elif isinstance(default, tuple):
        knob = Numbers(name)
    elif isinstance(default, str):
        knob = {File: FileKnob, Braced: Block, str: String}[type(default)](name)
    else:
        knob = Number(name, kind=type(default))
    knob.setValue(default)
    return knob


def declared(declaration):
    """The knob that `addUserKnob {declaration}` makes."""
    kind, name, *rest = tclsh.words(declaration)
    options = {}
    while rest:
        option = rest.pop(0)
        if option in ("+STARTLINE", "-STARTLINE", "+INVISIBLE"):
            options[option] = True
        elif option == "R":
            options["R"] = (float(rest.pop(0)), float(rest.pop(0)))
        elif option in ("l", "t", "T", "M"):
            options[option] = rest.pop(0)
        else:
            raise Refused(f"addUserKnob has no option {option!r}")
    numbers = {"3": int, "4": int, "6": bool, "7": float}
    others = {"1": String, "2": FileKnob, "20": Knob, "22": Button, "26": Text, "41": Link}
    label = options.get("l", name)
    if kind in numbers:
        knob = Number(name, label, numbers[kind], tclsh.words(options.get("M", "")))
    else:
        knob = others[kind](name, label)
    if kind == "26":
        knob.text = options.get("T", "")
    knob.declaration, knob.options = declaration, options
    return knob
