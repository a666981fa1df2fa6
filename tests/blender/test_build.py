"""`tonefold build blender`."""

import ast
import io
import json
import os
import subprocess
import sys
import sysconfig
import zipfile

import pytest

import tonefold
from tests.support import ROOT
from tonefold.host_adapters.blender import wheels

VALIDATE = """
import bpy, runpy, sys
folder = bpy.utils.system_resource("SCRIPTS", path="addons_core/bl_pkg/cli")
sys.argv[:1] = ["blender_ext", "validate"]
runpy.run_path(f"{folder}/blender_ext.py", run_name="__main__")
"""


def test_blenders_validator_accepts_the_zip(blender, extension):
    done = blender.run("-c", VALIDATE, extension)
    assert (done.returncode, "Success" in done.stdout) == (0, True), done.stdout + done.stderr


def test_the_zip_has_wheels_for_both_pythons_with_a_plugin_and_what_that_needs(extension):
    with zipfile.ZipFile(extension) as archive:
        index = json.loads(archive.read("wheels/index.json"))
        assert b"GPL-3.0-or-later" in archive.read("blender_manifest.toml")
        assert b"GNU GENERAL PUBLIC LICENSE" in archive.read("LICENSE.txt")
        assert list(index) == ["3.11", "3.13"]
        for python, bundle in index.items():
            names = {wheel.split("-")[0]: wheel for wheel in bundle["wheels"]}
            assert {"tonefold", "numpy", "outside_plugin", "iniconfig"} <= names.keys()
            assert f"cp{python.replace('.', '')}" in names["taichi"]
            assert {f"wheels/{wheel}" for wheel in bundle["wheels"]} <= set(archive.namelist())
            others = {w for each in index.values() for w in each["wheels"]} - set(bundle["wheels"])
            spared = sum(archive.getinfo(f"wheels/{wheel}").compress_size for wheel in others)
            assert extension.stat().st_size - spared < 100e6


def test_an_installed_wheel_is_packed_again_unchanged(tmp_path):
    def contents(wheel):
        with zipfile.ZipFile(io.BytesIO(wheel.read_bytes())) as archive:
            return {n: archive.read(n) for n in archive.namelist() if n.startswith("tonefold/")}

    (tmp_path / "first").mkdir()
    here = next(d for d in wheels._divide()[0] if d.name == "tonefold")
    first = wheels._repack(here, tmp_path / "first")
    assert {"tonefold/presets/default.toml", "tonefold/plugins/yee.py"} <= contents(first).keys()

    install = [*wheels._pip(), "install", "-q", "--no-deps", "--target", tmp_path / "site", first]
    subprocess.run(install, check=True, capture_output=True)
    script = (
        "from importlib import metadata; from pathlib import Path;"
        "from tonefold.host_adapters.blender import wheels;"
        "wheels._repack(metadata.distribution('tonefold'), Path())"
    )
    paths = os.pathsep.join([str(tmp_path / "site"), sysconfig.get_path("purelib")])
    environment = {**os.environ, "PYTHONPATH": paths}
    subprocess.run([sys.executable, "-S", "-c", script], check=True, cwd=tmp_path, env=environment)
    assert contents(tmp_path / first.name) == contents(first)


def test_a_bad_python_is_refused_and_nothing_is_written(command, tmp_path):
    assert "like 3.11" in command("build", "blender", "-o", "out", "--python", "three", code=1)
    assert not list(tmp_path.iterdir())


def test_a_failed_download_is_explained(tmp_path, monkeypatch):
    monkeypatch.setenv("PIP_NO_INDEX", "1")
    settings = {"platform": "windows-x64", "python": "3.11"}
    with pytest.raises(tonefold.TonefoldError, match=r"wheels for Python 3\.11 on windows-x64"):
        tonefold.hosts()["blender"].build(tmp_path, settings)
    assert not list(tmp_path.iterdir())


def test_the_extension_imports_only_what_blender_has():
    imported = set()
    for source in (ROOT / "host_adapters/blender/extension").glob("*.py"):
        for node in ast.walk(ast.parse(source.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                imported |= {alias.name.partition(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                imported.add(node.module.partition(".")[0])
    assert imported - sys.stdlib_module_names == {"bpy", "mathutils", "numpy"}
