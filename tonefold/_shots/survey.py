"""Measures the frames of a shot from their files."""

from collections.abc import Iterator, Mapping, Sequence

from tonefold._core.errors import ImageError
from tonefold._core.image import Image
from tonefold._core.preset import Preset
from tonefold._files.reading import read_as_stored

from .measure import Measurement, measure
from .source import Source
from .threads import ahead


def measure_files(
    frames: Mapping[int, Sequence[Source]], preset: Preset, display: str = "sRGB"
) -> Iterator[tuple[int, Measurement | str]]:
    """Each frame's number with the measurement of its views, or with why it cannot be read."""

    def read_views(number: int) -> list[Image]:
        return [
            read_as_stored(s.path, s.layer, s.view, s.colour_space, s.frame) for s in frames[number]
        ]

    for number, reading in ahead(read_views, frames):
        try:
            yield number, measure(reading.result(), preset, display)
        except ImageError as error:
            yield number, str(error)
