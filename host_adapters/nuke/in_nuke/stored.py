"""What a node keeps in a Nuke script. The builder shares this module, so it does not import nuke.

A script holds the whole group, as it was in the release that made it. Whatever changes the meaning
of a knob or an inner node raises `VERSION`, and goes on serving the earlier ones. The records of a
bake and of a Live curve have a version of their own, since an old node gets new ones.
"""

from __future__ import annotations

import base64
import json
import re
import zlib
from typing import Any

VERSION = 2
RECORD_VERSION = 2
DEFAULT_BAKE_FOLDER = "tonefold"
# Keeps parameters apart from Nuke's own knobs and from the gizmo's.
PARAMETER_PREFIX = "tf_"
AUTO_PREFIX, CHOSEN_PREFIX = "auto_", "chosen_"
METERING = "metering"
NO_PRESET = "custom"
LIVE = "Live"
NOT_ANALYSED = "Not analysed"
NOT_BAKED = "Not baked"
UNKNOWN_SPACE = "The project's working space is not known: choose it on the Tonefold node"
# Foundry does not give this. It is Natron's figure, and the self-test measures Nuke's.
BLUR_SIZE_IN_DEVIATIONS = 2.4
# Knobs of the inner nodes Frozen and Space: the working space's matrices, row by row.
MATRIX_NUMBERS = tuple(f"{name}_linear{index}" for name in ("to", "from") for index in range(9))
# The knobs of Frozen: a curve's fields other than its knots.
CURVE_NUMBERS = (
    "surface",
    "glow",
    "soft",
    "device",
    "levels",
    *(f"weight{index}" for index in range(3)),
    *MATRIX_NUMBERS,
)
_CURVE_STAGES = 6


def curve_stages(curve: str) -> list[str]:
    """The names of the Expression nodes that share the segments of a curve."""
    return [f"Curve_{curve}{index}" for index in range(_CURVE_STAGES)]


def packed(data: Any) -> str:
    """Plain data as a word in which Tcl finds nothing to evaluate."""
    return base64.b64encode(zlib.compress(json.dumps(data).encode())).decode()


def unpacked(word: str) -> Any:
    try:
        return json.loads(zlib.decompress(base64.b64decode(word)))
    except zlib.error as error:
        raise ValueError(str(error)) from None


def number_text(number: float) -> str:
    """With as many digits as survive the saving of a script."""
    return f"{number:.7g}"


def has_substitutions(text: str) -> bool:
    """Whether a knob's text holds Tcl or a multishot variable."""
    return bool(re.search(r"[\[$]|%\{", re.sub(r"\\.", "", text)))


def escaped(text: str) -> str:
    """Text for a string or file knob, whose value Nuke passes through Tcl's substitution."""
    return re.sub(r"[\\\[$]", r"\\\g<0>", text)


def unescaped(text: str) -> str:
    """Undoes `escaped`. A bracket or a dollar sign that was typed bare stays as it is."""
    return re.sub(r"\\([\\\[$])", r"\1", text)
