"""Writes the extension's zip, and the asset library beside it."""

import hashlib
import json
import platform
import re
import tempfile
import zipfile
from pathlib import Path

import tomlkit

import tonefold
from tonefold.host_adapters.worker import client

from . import contents, wheels

_SOURCE = Path(__file__).parent / "extension"
# Only Blender can write this file, so `tools/blender_assets.py` makes it ahead of the build.
ASSETS = Path(__file__).with_name("tonefold.blend")
_PLATFORMS = {
    ("Linux", "x86_64"): "linux-x64",
    ("Windows", "AMD64"): "windows-x64",
    ("Darwin", "arm64"): "macos-arm64",
}


def build(folder: Path, system: str, pythons: str) -> Path:
    system = _this_platform() if system == "this" else system
    versions = _versions(pythons)
    target = folder / f"tonefold-{tonefold.__version__}-{system}.zip"
    with (
        tempfile.TemporaryDirectory() as scratch,
        tonefold.atomic_write(target) as path,
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive,
    ):
        bundles = wheels.collect(Path(scratch), system, versions)
        # The manifest does not list these, or Blender would import them in place of its own.
        for name, wheel in {w.name: w for bundle in bundles.values() for w in bundle}.items():
            archive.write(wheel, f"wheels/{name}", zipfile.ZIP_STORED)
        index = {python: _described(bundle) for python, bundle in bundles.items()}
        archive.writestr("wheels/index.json", json.dumps(index, indent=1))
        for source in (*sorted(_SOURCE.glob("*.py")), Path(client.__file__)):
            archive.writestr(source.name, source.read_bytes())
        for name, path in contents.plugin_files():
            archive.writestr(name, path.read_bytes())
        archive.writestr("LICENSE.txt", (_SOURCE / "LICENSE.txt").read_bytes())
        archive.writestr("catalogue.json", json.dumps(contents.catalogue()))
        archive.writestr("blender_manifest.toml", _manifest(system))
    with tonefold.atomic_write(folder / "tonefold-assets" / ASSETS.name) as path:
        path.write_bytes(ASSETS.read_bytes())
    return target


def _this_platform() -> str:
    here = (platform.system(), platform.machine())
    if here not in _PLATFORMS:
        raise tonefold.SettingsError(
            f"Taichi has no wheel for {' '.join(here)}; "
            f"choose a --platform from {', '.join(_PLATFORMS.values())}"
        )
    return _PLATFORMS[here]


def _versions(text: str) -> list[str]:
    versions = [version.strip() for version in text.split(",")]
    if not all(re.fullmatch(r"3\.\d\d", version) for version in versions):
        raise tonefold.SettingsError(f"python must be like 3.11 or 3.11,3.13, not {text!r}")
    return list(dict.fromkeys(versions))


def _described(bundle: list[Path]) -> dict[str, object]:
    digest = hashlib.sha256()
    for wheel in bundle:
        digest.update(wheel.read_bytes())
    return {"digest": digest.hexdigest()[:12], "wheels": [wheel.name for wheel in bundle]}


def _manifest(system: str) -> str:
    return tomlkit.dumps(
        {
            "schema_version": "1.0.0",
            "id": "tonefold",
            "name": "Tonefold",
            "tagline": "HDR tone mapping operators as compositor nodes",
            "version": ".".join(re.findall(r"\d+", tonefold.__version__)[:3]),
            "type": "add-on",
            "maintainer": "The Tonefold project",
            "license": ["SPDX:GPL-3.0-or-later"],
            "tags": ["Compositing", "Node"],
            "blender_version_min": "4.5.0",
            "platforms": [system],
            "permissions": {"files": "Read and save presets, and pass frames to the worker"},
        }
    )
