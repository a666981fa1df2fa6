"""The module `nuke`. `session` is for tests: it plays the artist and shows what Nuke was told."""

import runpy
import sys
import weakref
from pathlib import Path

from . import Refused, graph, knobs
from .graph import Group, Node
from .knobs import FileKnob as File_Knob
from .knobs import Knob
from .knobs import Number as Array_Knob
from .knobs import String as EvalString_Knob

__all__ = ["Array_Knob", "EvalString_Knob", "File_Knob", "Group", "Knob", "Node"]

NUKE_VERSION_STRING = "(a stand-in)"
EXPRESSIONS, TO_SCRIPT, WRITE_NON_DEFAULT_ONLY = 1, 2, 4
NUKE_DEFAULT_CONFIG = "/Nuke/plugins/OCIOConfigs/configs/nuke-default/config.ocio"
env = {"nc": False}


class CancelledError(Exception):
    pass


class Menu:
    def __init__(self):
        self.items = {}

    def addMenu(self, name):
        return self.items.setdefault(name, Menu())

    def addCommand(self, name, command):
        self.items[name] = command

    def addSeparator(self):
        pass


class Session:
    def __init__(self):
        self.folder = self.this_node = self.this_knob = None
        self.menu, self.formats = Menu(), {}
        self.callbacks = {"knobChanged": [], "updateUI": [], "beforeRender": []}
        self.is_in_callback = False
        self.bars = weakref.WeakSet()
        self.reset()

    def reset(self):
        self.frame, self.sampled = 1, None
        self.root = Group("Root", None, self)
        self.messages, self.progress, self.rendered = [], [], []
        self.filename_filters, self.panels, self.warnings, self.questions = [], [], [], []
        self.chosen_file, self.agrees = None, False
        self.on_progress = lambda message: False  # true presses Cancel
        self.on_render = lambda frame: None

    @property
    def renderer(self):
        from . import pixels

        return pixels

    def start(self, folder, gui):
        """Starts Nuke with `folder` on NUKE_PATH."""
        self.folder = Path(folder)
        sys.modules["nuke"] = sys.modules[__name__]
        for name in ("init.py", "menu.py") if gui else ("init.py",):
            runpy.run_path(str(self.folder / name))

    def scale(self):
        return self.root["proxy_scale"].value() if self.root["proxy"].value() else 1

    def views(self):
        return self.root["views"].value().split()

    def press(self, node, button):
        self.this_node = node
        exec(node[button].options["T"], {})

    def edit(self, node, name, value):
        """Changes a knob in the node's panel."""
        node[name].setValue(value)
        self.call_back("knobChanged", node, node[name])

    def open_panel(self, node):
        self.panels.append(node)
        self.call_back("knobChanged", node, Knob("showPanel"))

    def idle(self):
        for node in allNodes(self.root, True):
            self.call_back("updateUI", node)

    def call_back(self, event, node, knob=None):
        self.this_node, self.this_knob, self.is_in_callback = node, knob, True
        try:
            for callback, node_class in self.callbacks[event]:
                if node.Class() == node_class:
                    callback()
        finally:
            self.is_in_callback = False


session = Session()


class ProgressTask:
    def __init__(self, title):
        self._message = title
        session.bars.add(self)

    def setMessage(self, message):
        self._message = message

    def setProgress(self, percent):
        if not (isinstance(percent, int) and 0 <= percent <= 100):
            raise Refused(f"{percent!r} is no percentage")
        session.progress.append((self._message, percent))

    def isCancelled(self):
        return session.on_progress(self._message)


class _Constructors:
    def __getattr__(self, node_class):
        def create(inputs=(), **values):
            node = Node(node_class, session.root, session)
            node.sources = list(inputs)
            for name, value in values.items():
                node[name].setValue(value)
            node.take_name(values.get("name", f"{node_class}1"))
            return node

        return create


nodes = _Constructors()


def Double_Knob(name):
    return knobs.declared(f"7 {name}")


def createNode(node_class, inpanel=True):
    return graph.load((session.folder / f"{node_class}.gizmo").read_text("utf-8"), session.root)


def allNodes(group, recurseGroups):
    nested = (child for child in group.children if recurseGroups and isinstance(child, Group))
    return group.nodes() + [node for child in nested for node in allNodes(child, True)]


def execute(write, first, last, step=1, views=None):
    if session.is_in_callback:
        raise Refused("nuke.execute in a callback")
    if write.Class() != "Write" or write["disable"].value():
        raise Refused(f"{write.name()} is not an enabled Write")
    path, views = write["proxy" if root()["proxy"].value() else "file"], views or session.views()
    if not path.value():
        raise Refused("a Write needs a file name, and in proxy mode a proxy file name")
    if len(views) > 1 and "%V" not in path.value():
        raise Refused("several views need %V")
    session.call_back("beforeRender", write)  # an exception in it ends the render
    for number in range(first, last + 1, step):
        session.on_render(number)
        session.rendered.append(number)
        for view in views:
            target = file_name(path, number, view)
            if not target.parent.is_dir():
                raise RuntimeError(f"{target}: no such directory")
            session.renderer.write(write, target, number, view)


def file_name(knob, number, view):
    """The file that a knob names for a frame and a view."""
    name = knob.evaluate(number).replace("%V", view).replace("%d", str(number))
    if set("#%") & set(name):
        raise Refused(f"Nuke takes the # or % in {name} for a frame number")
    return Path(root()["project_directory"].evaluate(), filenameFilter(name))


def addFilenameFilter(call):
    session.filename_filters.append(call)


def filenameFilter(filename):
    """learn.foundry.com/nuke/developers/130/pythondevguide/_autosummary/nuke.addFilenameFilter.html

    The last filter that was added runs first, and None leaves the name as it is.
    """
    for call in reversed(session.filename_filters):
        filename = call(filename) or filename
    return filename


def sample(node, channel, x, y):
    """`x` and `y` are at full size. Samples in a row share a render, as from Nuke's cache."""
    if not session.sampled or session.sampled[0] != (node, session.frame):
        session.sampled = (node, session.frame), node.picture(), session.scale()
    _, picture, scale = session.sampled
    plane = picture.plane(channel, (0, 0, *picture.format))
    return float(plane[-1 - int(y * scale), int(x * scale)])


def scriptSaveAs(path, overwrite):
    root()["name"].setValue(path)
    Path(path).write_text(graph.saved(root()), "utf-8")


def scriptOpen(path):
    scriptClear()
    graph.load(Path(path).read_text("utf-8"), root())
    root()["name"].setValue(path)


def scriptClear():
    session.root = Group("Root", None, session)


def root():
    """OCIOConfigPath is only known to name a stock config, so no other changes it."""
    knobs = session.root.knobs()
    is_aces = knobs["OCIO_config"].value() == "aces_1.2"
    knobs["OCIOConfigPath"].setValue("ocio://default" if is_aces else NUKE_DEFAULT_CONFIG)
    return session.root


def frame(number=None):
    session.frame = session.frame if number is None else number
    return session.frame


def views():
    return session.views()


def addView(name):
    root()["views"].setValue(" ".join([*views(), name]))


def addFormat(text):
    width, height, aspect, name = text.split()
    session.formats[name] = (int(width), int(height)), float(aspect)


def pluginAddPath(path):
    sys.path.insert(0, str(session.folder / path))


def menu(name):
    return session.menu.addMenu(name)


def addKnobChanged(callback, nodeClass):
    session.callbacks["knobChanged"].append((callback, nodeClass))


def addUpdateUI(callback, nodeClass):
    session.callbacks["updateUI"].append((callback, nodeClass))


def addBeforeRender(callback):
    session.callbacks["beforeRender"].append((callback, "Write"))


def thisNode():
    return session.this_node


def thisKnob():
    return session.this_knob


def message(text):
    session.messages.append(text)


def warning(text):
    session.warnings.append(text)


def ask(question):
    session.questions.append(question)
    return session.agrees


def getFilename(title, pattern, type="open"):
    return session.chosen_file
