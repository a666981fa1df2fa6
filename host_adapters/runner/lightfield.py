"""`tonefold lightfield`."""

import csv
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import click
import numpy as np

import tonefold
from tonefold import lightfield as fields
from tonefold.shots import FrameSequence

from . import figures, options, plan, terminal

_VIEW_POSITIONS = (-4.0, -1.5, 0.0, 1.5, 4.0)

_field = options.group(
    click.argument("display_name", metavar="DISPLAY"),
    click.argument("names", metavar="IMAGES...", nargs=-1, required=True, type=options.PATH),
    options.backend,
)
_estimation = options.group(*map(options.declared, fields.PARAMETERS))
# For pictures, rays are spread unless the user says otherwise, as in the lightfield operator.
_for_pictures = options.group(
    *(
        options.declared(replace(p, default=True) if p.name == "spreading" else p)
        for p in fields.PARAMETERS
    )
)


def _open(
    display_name: str, names: tuple[Path, ...]
) -> tuple[fields.LightFieldDisplay, list[Path]]:
    display, paths = fields.load_display(display_name), []
    for name in names:
        sequence = None if name.exists() else FrameSequence.parse(name)
        paths += fields.numbered_files(sequence) if sequence else [name]
    if len(paths) != display.image_count:
        found = f"{len(paths)}: {paths[0].name} to {paths[-1].name}"
        raise tonefold.ImageError(
            f"the display takes {display.image_count} images, but there are {found}"
        )
    return display, paths


def _write_table(path: Path, header: Iterable[str], columns: Iterable[Any]) -> None:
    with tonefold.atomic_write(path) as temporary, temporary.open("w", newline="") as file:
        table = csv.writer(file, lineterminator="\n")
        table.writerow(header)
        table.writerows([f"{value:.9g}" for value in row] for row in zip(*columns, strict=True))


@click.group()
def lightfield() -> None:
    """Expose every viewing position of a light-field display.

    DISPLAY is a TOML file, or holovizio-80wlt, multi-view-9, lenticular-8 or full-parallax-8x4.
    IMAGES are its HDR projector images in order, such as 'proj.####.exr'.
    """


@lightfield.command()
@_field
@click.option("-o", "--out", type=options.PATH, required=True, help="A .csv, .png or .svg file.")
@_estimation
def estimate(display_name: str, names: tuple[Path, ...], out: Path, **estimation: Any) -> None:
    """Write the luminance seen from each position."""
    options.require_suffix(out, ".csv", ".png", ".svg")
    display, paths = _open(display_name, names)
    options.protect_inputs([out], paths)
    curve = fields.estimate(display, paths, **estimation)
    if out.suffix.lower() != ".csv":
        figures.luminance(out, {"Log-average luminance": {estimation["method"]: curve}})
    elif curve.luminance.ndim == 1:
        _write_table(out, ("position", "luminance"), (display.positions, curve.luminance))
    else:
        columns = (*np.meshgrid(display.positions, display.heights), curve.luminance)
        _write_table(out, ("position", "height", "luminance"), map(np.ravel, columns))
    terminal.say(f"Wrote {out}")


@lightfield.command()
@_field
@click.option("-o", "--out", metavar="OUT", required=True, help="A folder, or a name with ####.")
@_for_pictures
@options.assignments
@options.file_format
@click.option(
    "--map",
    "output",
    type=click.Choice(["picture", "adaptation"]),
    default="picture",
    help="With adaptation, write each projector's per-pixel luminance instead, as EXR.",
)
def run(display_name: str, names: tuple[Path, ...], out: str, output: str, **given: Any) -> None:
    """Tone-map all projector images. --set takes the parameters of the lightfield operator."""
    values = options.parse_assignments(given["assignments"])
    settings = tonefold.Preset(
        "lightfield", {p.name: given[p.name] for p in fields.PARAMETERS} | values
    )
    display, paths = _open(display_name, names)
    targets = _targets(
        out, "exr" if output == "adaptation" else given["extension"] or "png", names[0], paths
    )
    if output == "adaptation":
        options.require_suffix(targets[0], ".exr")
    options.protect_inputs(targets, paths)
    curve = fields.estimate(
        display, paths, **{p.name: settings.settings[p.name] for p in fields.PARAMETERS}
    )
    pictures: Iterable[np.ndarray] = fields.tonemap(curve, paths, preset=settings)
    if output == "adaptation":
        shape = tonefold.read(paths[0]).rgb.shape
        pictures = (curve.per_pixel(index, shape) for index in range(len(paths)))
    for target, picture in terminal.progress(
        zip(targets, pictures, strict=True), len(paths), "Tone mapping"
    ):
        tonefold.write(target, picture, depth=given["depth"], dither=given["dither"])
    terminal.say(f"Wrote {terminal.count(len(targets), 'file')}")


def _targets(out: str, extension: str, first_name: Path, paths: list[Path]) -> list[Path]:
    if plan.is_folder(out):
        return [Path(out, f"{path.stem}.{extension}") for path in paths]
    numbered, source = FrameSequence.parse(out), FrameSequence.parse(first_name)
    if numbered:
        first = source.frames()[0] if source and not first_name.exists() else 0
        return [numbered.path(first + index) for index in range(len(paths))]
    if len(paths) > 1:
        raise tonefold.SettingsError(f"{out}: several images need a folder, or #### in the name")
    return [Path(out)]


@lightfield.command()
@_field
@click.option("--at", "x", type=float, required=True, help="The observer's position, in metres.")
@click.option("--height", "y", type=float, default=0.0, help="The same upwards, on a plane.")
@click.option("-o", "--out", type=options.PATH, required=True, help="The picture.")
@click.option(
    "--tonemap/--no-tonemap",
    default=None,
    help="Show the projector images tone-mapped, or as they are. By default only an EXR is not.",
)
@_for_pictures
def view(
    display_name: str, names: tuple[Path, ...], x: float, y: float, out: Path, **given: Any
) -> None:
    """Write what an observer at one position sees."""
    display, paths = _open(display_name, names)
    options.protect_inputs([out], paths)
    mapped = given.pop("tonemap")
    images: Any = paths
    if mapped or (mapped is None and out.suffix.lower() != ".exr"):
        images = fields.tonemap(fields.estimate(display, paths, **given), paths)
    tonefold.write(out, fields.view(display, images, x, y))
    terminal.say(f"Wrote {out}")


@lightfield.command()
@_field
@click.option("-o", "--out", type=options.PATH, required=True, help="An EXR file.")
def atlas(display_name: str, names: tuple[Path, ...], out: Path) -> None:
    """Tile the images into one, for the lightfield operator and its nodes."""
    options.require_suffix(out, ".exr")
    display, paths = _open(display_name, names)
    options.protect_inputs([out], paths)
    tonefold.write(out, fields.atlas(display, paths))
    terminal.say(f"Wrote {out}")


@lightfield.command()
@click.option(
    "-o",
    "--out",
    "folder",
    type=options.PATH,
    default="tonefold-demo/lightfield",
    show_default=True,
)
@click.option("--width", type=click.IntRange(32, 1280), default=320, help="Of the images; 320.")
@click.option("--positions", type=click.IntRange(2), default=101, help="How many for PSNR; 101.")
@options.backend
def demo(folder: Path, width: int, positions: int) -> None:
    """Reproduce the paper's experiment: curves, PSNR and views for two scenes."""
    line, curves = np.linspace(-5, 5, positions), {}
    scores: dict[str, dict[str, np.ndarray]] = {}
    for scene in ("sphere", "pillars"):
        terminal.say(f"Rendering and estimating '{scene}'")
        experiment = fields.Experiment.run(scene, width)
        for index, image in enumerate(experiment.images):
            tonefold.write(folder / scene / f"proj.{index:04d}.exr", image, depth=16)
        rows = [experiment.views(x) for x in _VIEW_POSITIONS]
        figures.views(folder / f"views-{scene}.png", _VIEW_POSITIONS, rows)
        curves[scene.title()] = experiment.curves
        measured = [experiment.psnr(x) for x in terminal.progress(line, positions, "Comparing")]
        for reference, method in measured[0]:
            lines = scores.setdefault(f"{scene.title()} against {reference}", {})
            lines[method] = np.array([at[reference, method] for at in measured])
    figures.luminance(folder / "luminance.png", curves)
    figures.psnr(folder / "psnr.png", line, scores)
    columns = {f"{title}: {m}": v for title, lines in scores.items() for m, v in lines.items()}
    _write_table(folder / "psnr.csv", ("position", *columns), (line, *columns.values()))
    for title, lines in scores.items():
        terminal.table(title, ((method, _verdict(lines, method)) for method in lines))
    terminal.say(f"Wrote {folder}")


def _verdict(lines: dict[str, np.ndarray], method: str) -> str:
    wins = f", above all at {np.mean(lines[method] > lines['all']):.0%} of positions"
    return f"{lines[method].mean():.1f} dB{'' if method == 'all' else wins}"
