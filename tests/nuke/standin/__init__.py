"""A strict stand-in for Nuke, written from Foundry's documentation.

It loads real gizmo text through tclsh, renders the graph with NumPy, and raises `Refused` for what
Nuke is known to refuse. It knows only the classes and knobs listed in `classes`. All that needs no
NumPy also runs on Python 3.7.
"""


class Refused(BaseException):
    """Nuke would not accept this. No handler in the code under test can swallow it."""
