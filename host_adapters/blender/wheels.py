"""Gathers the wheels that the worker needs in Blender.

Tonefold and its plugins are packed again from what is installed, so that the extension runs the
same code wherever that came from. Their dependencies are downloaded for the target.
"""

import importlib.util
import json
import re
import shutil
import subprocess
import sys
import sysconfig
import zipfile
from collections.abc import Iterator
from importlib import metadata
from pathlib import Path

import tonefold

_TAGS = {
    "linux-x64": [*(f"manylinux_2_{n}_x86_64" for n in range(28, 16, -1)), "manylinux2014_x86_64"],
    "windows-x64": ["win_amd64"],
    "macos-arm64": ["macosx_13_0_arm64"],
}
# In a checkout, these lie beside the package that they belong to.
_MAPPED = ("host_adapters", "plugins", "presets", "taichi_kernels")
# Of Tonefold's requirements. The others serve the command line, and other files than EXR.
_WORKER_NEEDS = {
    *("numpy", "taichi", "pluggy", "platformdirs", "tomlkit"),
    *("openexr", "isal", "opencolorio"),
}
_WHEEL = "Wheel-Version: 1.0\nGenerator: tonefold\nRoot-Is-Purelib: true\nTag: py3-none-any\n"


def collect(folder: Path, system: str, pythons: list[str]) -> dict[str, list[Path]]:
    """Fills `folder`, and returns the wheels for each version of Python."""
    local, requirements = _divide()
    repacked = [_repack(distribution, folder) for distribution in local]
    return {
        python: [*repacked, *_download(requirements, folder / python, system, python)]
        for python in pythons
    }


def _divide() -> tuple[list[metadata.Distribution], list[str]]:
    """The distributions to pack from this machine, and the requirements to download."""
    points = metadata.entry_points(group="tonefold")
    waiting = [p.dist for p in points if p.dist and p.name not in tonefold.plugin_failures()]
    plugins = {_name(distribution.name) for distribution in waiting}
    local: dict[str, metadata.Distribution] = {}
    requirements: set[str] = set()
    while waiting:
        distribution = waiting.pop()
        if _name(distribution.name) in local:
            continue
        if _is_compiled(distribution):
            requirements.add(f"{distribution.name}=={distribution.version}")
            continue
        local[_name(distribution.name)] = distribution
        for requirement in distribution.requires or ():
            if re.search(r";.*\bextra\b", requirement) or _name(requirement) in plugins:
                continue
            if distribution.name == "tonefold" and _name(requirement) not in _WORKER_NEEDS:
                continue
            installed = next(iter(metadata.distributions(name=_name(requirement))), None)
            if installed and installed.read_text("direct_url.json"):  # not from an index
                waiting.append(installed)
            else:
                requirements.add(requirement)
    return [local[name] for name in sorted(local)], sorted(requirements)


def _name(requirement: str) -> str:
    return re.sub(r"[-_.]+", "_", re.split(r"[^\w.-]", requirement)[0]).lower()


def _is_compiled(distribution: metadata.Distribution) -> bool:
    tags = re.findall(r"^Tag: (\S+)", distribution.read_text("WHEEL") or "", re.MULTILINE)
    return any(not tag.endswith("-none-any") for tag in tags)


def _repack(distribution: metadata.Distribution, folder: Path) -> Path:
    stem = f"{_name(distribution.name)}-{distribution.version}"
    files = {
        name: path.read_bytes()
        for name, path in _installed_files(distribution)
        if path.is_file() and "__pycache__" not in name
    }
    described = distribution.read_text("METADATA") or distribution.read_text("PKG-INFO") or ""
    files[f"{stem}.dist-info/METADATA"] = described.encode()
    points = distribution.read_text("entry_points.txt") or ""
    files[f"{stem}.dist-info/entry_points.txt"] = points.encode()
    files[f"{stem}.dist-info/WHEEL"] = _WHEEL.encode()
    record = f"{stem}.dist-info/RECORD"
    files[record] = "".join(f"{name},,\n" for name in (*files, record)).encode()
    wheel = folder / f"{stem}-py3-none-any.whl"
    with zipfile.ZipFile(wheel, "w") as archive:
        for name in sorted(files):
            archive.writestr(zipfile.ZipInfo(name), files[name], zipfile.ZIP_DEFLATED)
    return wheel


def _installed_files(distribution: metadata.Distribution) -> Iterator[tuple[str, Path]]:
    """Each file by its name in a wheel."""
    origin = json.loads(distribution.read_text("direct_url.json") or "{}")
    recorded = distribution.read_text("RECORD") and distribution.files
    editable = not recorded or origin.get("dir_info", {}).get("editable")
    for file in recorded or ():
        is_licence = file.parts[0].endswith(".dist-info") and "licenses" in file.parts
        is_content = file.parts[0] != ".." and not file.parts[0].endswith(".dist-info")
        if is_licence or (is_content and not editable):
            yield file.as_posix(), Path(str(file.locate()))
    if editable:
        for module in _top_modules(distribution):
            yield from _module_files(module)


def _top_modules(distribution: metadata.Distribution) -> set[str]:
    if distribution.name == "tonefold":
        return {"tonefold", *(f"tonefold.{name}" for name in _MAPPED)}
    listed = (distribution.read_text("top_level.txt") or "").split()
    entered = [point.module.partition(".")[0] for point in distribution.entry_points]
    return {*listed, *entered} or {_name(distribution.name)}


def _module_files(module: str) -> Iterator[tuple[str, Path]]:
    spec = importlib.util.find_spec(module)
    if spec is None:
        raise tonefold.PluginError(f"cannot bundle '{module}': it is installed but not importable")
    if not spec.submodule_search_locations:
        yield Path(str(spec.origin)).name, Path(str(spec.origin))
        return
    root = Path(next(iter(spec.submodule_search_locations)))
    for path in root.rglob("*"):
        yield f"{module.replace('.', '/')}/{path.relative_to(root).as_posix()}", path


def _download(requirements: list[str], folder: Path, system: str, python: str) -> list[Path]:
    target = [f"--python-version={python}", *(f"--platform={tag}" for tag in _TAGS[system])]
    command = [*_pip(), "download", "--quiet", "--only-binary=:all:", f"--dest={folder}", *target]
    done = subprocess.run([*command, *requirements], capture_output=True, text=True, check=False)
    if done.returncode:
        lines = done.stderr.strip().splitlines()
        cause = [line for line in lines if line.startswith("ERROR")] or lines or ["pip failed"]
        raise tonefold.TonefoldError(
            f"cannot download the wheels for Python {python} on {system}: {cause[-1]}"
        )
    return sorted(folder.glob("*.whl"))


def _pip() -> list[str]:
    """A command that runs pip, which environments made by uv lack."""
    if importlib.util.find_spec("pip"):
        return [sys.executable, "-m", "pip"]
    for wheel in Path(sysconfig.get_path("stdlib"), "ensurepip", "_bundled").glob("pip-*.whl"):
        return [sys.executable, str(wheel / "pip")]
    if uv := shutil.which("uv"):
        return [uv, "tool", "run", "pip"]
    raise tonefold.TonefoldError("downloading the wheels needs pip or uv; install either")
