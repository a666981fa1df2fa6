import os
from pathlib import Path

import numpy as np
import pytest

import tonefold
from tests.support import codes, read_png, write_exr

from .fields import DISPLAY, field, known

FIELD = ("display.toml", "proj.####.exr")


@pytest.fixture
def lightfield(command):
    Path("display.toml").write_text(DISPLAY, "utf-16")
    for index, image in enumerate(field(), 1):
        write_exr(f"proj.{index:04d}.exr", image)
    return lambda *arguments, **expected: command("lightfield", *arguments, **expected)


def test_estimate_writes_a_table_or_a_plot(lightfield):
    for name in ("curve.csv", "curve.png", "curve.svg"):
        lightfield("estimate", *FIELD, "--method", "brute-force", "-o", name)
    table = np.genfromtxt("curve.csv", delimiter=",", names=True)
    assert (table.dtype.names, table["position"][[0, -1]].tolist()) == (
        ("position", "luminance"),
        [-2, 2],
    )
    np.testing.assert_allclose(table["luminance"], known(table["position"]), rtol=0.02)
    assert read_png("curve.png").std() > 0
    assert "<svg" in Path("curve.svg").read_text()


def test_run_and_view(lightfield):
    lightfield("run", *FIELD, "-o", "out/p.##.png", "--set", "key=0.5")
    assert abs(read_png("out/p.21.png") - codes(0.5 / 1.5)).max() < 3
    lightfield("run", *FIELD, "-o", "maps", "--map", "adaptation")
    np.testing.assert_allclose(tonefold.read("maps/proj.0021.exr").rgb, field()[20], rtol=0.06)
    for name in ("view.png", "view.exr"):
        lightfield("view", *FIELD, "--at", -1.5, "-o", name)
    assert abs(read_png("view.png") - codes(0.18 / 1.18)).max() < 2
    np.testing.assert_allclose(tonefold.read("view.exr").rgb, known(-1.5), rtol=0.03)


def test_an_atlas_runs_as_any_picture(lightfield, command):
    lightfield("atlas", *FIELD, "-o", "atlas.exr")
    Path("looks").mkdir()
    Path("looks/a.toml").write_text(
        'operator = "lightfield"\nparameters.display_file = "../display.toml"'
    )
    command("run", "atlas.exr", "-o", "atlas.png", "--preset", "looks/a.toml")
    assert abs(read_png("atlas.png")[20 * 18] - codes(0.18 / 1.18)).max() < 3


@pytest.mark.parametrize("method", ["accumulative", "brute-force"])
@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda: os.remove("proj.0007.exr"), "proj.0007.exr is missing"),
        (lambda: os.remove("proj.0041.exr"), "takes 41 images, but there are 40"),
        (
            lambda: write_exr("proj.0041.exr", field()[0][:9]),
            "proj.0041.exr is 128 x 9, but the first",
        ),
        (lambda: Path("proj.0030.exr").write_text("junk"), "proj.0030.exr: not an EXR"),
        (
            lambda: Path("display.toml").write_text(
                DISPLAY + "image_width = 64\nimage_height = 36"
            ),
            "but the display takes 64 x 36",
        ),
    ],
)
def test_a_bad_field_writes_nothing(lightfield, spoil, message, method):
    spoil()
    assert message in lightfield("run", *FIELD, "-o", "out/", "--method", method, code=1)
    assert not Path("out").exists()


def test_demo_bears_out_the_paper(command):
    command("lightfield", "demo", "-o", "demo", "--width", 64, "--positions", 9)
    assert {"luminance.png", "psnr.png", "views-sphere.png", "views-pillars.png"} <= set(
        os.listdir("demo")
    )
    scores = np.loadtxt("demo/psnr.csv", delimiter=",", skiprows=1)[:, 1:].reshape(9, 4, 3)
    assert (scores[..., 1] > scores[..., 0]).mean() > 0.7


def test_any_curve_can_be_set(lightfield):
    lightfield(
        "run", *FIELD, "-o", "out/p.##.exr", "--set", "curve=tumblin", "--set", "luminance_scale=1"
    )
    first, last = (tonefold.read(f"out/p.{n:02d}.exr").rgb.mean() for n in (1, len(field())))
    # Unlike Reinhard's curve, Tumblin's shows a brighter view brighter.
    assert abs(first - last) > 0.02
