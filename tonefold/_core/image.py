"""Pixels together with what their file said about them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .errors import ImageError

# float32: an (H, W) plane or an (H, W, 3) picture. A method with `on_device` gets one that lies
# where the kernels run, and on a GPU that has only `shape`.
Array: TypeAlias = NDArray[np.floating[Any]]

# Kernels index with 32 bits, and a header should not be able to ask for all the memory there is.
PIXEL_LIMIT = 1 << 28
LINEAR_REC709 = "linear Rec.709"
_HALVES = np.arange(1 << 16, dtype=np.uint16).view(np.float16).astype(np.float32)
_ROWS_IN_CACHE = 16
_WIDEST_PIXEL = 16


class Window(NamedTuple):
    """A rectangle of pixels; y runs down."""

    x: int
    y: int
    width: int
    height: int


class BadValues(NamedTuple):
    nan: int
    infinite: int
    negative: int


@dataclass(frozen=True, eq=False)
class Image:
    """What `read` returns.

    `rgb` is float32 (H, W, 3) in linear Rec.709, top row first, premultiplied by `alpha` if there
    is one. It covers the data window. `white_luminance` is the cd/m2 of RGB (1, 1, 1), if known.
    """

    rgb: np.ndarray
    alpha: np.ndarray | None = None
    data_window: Window | None = None
    display_window: Window | None = None
    white_luminance: float | None = None
    metadata: Mapping[str, Any] = field(default_factory=dict)
    layer: str = ""
    layers: tuple[str, ...] = ()
    declared_space: str = ""  # what the file said its colour space is
    notes: tuple[str, ...] = ()  # choices that reading made, for the user to know
    source_space: str = LINEAR_REC709  # the colour space that the stored values were taken to be in
    source_space_reason: str = ""

    def __post_init__(self) -> None:
        shape = np.shape(self.rgb)
        if len(shape) != 3 or shape[2] != 3:
            raise ImageError(f"an Image's rgb must be (H, W, 3), not {shape}")
        check_size(shape[1], shape[0])
        if self.alpha is not None and np.shape(self.alpha) != shape[:2]:
            raise ImageError(f"rgb is {shape}, but alpha is {np.shape(self.alpha)}")
        if self.data_window is not None and tuple(self.data_window[:1:-1]) != shape[:2]:
            raise ImageError(f"rgb is {shape}, but the data window is {self.data_window}")
        if self.data_window is None:
            object.__setattr__(self, "data_window", Window(0, 0, *self.rgb.shape[1::-1]))
        if self.display_window is None:
            object.__setattr__(self, "display_window", self.data_window)

    @property
    def is_panorama(self) -> bool:
        """Whether the file calls itself a latitude-longitude map."""
        return "LATLONG" in str(self.metadata.get("envmap", "")).upper()

    @property
    def pixel_aspect(self) -> float:
        """A pixel's width over its height: 1 where the file gives none that can be meant."""
        aspect = float(self.metadata.get("pixelAspectRatio", 1))
        return aspect if 1 / _WIDEST_PIXEL <= aspect <= _WIDEST_PIXEL else 1.0

    def bad_values(self) -> BadValues:
        """How many colour values are NaN, infinite, or finite and negative."""
        # As unsigned bits, negative values and NaN are all above infinity.
        rgb = as_floats(self.rgb)
        bits = f"u{rgb.itemsize}"
        if rgb.view(bits).max() < rgb.dtype.type(np.inf).view(bits):
            return BadValues(0, 0, 0)
        rgb = as_float32(rgb)  # NumPy is slow with halves
        nan, infinite = np.isnan(rgb).sum(), np.isinf(rgb).sum()
        negative = (rgb < 0).sum() - np.isneginf(rgb).sum()
        return BadValues(int(nan), int(infinite), int(negative))


def check_size(width: int, height: int) -> None:
    if width < 1 or height < 1:
        raise ImageError(f"the picture is empty ({width} x {height})")
    if width * height > PIXEL_LIMIT:
        raise ImageError(f"{width} x {height} is past the limit of {PIXEL_LIMIT:,} pixels")


def as_image(pixels: Any) -> Image:
    """An `Image`, or an array that is grey (H, W), RGB (H, W, 3) or premultiplied RGBA."""
    if isinstance(pixels, Image):
        return pixels
    try:
        array = np.asarray(pixels)
    except ValueError:
        raise ImageError("pixels must be a rectangular array of numbers") from None
    if array.dtype.kind not in "fiu":
        raise ImageError(f"pixels must be an array of real numbers, not {type(pixels).__name__}")
    if array.ndim == 2:
        array = array[..., None]
    if array.ndim != 3 or array.shape[2] not in (1, 3, 4):
        raise ImageError(f"pixels must be (H, W), (H, W, 3) or (H, W, 4), not {np.shape(pixels)}")
    check_size(array.shape[1], array.shape[0])
    if array.shape[2] == 1:
        array = np.broadcast_to(array, (*array.shape[:2], 3))
    return Image(
        as_float32(array[..., :3]), as_float32(array[..., 3]) if array.shape[2] > 3 else None
    )


def as_floats(array: np.ndarray) -> np.ndarray:
    """`as_float32`, but halves that lie in one piece stay as they are."""
    return array if array.dtype == np.float16 and array.flags.c_contiguous else as_float32(array)


def as_float32(array: np.ndarray) -> np.ndarray:
    if array.dtype != np.float16:
        with np.errstate(over="ignore", invalid="ignore"):
            return np.ascontiguousarray(array, np.float32)
    out = np.empty(array.shape, np.float32)
    for top in range(0, len(out), _ROWS_IN_CACHE):  # a table takes half the time that NumPy does
        rows = slice(top, top + _ROWS_IN_CACHE)
        _HALVES.take(array[rows].view(np.uint16), mode="wrap", out=out[rows])
    return out
