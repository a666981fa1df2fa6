"""What reading and writing movies share: PyAV, and the matrices between RGB and YCbCr."""

import os
from pathlib import Path
from typing import Any

import numpy as np

from tonefold._core.display import Display
from tonefold._core.errors import TonefoldError

READ_SUFFIXES = (".mp4", ".mov", ".m4v", ".mkv", ".webm", ".mxf")
WRITTEN_SUFFIXES = (".mp4", ".mov")
# ITU-T H.273's codes for the matrix, with the luma weights of red and blue.
REC709_MATRIX, REC601_MATRIX, REC2020_MATRIX = 1, 6, 9
LUMA_WEIGHTS = {
    REC709_MATRIX: (0.2126, 0.0722),
    5: (0.299, 0.114),
    REC601_MATRIX: (0.299, 0.114),
    REC2020_MATRIX: (0.2627, 0.0593),
}
VIDEO_RANGE, FULL_RANGE = 1, 2
UNSPECIFIED = 2
# In video range at 8 bits: the codes of black, and the codes that Y, Cb and Cr span.
BLACK_CODES, SPANS = np.array([16, 128, 128]), np.array([219, 224, 224])


def is_movie(path: str | os.PathLike[str]) -> bool:
    return Path(path).suffix.lower() in READ_SUFFIXES


def pyav() -> Any:
    try:
        import av
    except ImportError:
        raise TonefoldError("movies need PyAV: pip install 'tonefold[movie]'") from None
    return av


def codes_of(display: Display) -> tuple[int, int]:
    """Its primaries and its transfer in ITU-T H.273."""
    return display.cicp or (UNSPECIFIED, UNSPECIFIED)


def matrix_for(display: Display) -> int:
    return REC2020_MATRIX if display.is_hdr else REC709_MATRIX


def to_ycbcr(matrix: int) -> np.ndarray:
    """From an RGB signal to Y from 0 to 1, and Cb and Cr from -0.5 to 0.5."""
    red, blue = LUMA_WEIGHTS[matrix]
    luma, rgb = np.array([red, 1 - red - blue, blue]), np.eye(3)
    return np.array([luma, (rgb[2] - luma) / (2 - 2 * blue), (rgb[0] - luma) / (2 - 2 * red)])


def samples_of(plane: Any, dtype: type) -> np.ndarray:
    """A view of a frame's plane, without the padding of its rows."""
    rows: np.ndarray = np.frombuffer(plane, dtype).reshape(
        -1, plane.line_size // np.dtype(dtype).itemsize
    )
    return rows[: plane.height, : plane.width]
