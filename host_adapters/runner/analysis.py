"""Measuring a clip, for `run` and `lut`, and the `analyse` command that saves the result."""

import dataclasses
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import click

import tonefold
from tonefold import shots
from tonefold.shots import Shot, Source, Timing

from . import options, plan, terminal

timing_options = options.group(
    click.option(
        "--temporal",
        "mode",
        type=click.Choice(["lock", "smooth", "frame", "adapt"]),
        help="Statistics over a sequence: locked (the default), smoothed within cuts, per frame, "
        "or lagging as the eye does.",
    ),
    click.option("--smoothing", type=float, metavar="FRAMES", help="How far to smooth; 12."),
    click.option("--lock-frame", type=int, metavar="FRAME", help="Lock to this frame."),
    click.option(
        "--fps",
        type=float,
        help="Frames per second, of a movie and for --temporal adapt; the input's, or 24.",
    ),
)


def take_timing(arguments: dict[str, Any]) -> dict[str, Any]:
    """Removes the timing options from a command's arguments, and returns those that were given."""
    given = {field.name: arguments.pop(field.name) for field in dataclasses.fields(Timing)}
    if given["lock_frame"] is not None and given["mode"] not in (None, "lock"):
        raise tonefold.SettingsError(f"--lock-frame does not go with --temporal {given['mode']}")
    timing = {name: value for name, value in given.items() if value is not None}
    if "lock_frame" in timing:
        timing["mode"] = "lock"
    elif "mode" in timing or "smoothing" in timing:
        timing.setdefault("mode", "smooth")
        timing["lock_frame"] = None
    return timing


def origin(views: list[Source], display: str) -> str:
    """Tells what a frame's measurement was taken from."""
    return " ".join([*sorted(view.fingerprint() for view in views), display])


def is_origin(recorded: str, views: list[Source], display: str) -> bool:
    """Whether `origin` gave `recorded` for these views. Version 1 has shorter fingerprints."""
    found, words = origin(views, display).split(" ", len(views)), recorded.split(" ", len(views))
    return found[-1:] == words[-1:] and all(map(str.startswith, found, words))


def measured_shot(
    frames: Mapping[int, list[Source]],
    preset: tonefold.Preset,
    display: str,
    timing: Timing,
    runner: Any = shots,
) -> tuple[Shot | None, dict[int, str]]:
    """The shot of these frames, unless none opens, and why frames did not."""
    results = runner.measure_files(frames, preset, display)
    measured = dict(terminal.progress(results, len(frames), "Measuring"))
    failures = {n: result for n, result in measured.items() if isinstance(result, str)}
    opened = {n: result for n, result in measured.items() if n not in failures}
    return Shot(opened, preset, timing) if opened else None, failures


def measure_clip(
    clip: plan.Clip, preset: tonefold.Preset, display: str, timing: Timing, runner: Any = shots
) -> tuple[Shot | None, dict[int, str]]:
    """`measured_shot` of every frame, with their origins, to be saved."""
    shot, failures = measured_shot(clip.frames, preset, display, timing, runner)
    origins = {n: origin(views, display) for n, views in clip.frames.items() if n not in failures}
    return shot and dataclasses.replace(shot, origins=origins), failures


def stored_statistics(path: Path | None) -> tonefold.Statistics | None:
    """Those of any frame of a saved analysis, which tell what it was made for."""
    return (
        next(iter(Shot.load(path).frames.values())).statistics if path and path.exists() else None
    )


def stored_shot(path: Path, preset: tonefold.Preset, timing: dict[str, Any]) -> Shot:
    """A saved analysis. Timing options that are given replace the saved ones."""
    shot = Shot.load(path)
    try:
        shot.check(preset)
    except tonefold.SettingsError as error:
        raise tonefold.SettingsError(f"{path}: {error}") from None
    return dataclasses.replace(
        shot, preset=preset, timing=dataclasses.replace(shot.timing, **timing)
    )


@click.command()
@click.argument("name", metavar="IN", type=options.PATH)
@click.option("-o", "--out", metavar="FILE", type=options.PATH, required=True, help="A JSON file.")
@options.look
@options.reading
@options.display
@timing_options
@options.backend
def analyse(name: Path, out: Path, display: str, **arguments: Any) -> None:
    """Measure a shot once, for `run --analysis` and the hosts."""
    options.require_suffix(out, ".json")
    timing = Timing(**take_timing(arguments))
    preset = options.take_preset(arguments, for_analysis=True)
    clip = plan.find_clip(Source(name, arguments["layer"], None, arguments["input_space"]))
    shot, failures = measure_clip(clip, preset, display, timing)
    for failure in failures.values():
        terminal.error(failure)
    if shot:
        shot.save(out)
        cuts = f"cuts at {', '.join(map(str, shot.cuts))}" if shot.cuts else "no cuts"
        terminal.say(f"Wrote {out}: {terminal.count(len(shot.frames), 'frame')}, {cuts}")
    raise click.exceptions.Exit(bool(failures))
