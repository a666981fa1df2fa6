"""LUT files: .cube with a shaper, and the Common LUT Format."""

import math
import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from tonefold._core.api import analyse, convert
from tonefold._core.errors import SettingsError
from tonefold._core.frozen import require_plain
from tonefold._core.image import as_image
from tonefold._core.look import Look
from tonefold._core.preset import PresetLike, as_preset
from tonefold._core.statistics import Statistics

from .atomic import atomic_write

if TYPE_CHECKING:
    from tonefold._core.lut import Shaper


def write_lut(
    path: str | os.PathLike[str],
    pixels: Any,
    preset: PresetLike,
    *,
    scene: Statistics | None = None,
    colour_space: str | None = None,
    display: str = "sRGB",
    peak: float | None = None,
    size: int | None = None,
) -> float:
    """Writes a plain operator as a .cube or .clf file that is fitted to linear Rec.709 `pixels`.

    The LUT takes `colour_space`, or else linear Rec.709, to the signal for `display`. Without a
    `size`, the cube grows until it is accurate. Returns the error, in 8-bit codes, that 99.9 % of
    the pixels stay within.
    """
    from tonefold._core import lut, lut_fit

    suffix = Path(path).suffix.lower()
    if suffix not in (".cube", ".clf"):
        raise SettingsError(f"{path}: the name must end in .cube or .clf")
    if size is not None and not 2 <= size <= lut_fit.SIZES[-1]:
        raise SettingsError(f"a LUT's size must be 2 to {lut_fit.SIZES[-1]}, not {size}")
    require_plain(Look.of(preset := as_preset(preset)))
    rendering = lut.Rendering(
        preset,
        scene or analyse(pixels, preset=preset, display=display),
        colour_space,
        display,
        peak,
    )
    rgb = as_image(pixels).rgb.reshape(1, -1, 3)
    given = np.nan_to_num(convert(rgb, target=colour_space)[0], posinf=0)
    sizes = (size,) if size else lut_fit.SIZES
    shaper, cube, error = lut_fit.fitted(rendering, given, sizes, tabulated=suffix == ".cube")
    title = f"Tonefold {preset.operator}: {colour_space or 'linear Rec.709'} to {display}"
    text = (_cube if suffix == ".cube" else _clf)(" ".join(title.split()), shaper, cube)
    with atomic_write(path) as temporary:
        temporary.write_text(text, encoding="utf-8")
    return error


def _lines(rows: np.ndarray, decimals: int) -> str:
    """Three numbers from 0 to 1 on each. Python would take seconds to format a large cube."""
    text = np.empty((*rows.shape, len("0.") + decimals + len(" ")), np.uint8)
    rest = np.rint(rows * 10**decimals).astype(np.uint32)
    for place in (*range(decimals + 1, 1, -1), 0):
        rest, text[..., place] = np.divmod(rest, 10)
    text += ord("0")
    text[..., 1], text[..., -1] = ord("."), tuple(b"  \n")
    return text.tobytes().decode()


def _cube(title: str, shaper: "Shaper", cube: np.ndarray) -> str:
    outputs = shaper.table[1]
    return (
        f"# {title}\n"
        f"LUT_1D_SIZE {len(outputs)}\nLUT_1D_INPUT_RANGE 0 {shaper.top:.9g}\n"
        f"LUT_3D_SIZE {len(cube)}\nLUT_3D_INPUT_RANGE 0 1\n"
        + _lines(outputs, 7)
        + _lines(cube.transpose(2, 1, 0, 3).reshape(-1, 3), 4)  # red changes fastest
    )


def _clf(title: str, shaper: "Shaper", cube: np.ndarray) -> str:
    import PyOpenColorIO as OCIO

    span = shaper.top / shaper.toe
    logs = np.linspace(0, 1, 16384)
    bend = OCIO.Lut1DTransform(len(logs))
    bend.setData(shaper.bent(logs[:, None]).astype(np.float32).ravel())
    # Trilinear, which is what a reader uses for a .cube unless it is told otherwise.
    nodes = OCIO.Lut3DTransform(len(cube), interpolation=OCIO.INTERP_LINEAR)
    nodes.setData(np.ascontiguousarray(cube, np.float32).ravel())
    group = OCIO.GroupTransform(
        [
            OCIO.MatrixTransform(np.diag([*[1 / shaper.top] * 3, 1]).ravel().tolist()),
            OCIO.RangeTransform(0, 1, 0, 1),
            OCIO.LogAffineTransform([1 / math.log2(1 + span)] * 3, [0] * 3, [span] * 3, [1] * 3),
            bend,
            nodes,
        ]
    )
    group.getFormatMetadata().addChildElement(OCIO.METADATA_DESCRIPTION, title)
    return str(group.write("Academy/ASC Common LUT Format", OCIO.Config.CreateRaw()))
