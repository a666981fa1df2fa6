"""A picture on disk."""

import contextlib
import functools
import hashlib
import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from tonefold._core.errors import ImageError
from tonefold._core.image import Image, as_floats
from tonefold._files.reading import frames_of, read, read_as_stored, views_of

_HASHED_BLOCK_BYTES = 1 << 20
_MIDDLE_BYTES = 1 << 16
_FINGERPRINT_DIGITS = 16


@dataclass(frozen=True)
class Source:
    """A picture on disk, as the arguments of `tonefold.read`."""

    path: Path
    layer: str | None = None
    view: str | None = None
    colour_space: str | None = None
    frame: int | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "path", Path(self.path))

    def read(self) -> Image:
        return read(
            self.path, self.layer, view=self.view, colour_space=self.colour_space, frame=self.frame
        )

    def fingerprint(self) -> str:
        """A digest of the file's contents and of how it is read; not of its name.

        It starts with all that version 1 of the analysis records: a digest of the file's middle.
        """
        middle = hashlib.sha256(repr((self.layer, self.view, self.colour_space)).encode())
        whole = hashlib.sha256(b"" if self.frame is None else b"%d" % self.frame)
        with contextlib.suppress(OSError), open(self.path, "rb") as file:
            digest = _digest if self.frame is None else _digest_once
            whole.update(digest(self.path, state_of(self.path)))
            middle.update(b"%d" % file.seek(file.seek(0, os.SEEK_END) // 2))
            middle.update(file.read(_MIDDLE_BYTES))
        return "-".join(part.hexdigest()[:_FINGERPRINT_DIGITS] for part in (middle, whole))

    def frames(self) -> list["Source"]:
        """Each frame of a movie. Empty for any other file."""
        return [replace(self, frame=number) for number in frames_of(self.path)]

    def views(self) -> list["Source"]:
        """This picture in each view that the file holds, its own first. Empty for a bad file."""
        try:
            named = views_of(self.path, self.layer, self.view)
        except (OSError, ImageError):
            return []
        return [replace(self, layer=layer, view=view) for layer, view in named] or [self]


Reader = Callable[[Source], Image]


def as_stored(source: Source) -> Image:
    """`source.read()`, but halves stay so: they take less room, and the usual kernels read them."""
    if type(source).read is not Source.read:  # a caller's own kind of source
        return source.read()
    image = read_as_stored(
        source.path, source.layer, source.view, source.colour_space, source.frame
    )
    return replace(image, rgb=as_floats(image.rgb))


def state_of(path: Path) -> tuple[int, int, int] | None:
    """It changes when the file does."""
    try:
        state = path.stat()
    except OSError:
        return None
    return state.st_ino, state.st_size, state.st_mtime_ns


def _digest(path: Path, state: object) -> bytes:
    contents = hashlib.sha256()
    with open(path, "rb") as file:
        while block := file.read(_HASHED_BLOCK_BYTES):
            contents.update(block)
    return contents.digest()


_digest_once = functools.lru_cache(maxsize=2)(_digest)  # for all the frames of a movie
