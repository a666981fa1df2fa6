"""Reads a movie's frames by number, in any order, and fastest in about their own."""

import bisect
import functools
import os
import threading
from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from tonefold._core.errors import ImageError, reason
from tonefold._core.image import Image

from . import colour_tags, video
from .stored import Stored, aspect_attribute

# Threads ask for frames slightly out of order. Up to so many are kept for them.
_KEPT_FRAMES = 8
_REC709 = 1  # its primaries and its transfer in ITU-T H.273
_HIGHEST_STANDARD_DEFINITION = 576  # rows
_QUARTER_TURN = 90
_TAGS = ("color_primaries", "color_trc", "colorspace")


class Movie:
    """The first video stream of a file. Its frames are numbered from 1."""

    def __init__(self, path: Path) -> None:
        self._container = video.pyav().open(os.path.abspath(path))
        if not self._container.streams.video:
            raise ImageError("it has no video")
        self._stream = stream = self._container.streams.video[0]
        stream.thread_type = "AUTO"
        # Decoding overwrites these with the frames' own, which in ProRes are often left empty.
        self._tags = {name: getattr(stream.codec_context, name) for name in _TAGS}
        packets = [
            (p.pts, p.is_keyframe, p.is_discard) for p in self._container.demux(stream) if p.size
        ]
        if (
            not packets
            or any(time is None for time, _, _ in packets)
            or len(packets) < stream.frames
        ):
            raise ImageError("the video is empty, truncated or without time stamps")
        self.times: list[int] = sorted(time for time, _, is_cut in packets if not is_cut)
        self._keys = sorted(time for time, is_key, _ in packets if is_key)
        self.time_base: Fraction = stream.time_base
        self.rate: Fraction = stream.guessed_rate or stream.average_rate
        self._lock = threading.Lock()
        self._decoding: Iterator[Any] = iter(())
        self._reached: int | None = None  # the time of the last frame that was decoded
        self._kept: dict[int, Any] = {}

    def stored(self, number: int) -> Stored:
        if not 1 <= number <= len(self.times):
            raise ImageError(f"no frame {number}; it has frames 1 to {len(self.times)}")
        with self._lock:
            frame = self._decoded(self.times[number - 1])
            if frame is None or frame.is_corrupt:
                raise ImageError(f"frame {number} is damaged")
        for name, value in self._tags.items():
            if getattr(frame, name) in (0, video.UNSPECIFIED):
                setattr(frame, name, value)
        turns, aspect = round(frame.rotation / _QUARTER_TURN), self._stream.sample_aspect_ratio or 1
        metadata: dict[str, Any] = aspect_attribute(*((1, aspect) if turns % 2 else (aspect, 1)))
        metadata = {name: float(value) for name, value in metadata.items()}
        image = Image(
            np.rot90(_signal(frame), turns), metadata={**metadata, "framesPerSecond": self.rate}
        )
        codes = (
            _REC709 if c in (0, video.UNSPECIFIED) else c
            for c in (frame.color_primaries, frame.color_trc)
        )
        return Stored(image, [colour_tags.from_cicp(*codes)], kind="movie")

    def _decoded(self, time: int) -> Any:
        if time in self._kept:
            return self._kept[time]
        key = self._keys[max(bisect.bisect(self._keys, time) - 1, 0)] if self._keys else time
        next_few = self.times[bisect.bisect(self.times, self._reached or 0) :][:_KEPT_FRAMES]
        if self._reached is None or not (time in next_few or key <= self._reached < time):
            self._container.seek(key, stream=self._stream)
            self._decoding = self._container.decode(self._stream)
        self._reached = None
        for frame in self._decoding:
            self._kept = {**dict(list(self._kept.items())[1 - _KEPT_FRAMES :]), frame.pts: frame}
            if frame.pts >= time:
                self._reached = frame.pts
                break
        return self._kept.get(time)


@functools.lru_cache(maxsize=2)
def _opened(path: Path, state: object) -> Movie:
    return Movie(path)


def opened(path: Path) -> Movie:
    """The same `Movie` for as long as the file stays the same."""
    try:
        state = path.stat()
        return _opened(path.absolute(), (state.st_size, state.st_mtime_ns))
    except (OSError, video.pyav().FFmpegError) as error:
        raise ImageError(reason(error)) from None


def read(path: Path, number: int) -> Stored:
    try:
        return opened(path).stored(number)
    except video.pyav().FFmpegError as error:
        raise ImageError(f"frame {number} is damaged: {reason(error)}") from None


def _signal(frame: Any) -> np.ndarray:
    """RGB from 0 to 1. FFmpeg's own conversion is 2 % bright at 16 bits, so it only resamples."""
    if frame.format.is_rgb:
        green, blue, red = (
            video.samples_of(p, np.uint16) for p in frame.reformat(format="gbrp16le").planes
        )
        return np.dstack([red, green, blue]).astype(np.float32) / 65535
    is_full = frame.color_range == video.FULL_RANGE
    planes = frame.reformat(format="yuv444p16le", interpolation="BICUBIC").planes
    codes = np.dstack([video.samples_of(plane, np.uint16) for plane in planes]).astype(np.float32)
    codes -= (256 * video.BLACK_CODES * (not is_full, 1, 1)).astype(np.float32)
    usual = (
        video.REC709_MATRIX if frame.height > _HIGHEST_STANDARD_DEFINITION else video.REC601_MATRIX
    )
    matrix = video.to_ycbcr(frame.colorspace if frame.colorspace in video.LUMA_WEIGHTS else usual)
    spans = 256 * (255 if is_full else video.SPANS)
    return np.asarray((codes @ (np.linalg.inv(matrix) / spans).T.astype(np.float32)).clip(0, 1))
