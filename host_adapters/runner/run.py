"""`tonefold run`: the preset runner."""

import contextlib
import os
from pathlib import Path
from typing import Any

import click

import tonefold
from tonefold import shots
from tonefold.shots import Job, Source, Timing

from . import analysis, openjd, options, plan, terminal
from .batch import Batch
from .inputs import expanded

# The options that are fields of a `Job`, but for the display, which measuring needs too.
_WRITING = (
    "depth",
    "dither",
    "over_black",
    "desqueeze",
    "drop_passes",
    "output",
    "peak",
    "gain_map",
)


@click.command()
@click.argument("inputs", metavar="IN...", nargs=-1, type=options.PATH)
@click.option(
    "-o", "--out", metavar="OUT", help="A file, a movie, a folder, or a name with #### in it."
)
@options.look
@click.option("--save-preset", metavar="FILE", type=options.PATH, help="Save these settings.")
@options.reading
@options.writing
@click.option(
    "--map",
    "output",
    metavar="NAME",
    default="picture",
    help="Write another output of the operator, such as adaptation.",
)
@click.option("--frames", metavar="RANGE", help="Part of a sequence, such as 1001-1100.")
@analysis.timing_options
@click.option(
    "--analysis",
    "analysis_file",
    metavar="FILE",
    type=options.PATH,
    help="The shot's measurements: read if the file exists, and else saved there.",
)
@click.option("--resume", is_flag=True, help="Skip files already made with the same settings.")
@click.option("--scheduler", metavar="ADDRESS", help="Run on a Dask cluster.")
@click.option(
    "--export-job",
    metavar="FILE",
    type=options.PATH,
    help="Write an Open Job Description template instead of running.",
)
@click.option("--backend", type=options.BACKENDS, help=options.BACKEND_HELP)
def run(inputs: tuple[Path, ...], out: str | None, save_preset: Path | None, **given: Any) -> None:
    """Tone-map files or sequences.

    IN is an EXR, Radiance, PFM, TIFF, DPX or PNG file, a movie, several of them, a folder, or a
    sequence such as shot.####.exr or shot.%04d.exr.
    %V in IN or OUT stands for each stereo view.

    \b
      tonefold run desk.exr -o desk.png
      tonefold run photos/*.exr -o out/ --operator yee --set exposure=0.5
      tonefold run 'shot.####.exr' -o 'out/shot.####.jpg' --frames 1001-1100
      tonefold run 'shot.####.exr' -o shot.mp4 --display Rec.2100-PQ
      tonefold run --operator schlick --set darkest_grey=6 --save-preset mine.toml
    """
    options.require_suffix(given["analysis_file"], ".json")
    stored = analysis.stored_statistics(given["analysis_file"])
    preset = options.take_preset(given, scene=stored, outputs=[given["output"]])
    timing = analysis.take_timing(given)
    Timing(**timing)
    options.require_suffix(save_preset, ".toml")
    options.require_suffix(given["export_job"], ".json")
    if save_preset:
        preset.save(save_preset)
        terminal.say(f"Wrote {save_preset}")
        if not inputs:
            return
    if not inputs or not out:
        raise click.UsageError("give one or more inputs, and -o OUT")
    inputs = expanded(inputs)
    if len(inputs) > 1 and not plan.is_folder(out):
        raise tonefold.SettingsError(f"{out}: with several inputs, -o must be a folder")
    if len(inputs) > 1 and (given["analysis_file"] or given["export_job"]):
        raise tonefold.SettingsError("--analysis and --export-job take one input")
    if plan.is_movie(out) and (given["scheduler"] or given["export_job"]):
        raise tonefold.SettingsError(f"{out}: a farm writes frames; make the movie on one machine")
    given |= {"fps": timing.get("fps"), "extension": given["extension"] or _extension(given)}
    if given["scheduler"]:  # whose workers have another working directory
        inputs = tuple(name.absolute() for name in inputs)
        out = os.path.abspath(out) + os.sep * plan.is_folder(out)
        preset = preset.anchored()
    batch = Batch(timing, given["analysis_file"], given["resume"])
    planned = _plan(batch, inputs, out, preset, given)
    if given["export_job"] and planned:
        _export(planned[0][0], out, preset, timing, given)
        return
    with contextlib.ExitStack() as stack:
        if given["scheduler"]:
            batch.runner = stack.enter_context(shots.Cluster(given["scheduler"], given["backend"]))
        elif given["backend"]:
            tonefold.use_backend(given["backend"])
        raise click.exceptions.Exit(not batch.run(planned))


def _extension(given: dict[str, Any]) -> str:
    return "jpg" if given["gain_map"] else "png"


def _plan(
    batch: Batch, inputs: tuple[Path, ...], out: str, preset: tonefold.Preset, given: dict[str, Any]
) -> list[tuple[plan.Clip, list[tuple[int, Job]]]]:
    how = {name: given[name] for name in ("display", "fps", *_WRITING)}
    planned = []
    for name in inputs:
        reading = Source(name, given["layer"], None, given["input_space"])
        try:
            clip = plan.find_clip(reading, given["frames"], needs_all=plan.is_movie(out))
        except tonefold.ImageError as error:
            batch.fail(str(error))
            continue
        files = plan.outputs(clip, out, given["extension"])
        planned.append((clip, [(n, Job(source, to, preset, **how)) for n, source, to in files]))
    made = [job for _, jobs in planned for _, job in jobs]
    if plan.is_movie(out):  # whose frames share their target
        made = list({job.target: job for job in made}.values())
    targets, made_from = [job.target for job in made], [job.source.path for job in made]
    if given["export_job"]:
        targets += [given["export_job"], *openjd.companions(given["export_job"])]
    options.protect_inputs(targets, (path for clip, _ in planned for path in clip.paths), made_from)
    return planned


def _export(
    clip: plan.Clip,
    out: str,
    preset: tonefold.Preset,
    timing: dict[str, Any],
    given: dict[str, Any],
) -> None:
    flags = {parameter.name: parameter.opts[-1] for parameter in run.params}
    measuring = {name: given[name] for name in ("layer", "input_space", "display", "backend")}
    writing = {name: given[name] for name in ("extension", *_WRITING)}
    by_flag = ({flags[n]: v for n, v in each.items()} for each in (measuring | timing, writing))
    openjd.export(given["export_job"], clip, out, preset, *by_flag)
    terminal.say(f"Wrote {given['export_job']}; `openjd run` on it does the work")
