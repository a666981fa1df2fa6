"""Works out which input becomes which output, before anything is written."""

import dataclasses
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import tonefold
from tonefold.shots import FrameSequence, Source, format_frames, parse_frames

from . import terminal

VIEW = "%V"
_EYES = ("left", "right")
_MOVIE_SUFFIXES = (".mp4", ".mov")
_LONGEST_GAP = 10**6


@dataclass(frozen=True)
class Clip:
    """One IN of the command line: a sequence, a movie, or a still, whose only frame is 0."""

    name: Path
    is_sequence: bool
    frames: dict[int, list[Source]]  # every view of every frame on disk, the chosen view first
    views: list[str]
    wanted: list[int]
    missing: list[int]  # asked for, but not on disk

    @property
    def paths(self) -> list[Path]:
        return [source.path for views in self.frames.values() for source in views]


def find_clip(reading: Source, frames: str | None = None, *, needs_all: bool = False) -> Clip:
    """The clip that `reading.path` names. With `needs_all`, a gap is an error."""
    name = reading.path
    is_literal = name.exists()
    if is_literal and (movie := reading.frames()):
        numbered = {number: [source] for number, source in enumerate(movie, 1)}
        return _part(Clip(name, True, numbered, [""], list(numbered), []), frames, needs_all)
    names = {"": name}
    if VIEW in str(name) and not is_literal:
        names = {eye: Path(str(name).replace(VIEW, eye)) for eye in _EYES}
    sequences = [] if is_literal else [s for n in names.values() if (s := FrameSequence.parse(n))]
    if frames and not sequences:
        raise tonefold.SettingsError(f"{name}: --frames needs a sequence such as shot.####.exr")
    paths = {0: list(names.values())}
    if sequences:
        paths = {n: [sequence.path(n) for sequence in sequences] for n in sequences[0].frames()}
    sources = {n: [dataclasses.replace(reading, path=p) for p in each] for n, each in paths.items()}
    views = list(names)
    if len(names) == 1:
        # The first frame that opens tells which views the files hold.
        inner = next(filter(None, (each[0].views() for each in sources.values())), [reading])
        views = [source.view or "" for source in inner]
        sources = {n: [dataclasses.replace(v, path=p) for v in inner] for n, (p,) in paths.items()}
    return _part(Clip(name, bool(sequences), sources, views, list(sources), []), frames, needs_all)


def _part(clip: Clip, frames: str | None, needs_all: bool) -> Clip:
    span = range(min(clip.frames), max(clip.frames) + 1)
    asked = parse_frames(frames) if frames else span if len(span) < _LONGEST_GAP else clip.wanted
    wanted, missing = ([n for n in asked if (n in clip.frames) is held] for held in (True, False))
    if missing and needs_all:
        raise tonefold.ImageError(f"{clip.name}: no frame {format_frames(missing)}")
    if missing and not frames:
        terminal.warn(f"{clip.name} has gaps: no frame {format_frames(missing)}")
    return dataclasses.replace(clip, wanted=wanted, missing=missing if frames else [])


def is_movie(out: str) -> bool:
    return out.lower().endswith(_MOVIE_SUFFIXES) and not is_folder(out)


def is_folder(out: str) -> bool:
    return out.endswith(("/", "\\")) or Path(out).is_dir() or not Path(out).suffix


def outputs(clip: Clip, out: str, extension: str) -> Iterator[tuple[int, Source, Path]]:
    """The frame, the source and the target of each file to write."""
    every_view = VIEW in out or (VIEW in str(clip.name) and len(clip.views) > 1)
    if VIEW in out and not all(clip.views):
        raise tonefold.SettingsError(f"{clip.name} has no views to put in place of {VIEW}")
    for index, view in enumerate(clip.views if every_view else clip.views[:1]):
        name = out.replace(VIEW, view)
        numbered = FrameSequence.parse(name) if clip.is_sequence and not is_movie(name) else None
        if "##" in Path(name).name and not clip.is_sequence:
            raise tonefold.SettingsError(
                f"{out}: {clip.name} is not a sequence, and has no frame number"
            )
        if len(clip.wanted) > 1 and not (numbered or is_folder(name) or is_movie(name)):
            raise tonefold.SettingsError(
                f"{out}: a sequence needs a folder, or #### in the name, or a movie"
            )
        for frame in clip.wanted:
            source = clip.frames[frame][index]
            if is_folder(name):
                number = "" if source.frame is None else f".{frame:04d}"
                yield frame, source, Path(name, f"{source.path.stem}{number}.{extension}")
            else:
                yield frame, source, numbered.path(frame) if numbered else Path(name)
