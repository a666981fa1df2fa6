"""Encodes a movie frame by frame: H.264 or HEVC in an .mp4, and ProRes 422 HQ in a .mov."""

import contextlib
import mmap
import struct
from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from tonefold._core.display import Display
from tonefold._core.errors import ImageError, reason
from tonefold.taichi_kernels.transfer import PQ

from . import boxes, hdr10, video
from .atomic import atomic_write
from .hdr10 import LightLevels
from .sound import Sound


class _Codec(NamedTuple):
    name: str
    layout: str
    bits: int
    chroma_rows: int  # to a chroma sample, which always spans two columns
    options: dict[str, str]


_H264 = _Codec("libx264", "yuv420p", 8, 2, {"crf": "12", "preset": "fast"})
_HEVC = _Codec("libx265", "yuv420p10le", 10, 2, {"crf": "12", "preset": "fast"})
_PRORES = _Codec("prores_ks", "yuv422p10le", 10, 1, {"profile": "hq", "vendor": "apl0"})
_QUIET = "log-level=none:info=0"
_SMALLEST_HEVC = 16  # pixels a side
# x265 wants the light levels before the first frame. It gets these, which are replaced at the end.
_UNMEASURED = (0xABCD, 0xABCE)
_LIGHT_LEVEL_MESSAGE = struct.Struct(">2sBBHH")  # the header of an SEI unit, a type, a size
_ESCAPED_BELOW = 4  # HEVC escapes a smaller byte that follows two zeros


class Clock(NamedTuple):
    rate: Fraction
    tick: Fraction  # the seconds in a unit of the frames' times


def frame_shape(path: Path, display: Display, shape: tuple[int, ...]) -> tuple[int, ...]:
    """The height and the width that a picture of this shape is padded to."""
    codec = _codec(path, display)
    if codec is _PRORES:
        return shape[:2]
    return tuple(max(side + side % 2, _SMALLEST_HEVC * (codec is _HEVC)) for side in shape[:2])


def _codec(path: Path, display: Display) -> _Codec:
    return _PRORES if path.suffix.lower() == ".mov" else _HEVC if display.is_hdr else _H264


class Writer:
    """Use `writing`."""

    def __init__(
        self, container: Any, path: Path, display: Display, clock: Clock, sound: Sound | None
    ) -> None:
        self._container, self._path, self._display, self._clock = container, path, display, clock
        self._codec, self._sound = _codec(path, display), sound
        self._matrix = video.matrix_for(display)
        self._stream: Any = None
        self._shape: tuple[int, ...] = ()
        self.levels = LightLevels()

    def add(self, codes: np.ndarray, time: int, aspect: Fraction, levels: LightLevels) -> None:
        """`codes` are the 16-bit RGB signal."""
        if self._stream is None:
            self._shape, self._stream = codes.shape, self._new_stream(codes.shape, aspect)
        if codes.shape != self._shape:
            sizes = (f"{shape[1]} x {shape[0]}" for shape in (codes.shape, self._shape))
            raise ImageError("the frame is {}, but the movie is {}".format(*sizes))
        frame = self._frame(codes)
        frame.pts, frame.time_base, self.levels = time, self._clock.tick, self.levels.joined(levels)
        self._mux(self._stream.encode(self._tagged(frame)))
        if self._sound:
            self._sound.write_until(time * self._clock.tick)

    def flush(self) -> None:
        self._mux(self._stream.encode())
        if self._sound:
            self._sound.finish()

    def _mux(self, packets: list[Any]) -> None:
        for packet in packets:  # without a duration, the last frame would be cut off
            packet.duration = round(1 / (self._clock.rate * packet.time_base))
        self._container.mux(packets)

    def _new_stream(self, shape: tuple[int, ...], aspect: Fraction) -> Any:
        options = self._codec.options | (
            {"x265-params": self._x265()} if self._codec is _HEVC else {}
        )
        stream = self._container.add_stream(self._codec.name, self._clock.rate, options)
        context = self._tagged(stream.codec_context)
        context.height, context.width = frame_shape(self._path, self._display, shape)
        context.pix_fmt, context.sample_aspect_ratio = self._codec.layout, aspect
        context.time_base = stream.time_base = self._clock.tick
        context.thread_type = "AUTO"
        if self._codec is _HEVC:
            context.codec_tag = "hvc1"  # which Apple's players insist on
        if self._sound:
            self._sound.add_streams(self._container)
        return stream

    def _x265(self) -> str:
        if self._display.transfer is not PQ:
            return _QUIET
        points = "G({},{})B({},{})R({},{})WP({},{})L({},{})"
        master = points.format(*hdr10.mastering_numbers(self._display, hdr10.GBR))
        levels = "{},{}".format(*_UNMEASURED)
        return f"{_QUIET}:hdr10=1:repeat-headers=1:master-display={master}:max-cll={levels}"

    def _tagged(self, thing: Any) -> Any:
        """ProRes takes its tags from each frame, and the others from the codec."""
        thing.color_primaries, thing.color_trc = video.codes_of(self._display)
        thing.colorspace, thing.color_range = self._matrix, video.VIDEO_RANGE
        return thing

    def _frame(self, codes: np.ndarray) -> Any:
        codec, context = self._codec, self._stream.codec_context
        frame = video.pyav().VideoFrame(context.width, context.height, codec.layout)
        height, width = frame.planes[1].height * codec.chroma_rows, frame.planes[1].width * 2
        padding = ((0, height - codes.shape[0]), (0, width - codes.shape[1]), (0, 0))
        signal, scale = np.pad(codes, padding, "edge").astype(np.float32), 2 ** (codec.bits - 8)
        rows = (video.to_ycbcr(self._matrix) * video.SPANS[:, None] * scale / 65535).astype(
            np.float32
        )
        for index, (plane, black) in enumerate(
            zip(frame.planes, video.BLACK_CODES * scale, strict=True)
        ):
            values = signal @ rows[index]
            if index:
                values = _subsampled(values, codec.chroma_rows)
            samples = video.samples_of(plane, np.uint8 if codec.bits == 8 else np.uint16)
            samples[:] = values[: plane.height, : plane.width] + np.float32(black + 0.5)
        return frame


def _subsampled(chroma: np.ndarray, rows: int) -> np.ndarray:
    """Each sample lies on an even column, and between its rows."""
    if rows == 2:
        chroma = (chroma[::2] + chroma[1::2]) / 2
    right = chroma[:, 1::2]
    left = np.hstack([chroma[:, :1], right[:, :-1]])
    return np.asarray((left + right) / 4 + chroma[:, ::2] / 2)


@contextlib.contextmanager
def writing(path: Path, display: Display, clock: Clock, sound: Sound | None) -> Iterator[Writer]:
    """The movie is whole, or absent if anything fails."""
    av = video.pyav()
    with atomic_write(path) as temporary, temporary.open("w+b") as file:
        try:
            with av.open(file, "w", format=path.suffix.lower()[1:]) as container:
                writer = Writer(container, path, display, clock, sound)
                yield writer
                writer.flush()
        except av.FFmpegError as error:
            raise OSError(reason(error)) from None
        if display.transfer is PQ:
            _record_light(file, display, writer.levels)


def _record_light(file: BinaryIO, display: Display, levels: LightLevels) -> None:
    brightest, average = levels.whole()
    measured = brightest, max(average, _ESCAPED_BELOW)
    mastering = boxes.box(b"mdcv", hdr10.mastering_display(display, hdr10.GBR))
    boxes.add_to_video(file, mastering + boxes.box(b"clli", struct.pack(">HH", *measured)))
    file.flush()
    old, new = (_LIGHT_LEVEL_MESSAGE.pack(b"\x4e\x01", 144, 4, *n) for n in (_UNMEASURED, measured))
    with mmap.mmap(file.fileno(), 0) as data:
        place = 0
        while (place := data.find(old, place)) >= 0:
            data[place : place + len(new)] = new
