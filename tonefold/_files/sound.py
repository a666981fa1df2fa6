"""Carries a movie's sound over to the movie that is made from it."""

import os
from fractions import Fraction
from pathlib import Path
from typing import Any

from . import video

# Codecs that players take in either container. QuickTime takes PCM too, and the rest becomes AAC.
_COPIED = ("aac", "ac3", "eac3", "alac", "mp3")
_AAC_BITS_PER_CHANNEL = 96_000  # a second


class Sound:
    """Every sound track of a file, from `start` to `end` in seconds."""

    def __init__(self, source: Path, start: Fraction, end: Fraction) -> None:
        self._source, self._start, self._end = (
            video.pyav().open(os.path.abspath(source)),
            start,
            end,
        )
        self._tracks = [track for track in self._source.streams.audio if track.codec_context]
        self._packets = self._source.demux(self._tracks) if self._tracks else iter(())
        self._outputs: dict[int, Any] = {}
        self._encoded: set[int] = set()

    def add_streams(self, container: Any) -> None:
        self._container = container
        for track in self._tracks:
            name = track.codec_context.codec.canonical_name
            if name in _COPIED or (name.startswith("pcm_") and container.format.name == "mov"):
                self._outputs[track.index] = container.add_stream_from_template(track)
                continue
            layout = video.pyav().AudioLayout(f"{track.channels}c")  # the usual order of so many
            stream = container.add_stream("aac", track.rate, layout=layout.name)
            stream.bit_rate = _AAC_BITS_PER_CHANNEL * track.channels
            self._outputs[track.index] = stream
            self._encoded.add(track.index)

    def write_until(self, seconds: Fraction) -> None:
        """Counted from `start`."""
        for packet in self._packets:
            if packet.pts is None:
                continue
            begins = packet.pts * packet.time_base
            # A compressed packet needs the one before it, which the container then hides.
            if self._start - 2 * (packet.duration or 0) * packet.time_base <= begins < self._end:
                self._write(packet)
            if begins - self._start > seconds:
                return

    def _write(self, packet: Any) -> None:
        index, shift = packet.stream.index, round(self._start / packet.time_base)
        packet.pts = packet.dts = packet.pts - shift
        if index in self._encoded:
            for frame in packet.decode():
                self._container.mux(self._outputs[index].encode(frame))
        else:
            packet.stream = self._outputs[index]
            self._container.mux(packet)

    def finish(self) -> None:
        self.write_until(self._end - self._start + 1)  # tracks lie up to a second apart in a file
        for index in self._encoded:
            self._container.mux(self._outputs[index].encode())

    def close(self) -> None:
        self._source.close()
