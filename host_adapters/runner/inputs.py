"""Turns the folders and wildcards of a command line into files and sequences."""

import glob
from collections.abc import Iterator, Sequence
from pathlib import Path

import tonefold
from tonefold.shots import FrameSequence

from . import terminal

_HDR_SUFFIXES = (".exr", ".sxr", ".hdr", ".pic", ".rgbe", ".pfm", ".tif", ".tiff", ".dpx")
# Beside HDR files, these are previews or earlier results.
_PLATE_SUFFIXES = (".png",)
_FEWEST_FRAME_DIGITS = 3


def expanded(names: Sequence[Path]) -> tuple[Path, ...]:
    """Each input once. Among several, one that holds nothing stays, to fail as a bad file does."""
    found: list[Path] = []
    for name in names:
        try:
            paths = _matches(name)
        except tonefold.ImageError:
            if len(names) == 1:
                raise
            paths = [name]
        found += paths
    return tuple(dict.fromkeys(found))


def _matches(name: Path) -> list[Path]:
    """A folder's pictures, or the files that * and ? match. Brackets in a name stay text."""
    if name.is_dir():
        return list(_in_folder(name))
    if not set("*?") & set(str(name)) or name.exists():
        return [name]
    matches = [Path(match) for match in sorted(glob.glob(str(name).replace("[", "[[]")))]
    if not matches:
        raise tonefold.ImageError(f"{name}: no file matches")
    return list(expanded(matches))


def _in_folder(folder: Path) -> Iterator[Path]:
    try:
        files = sorted(p for p in folder.iterdir() if p.is_file() and not p.name.startswith("."))
    except OSError as error:
        raise tonefold.ImageError(f"{folder}: {error.strerror}") from None
    for suffixes in (_HDR_SUFFIXES, _PLATE_SUFFIXES):
        if pictures := [path for path in files if path.suffix.lower() in suffixes]:
            break
    else:
        raise tonefold.ImageError(f"{folder}: the folder holds no HDR pictures")
    in_sequences: set[Path] = set()
    for sequence in _sequences(folder, pictures):
        frames = set(map(sequence.path, sequence.frames()))
        if not frames <= in_sequences:
            in_sequences |= frames
            terminal.say(f"Taking {sequence} as a sequence; a name with * takes stills")
            yield Path(str(sequence))
    yield from (path for path in pictures if path not in in_sequences)


def _sequences(folder: Path, pictures: list[Path]) -> Iterator[FrameSequence]:
    """Numbered files that are frames, not photographs: shot.12.exr, or a padded, unbroken run."""
    import fileseq

    found = fileseq.FileSequence.findSequencesInList([path.name for path in pictures])
    for each in sorted(found, key=lambda each: (each.basename(), each.zfill())):
        if len(each) < 2:
            continue
        head, digits = each.basename(), each.zfill()
        is_run = digits >= _FEWEST_FRAME_DIGITS and each.frameSet().isConsecutive()
        if is_run or head[-1:] in ("", "."):
            yield FrameSequence(folder, head, digits, each.extension())
