"""Nodes, and the scripts that they are loaded from and saved to."""

import re
from types import SimpleNamespace

from . import Refused, classes, knobs, tclsh


class Node:
    def __init__(self, node_class, parent, session):
        if node_class not in classes.KNOBS:
            raise Refused(f"Nuke has no node {node_class}")
        self.node_class, self._parent, self.session = node_class, parent, session
        self.sources, self._knobs = [], {}
        for name, default in {**classes.EVERY_NODE, **classes.KNOBS[node_class]}.items():
            self.addKnob(knobs.stock(name, default))
        self._defaults = {name: knob.script() for name, knob in self._knobs.items()}
        if parent is not None:
            parent.children.append(self)

    def Class(self):
        return self.node_class

    def name(self):
        return self["name"].value() or "Root"

    def fullName(self):
        is_nested = self._parent is not None and self._parent.node_class != "Root"
        return f"{self._parent.fullName()}.{self.name()}" if is_nested else self.name()

    def parent(self):
        return self._parent

    def variables(self):
        """The multishot variables in scope. A group's own override those around it."""
        outer = self._parent.variables() if self._parent else {}
        own = self["gsv"].value().get("__default__", {}) if "gsv" in self._knobs else {}
        return {**outer, **own}

    def knobs(self):
        return dict(self._knobs)

    def knob(self, name):
        knob = self._knobs.get(name)
        if isinstance(knob, knobs.Link):
            node, target = knob.options["T"].split(".")
            return self.node(node)[target]
        return knob

    def __getitem__(self, name):
        self.session.sampled = None  # the knob may be about to change
        if name not in self._knobs:
            raise Refused(f"{self.node_class} has no knob {name}")
        return self.knob(name)

    def addKnob(self, knob):
        if knob.name() in self._knobs:
            raise Refused(f"{self.node_class} has a knob {knob.name()} already")
        knob.owner, self._knobs[knob.name()] = self, knob

    def inputs(self):
        return len(self.sources)

    def input(self, index):
        return self.sources[index] if index < len(self.sources) else None

    def setInput(self, index, node):
        self.sources += [None] * (index + 1 - len(self.sources))
        self.sources[index] = node
        self.session.sampled = None

    def shown(self):
        return self in self.session.panels

    def setSelected(self, selected):
        self["selected"].setValue(selected)

    def dependencies(self, what):
        """Siblings that its knobs' expressions name."""
        text = " ".join(getattr(knob, "expression", None) or "" for knob in self._knobs.values())
        return [n for n in self._parent.children if n.name() in re.findall(r"(\w+)\.", text)]

    def writeKnobs(self, flags):
        scripts = {name: knob.script() for name, knob in self._knobs.items()}
        changed = (name for name in scripts if scripts[name] != self._defaults.get(name))
        return "\n".join(f"{name} {scripts[name]}" for name in changed)

    def picture(self, frame=None, view=None):
        session = self.session
        frame = session.frame if frame is None else frame
        return session.renderer.render(self, frame, view or session.views()[0])

    def channels(self):
        try:
            return list(self.picture().channels)
        except RuntimeError:
            return []

    def width(self):
        return self.picture().format[0]

    def height(self):
        return self.picture().format[1]

    def pixelAspect(self):
        return self.picture().aspect

    def bbox(self):
        _, _, width, height = self.picture().box
        return SimpleNamespace(w=lambda: width, h=lambda: height)

    def take_name(self, wanted):
        taken = {other["name"].value() for other in self._parent.children if other is not self}
        stem, number = wanted.rstrip("0123456789"), 0
        while wanted in taken:
            number += 1
            wanted = f"{stem}{number}"
        if not re.fullmatch(r"[A-Za-z_]\w*", wanted, re.ASCII):
            raise Refused(f"{wanted!r} is no name for a node")
        self["name"].setValue(wanted)


class Group(Node):
    def __init__(self, *arguments):
        self.children = []
        super().__init__(*arguments)

    def nodes(self):
        return list(self.children)

    def node(self, name):
        return next((child for child in self.children if child.name() == name), None)

    def firstFrame(self):
        return self["first_frame"].value()

    def lastFrame(self):
        return self["last_frame"].value()


def load(script, parent):
    """Adds the script's nodes to `parent`, and returns the last."""
    levels, marks = [(parent, [])], {}
    for command, *arguments in tclsh.commands(script):
        group, stack = levels[-1]
        if command == "push":
            stack.append(None if arguments == ["0"] else marks[arguments[0]])
        elif command == "stack":
            marks[arguments[0]] = stack[-1]
        elif command == "end_group":
            levels.pop()
        elif command == "Root":
            _read_knobs(parent, *arguments)
        else:
            node = (Group if command.endswith("Group") else Node)(command, group, parent.session)
            count = _read_knobs(node, *arguments)
            if count > len(stack) and len(levels) > 1:
                raise Refused(f"{node.name()} takes more inputs than the stack holds")
            node.sources = [stack.pop() for _ in range(min(count, len(stack)))]
            node.take_name(node.name())
            stack.append(node)
            if isinstance(node, Group):
                levels.append((node, []))
    if len(levels) != 1:
        raise Refused("a group has no end_group")
    return parent.children[-1]


def _read_knobs(node, body):
    # Tcl leaves a block in braces alone, but Nuke evaluates what is in it.
    if re.search(r"[\[$]", re.sub(r"\\.", "", body)):
        raise Refused(f"an unescaped [ or $ in {body[:200]}")
    words, count = list(tclsh.words(body)), 1
    while words:
        name, value = words.pop(0), words.pop(0)
        if name == "inputs":
            count = int(value)
        elif name == "addUserKnob":
            node.addKnob(knobs.declared(value))
        elif name in classes.EXR_KNOBS and node["file_type"].value() != "exr":
            raise Refused(f"{name} comes before file_type")
        else:
            node[name].fromScript(value)
    return count


def saved(root):
    return f"Root {{\n{root.writeKnobs(0)}\n}}\n" + "".join(_saved_children(root))


def _saved_children(group):
    done = []

    def write(node):
        if node is None or node in done:
            return
        done.append(node)
        for source in node.sources:
            yield from write(source)
        for source in reversed(node.sources):
            yield f"push $N{id(source)}\n" if source else "push 0\n"
        added = (knob.declaration for knob in node.knobs().values() if knob.declaration)
        declarations = "".join(f"addUserKnob {{{text}}}\n" for text in added)
        yield f"{node.Class()} {{\ninputs {node.inputs()}\n{declarations}{node.writeKnobs(0)}\n}}\n"
        if isinstance(node, Group):
            yield from _saved_children(node)
            yield "end_group\n"
        yield f"set N{id(node)} [stack 0]\n"

    for child in group.children:
        yield from write(child)
