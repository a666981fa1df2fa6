"""What each reader returns: a file's own values, and what it says about them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from tonefold._core.image import Image

from .spaces import Declaration

# In 8 bits, video has its black and its white at these codes.
_VIDEO_BLACK, _VIDEO_WHITE = 16, 235


@dataclass(frozen=True)
class Stored:
    """`image.rgb` is not decoded yet. Integer codes have been scaled to run from 0 to 1."""

    image: Image
    declarations: Sequence[Declaration] = ()  # the most trusted first
    # What alpha has multiplied: the light, the encoded values, or nothing yet.
    premultiplied: Literal["light", "signal", "no"] = "light"
    integer_bits: int | None = None
    kind: str = ""  # the format's name, for messages about integer files


def video_range(bits: int) -> tuple[int, int]:
    return _VIDEO_BLACK << (bits - 8), _VIDEO_WHITE << (bits - 8)


def scaled(codes: np.ndarray, bits: int, is_video_range: bool = False) -> np.ndarray:
    """Integer codes as float32, with black at 0 and white at 1."""
    black, white = video_range(bits) if is_video_range else (0, 2**bits - 1)
    values = codes.astype(np.float32, order="C")
    values -= black
    values /= white - black
    return values


def as_rgb(colours: np.ndarray) -> np.ndarray:
    """(H, W, 3) from that, or from grey as (H, W, 1)."""
    return colours if colours.shape[2] == 3 else colours.repeat(3, axis=2)


def aspect_attribute(width: float, height: float) -> dict[str, float]:
    """The metadata for a pixel of this shape, under the name that EXR has for it."""
    return (
        {"pixelAspectRatio": width / height} if min(width, height) > 0 and width != height else {}
    )
