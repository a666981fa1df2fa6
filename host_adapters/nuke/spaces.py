"""How a graph's gizmo finds the matrices of the working space, with no Python."""

from collections.abc import Iterator

import numpy as np

import tonefold

from .emitter import number
from .in_nuke import stored
from .tcl import Formula, Kind, Knob, Node

# By OpenColorIO's name: a pattern for "space => config" in lower case. Scripts store the order.
SPACES = {
    "Linear Rec.709 (sRGB)": "lin.*(709|srgb).*=>|^(scene_)?linear =>.*nuke-default",
    "ACEScg": "(acescg|lin_ap1).*=>|^scene_linear => (ocio:|aces_|fn-nuke_)",
    "ACES2065-1": "(aces2065|lin_ap0).*=>",
    "Linear Rec.2020": "lin.*2020.*=>",
    "Linear P3-D65": "lin.*p3.?d65.*=>",
}
# Gives the number of the project's space, from 1, or 0. The role scene_linear is looked up in the
# config's file, once. An OCIO node cannot do this: it needs a name that every config has.
_OF_THE_PROJECT = """
set tf_space [value root.workingSpaceLUT];
set tf_config [getenv OCIO];
if {$tf_config eq ""} {set tf_config [value root.OCIO_config]};
if {$tf_config eq "custom"} {set tf_config [value root.customOCIOConfigPath]};
if {[value root.colorManagement] ne "OCIO"} {set tf_space lin_rec709};
if {$tf_space eq "scene_linear"} {
  if {![info exists ::tf_roles($tf_config)] && ![catch {open $tf_config} tf_file]} {
    catch {regexp -line {^ +scene_linear: *(.*)} [read $tf_file] tf_line ::tf_roles($tf_config)};
    close $tf_file
  };
  catch {set tf_space $::tf_roles($tf_config)}
};
switch -regexp -- [string tolower "$tf_space => $tf_config"]
"""


def node() -> Node:
    """`index` counts from 1, and is 0 for a space that is not known."""
    cases = (f"{{{pattern}}} {{expr {index}}}" for index, pattern in enumerate(SPACES.values(), 1))
    script = f"[{' '.join(_OF_THE_PROJECT.split())} {{{' '.join(cases)} default {{expr 0}}}}]"
    texts = {"project": script, "index": "parent.primaries ? parent.primaries : project"}
    knobs = (Knob(Kind.NUMBER, n, n, value=Formula(t)) for n, t in [*texts.items(), *_matrices()])
    return Node("NoOp", "Space", [], (2, 1), {}, [Knob(Kind.TAB, "space_tab", "Space"), *knobs])


def _matrices() -> Iterator[tuple[str, str]]:
    identity = np.eye(3, dtype=np.float32)[None]
    to_linear = np.array([tonefold.convert(identity, name)[0].T for name in SPACES], float)
    by_space = np.hstack([m.reshape(-1, 9) for m in (to_linear, np.linalg.inv(to_linear))])
    for name, values in zip(stored.MATRIX_NUMBERS, by_space.T, strict=True):
        cases = (f"index == {index} ? {number(value)} : " for index, value in enumerate(values, 1))
        yield name, "".join(cases) + "0"
