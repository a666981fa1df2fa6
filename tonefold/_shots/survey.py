"""Measures the frames of a shot from their files."""

from collections.abc import Iterator, Mapping, Sequence

from tonefold._core.backend import with_kernels
from tonefold._core.errors import ImageError
from tonefold._core.preset import Preset

from .measure import Measurement, measure
from .source import Reader, Source, as_stored
from .threads import IN_FLIGHT, ahead


def measure_files(
    frames: Mapping[int, Sequence[Source]], preset: Preset, display: str = "sRGB"
) -> Iterator[tuple[int, Measurement | str]]:
    """Each frame's number with the measurement of its views, or with why it cannot be read."""
    return measure_with(as_stored, frames, preset, display)


def measure_with(
    read: Reader,
    frames: Mapping[int, Sequence[Source]],
    preset: Preset,
    display: str,
    early: int = IN_FLIGHT,
) -> Iterator[tuple[int, Measurement | str]]:
    for number, reading in ahead(lambda number: [*map(read, frames[number])], frames, early):
        with_kernels(lambda: None)  # starts the back end while the first files are being read
        try:
            yield number, measure(reading.result(), preset, display)
        except ImageError as error:
            yield number, str(error)
