"""Scenes, files and comparisons that many tests use."""

import functools
import os
import subprocess
import sys
from pathlib import Path

import imagecodecs
import numpy as np
import OpenEXR
import pytest
from scipy import ndimage

import tonefold

ROOT = Path(__file__).parents[1]
IMAGES = ROOT.parent / "shared" / "images"
PANORAMAS = Path("/usr/share/blender/datafiles/studiolights/world")
PHOTOS = ("Cannon", "Desk", "GoldenGate", "MtTamWest", "StillLife")
WEIGHTS = np.array([0.21263900587151027, 0.715168678767756, 0.07219231536073371])


def need(present, what):
    """Skips on a user's machine. CI installs everything, so there it fails."""
    if not present:
        (pytest.fail if os.environ.get("TONEFOLD_TEST_ALL") else pytest.skip)(f"needs {what}")


def real_file(name):
    """CI may lack the whole collection, but where it is there, no file of it may be missing."""
    if not IMAGES.is_dir():
        pytest.skip(f"needs {name}.exr from the collection in {IMAGES}")
    found = list(IMAGES.glob(f"*/{name}.exr"))
    need(found, f"{name}.exr in {IMAGES}")
    return found[0]


@functools.cache
def photograph(name):
    """The colour of a real file, decoded once. It is read-only."""
    rgb = tonefold.read(real_file(name)).rgb
    rgb.flags.writeable = False
    return rgb


def scene(height=72, width=96, seed=0, stops=2.5):
    """Coloured blotches with fine texture, spanning about 14 stops around 20 cd/m2."""
    return _scene(height, width, seed, stops).copy()


@functools.lru_cache(maxsize=32)
def _scene(height, width, seed, stops):
    random = np.random.default_rng(seed)

    def blotches(size):
        field = ndimage.gaussian_filter(random.normal(size=(height, width)), size)
        return field / (field.std() or 1)

    size = max(height, width) / 16
    luminance = 20 * 2 ** (stops * blotches(size) + 0.2 * blotches(size / 6))
    tint = np.dstack([2 ** (0.3 * blotches(size)) for _ in range(3)])
    return (luminance[..., None] * tint).astype(np.float32)


def grey(luminance):
    return np.repeat(np.asarray(luminance, np.float32)[..., None], 3, axis=2)


def codes(light):
    """Unrounded 8-bit sRGB codes."""
    light = np.clip(np.asarray(light, np.float64), 0, 1)
    return 255 * np.where(light <= 0.0031308, 12.92 * light, 1.055 * light ** (1 / 2.4) - 0.055)


def code_error(light, other):
    return np.abs(codes(light) - codes(other)).max()


def write_exr(path, pixels, **header):
    """`pixels` is an RGB or RGBA array, or planes by channel name."""
    if not isinstance(pixels, dict):
        pixels = dict(zip("RGBA", np.moveaxis(pixels, 2, 0), strict=False))
    header = {"compression": OpenEXR.ZIP_COMPRESSION, "type": OpenEXR.scanlineimage, **header}
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    planes = {name: np.ascontiguousarray(plane) for name, plane in pixels.items()}
    OpenEXR.File(header, planes).write(str(path))
    return Path(path)


def read_png(path):
    return imagecodecs.png_decode(Path(path).read_bytes()).astype(int)


def process(*arguments, **options):
    """Runs the command line as a process of its own."""
    call = [sys.executable, "-m", "tonefold", *map(str, arguments)]
    return subprocess.run(call, capture_output=True, text=True, timeout=300, **options)


def operators():
    return sorted(tonefold.operators())


def briefly(preset):
    """With few rounds of what repeats a kernel, for a test that is not about their number."""
    most = {"timesteps": 6, "layers": 3, "iterations": 2}
    given = {name: preset.settings[name] for name in most.keys() & preset.settings.keys()}
    return preset.changed(**{n: most[n] for n, v in given.items() if v == "auto" or v > most[n]})


def install(folder, name, source):
    (folder / f"{name}.py").write_text(source)
    info = folder / f"{name}-1.0.dist-info"
    info.mkdir()
    (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text(f"[tonefold]\n{name} = {name}\n")
