"""File names with a frame number or a view in them."""

import itertools
import os
import re
from dataclasses import dataclass
from pathlib import Path

from tonefold._core.errors import ImageError, SettingsError, reason

# fileseq's own parser takes the 2 of v2####.exr for a frame, and finds no mark in a.####.%V.exr.
_FRAME = re.compile(r"#+|%(0\d+)?d|\$F\d?")
# An @ is a mark only where no other is, and not in a name such as logo@2x.exr.
_AT_SIGNS = re.compile(r"@+(?![^._-])")


@dataclass(frozen=True)
class FrameSequence:
    """A name such as `shot.####.exr`, `shot.@@@@.exr`, `shot.%04d.exr` or `shot.$F4.exr`.

    >>> FrameSequence.parse("shot.####.exr").path(12).name
    'shot.0012.exr'
    """

    folder: Path
    head: str
    padding: int
    tail: str

    @classmethod
    def parse(cls, name: str | os.PathLike[str]) -> "FrameSequence | None":
        """None where the name has no place for a frame number."""
        path = Path(name)
        marks = list(_FRAME.finditer(path.name)) or list(_AT_SIGNS.finditer(path.name))
        if not marks:
            return None
        import fileseq

        mark = marks[-1]
        padding = fileseq.FileSequence.getPaddingNum(mark[0], pad_style=fileseq.PAD_STYLE_HASH1)
        return cls(path.parent, path.name[: mark.start()], padding, path.name[mark.end() :])

    def __str__(self) -> str:
        return str(self.folder / f"{self.head}{'#' * self.padding}{self.tail}")

    def path(self, frame: int) -> Path:
        """A minus sign counts as a digit, unless the file on disk has it otherwise."""
        usual, *others = (self.folder / name for name in self._names(frame))
        return next(filter(os.path.exists, others), usual)

    def _names(self, frame: int) -> list[str]:
        widths = (self.padding, self.padding + (frame < 0))
        return list(dict.fromkeys(f"{self.head}{frame:0{width}d}{self.tail}" for width in widths))

    def frames(self) -> list[int]:
        """The frames on disk, in order. It is an error if there are none."""
        pattern = re.compile(f"{re.escape(self.head)}(-?[0-9]+){re.escape(self.tail)}")
        try:
            matches = [
                found for name in os.listdir(self.folder) if (found := pattern.fullmatch(name))
            ]
        except OSError as error:
            raise ImageError(f"{self}: {reason(error)}") from None
        frames = sorted(int(m[1]) for m in matches if m[0] in self._names(int(m[1])))
        for frame, following in itertools.pairwise(frames):
            if frame == following:
                raise ImageError(f"{self}: {' and '.join(self._names(frame))} are the same frame")
        if not frames:
            near = f"; {matches[0][0]} has another number of digits" if matches else ""
            raise ImageError(f"{self}: no frames found{near}")
        return frames


def parse_frames(text: str) -> list[int]:
    """The frames of a range such as `1001-1100`, `1-99x2` or `1,5,9-12`, in order."""
    import fileseq

    try:
        frames = list(fileseq.FrameSet(text.replace(" ", "")))
    except (fileseq.FileSeqException, ValueError):
        frames = []
    if not frames or not all(isinstance(frame, int) for frame in frames):
        raise SettingsError(f"'{text}' is not a frame range such as 1001-1100, 1-99x2 or 1,5,9-12")
    return sorted(map(int, frames))


def format_frames(frames: list[int]) -> str:
    import fileseq

    return str(fileseq.FrameSet.framesToFrameRange(sorted(frames), compress=True))
