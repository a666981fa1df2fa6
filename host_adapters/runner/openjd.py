"""A shot as an Open Job Description template: one analysis, then chunks of frames."""

import json
import math
import os
import sys
from pathlib import Path
from typing import Any

import tonefold
from tonefold.shots import format_frames

from . import plan

_CHUNK_FRAMES = 10
_MOST_TASKS = 1024  # the specification's limit on a list of task values


class _Template:
    """Users' text goes into job parameters, whose values are never expanded again."""

    def __init__(self) -> None:
        self.job_parameters: list[dict[str, str]] = []
        self.task_paths: list[dict[str, Any]] = []

    def text(self, name: str, value: object) -> str:
        self.job_parameters.append({"name": name, "type": "STRING", "default": str(value)})
        return f"{{{{Param.{name}}}}}"

    def companion(self, name: str, file: Path, data_flow: str) -> str:
        """A file beside the template, which a farm can remap and transfer."""
        kind = {"type": "PATH", "objectType": "FILE", "dataFlow": data_flow}
        self.job_parameters.append({"name": name, **kind, "default": file.name})
        return f"{{{{Param.{name}}}}}"

    def path(self, name: str, value: object) -> str:
        """A path anywhere, which a farm can remap.

        The default of a job's PATH must lie in the template's folder. A task's PATH has no such
        limit, so the job's parameter is text that each task takes as its PATH.
        """
        self.task_paths.append({"name": name, "type": "PATH", "range": [self.text(name, value)]})
        return f"{{{{Task.Param.{name}}}}}"

    def options(self, values: dict[str, Any]) -> list[str]:
        return [
            flag if value is True else f"{flag}={self.text(_camel_case(flag), value)}"
            for flag, value in values.items()
            if value is not None and value is not False
        ]


def _camel_case(flag: str) -> str:
    return flag.title().replace("-", "").replace("_", "")


def _files_named_by(preset: tonefold.Preset) -> dict[str, str]:
    """By parameter. The name of something that is bundled is no file."""
    settings = preset.anchored().settings
    paths = (p.name for p in tonefold.parameters(preset.operator) if p.type is Path)
    return {name: settings[name] for name in paths if os.path.isfile(settings[name])}


def companions(path: Path) -> tuple[Path, Path]:
    """The preset and the analysis that lie beside a template."""
    return path.with_suffix(".preset.toml"), path.with_suffix(".analysis.json")


def export(
    path: Path,
    clip: plan.Clip,
    out: str,
    preset: tonefold.Preset,
    measuring: dict[str, Any],
    writing: dict[str, Any],
) -> None:
    """`measuring` holds the options, by flag, of both steps, and `writing` those of the second."""
    if not clip.is_sequence or not clip.wanted:
        raise tonefold.SettingsError(f"{clip.name}: a job needs the frames of a sequence")
    if clip.missing:
        raise tonefold.ImageError(f"{clip.name}: no frame {format_frames(clip.missing)}")
    preset_file, analysis_file = companions(path.absolute())
    template = _Template()
    python = template.path("Python", sys.executable)
    source = template.path("Input", clip.name.absolute())
    target = template.path("Output", os.path.abspath(out) + os.sep * plan.is_folder(out))
    analysis = template.companion("Analysis", analysis_file, "INOUT")
    shared = [f"--preset={template.companion('Preset', preset_file, 'IN')}"]
    shared += template.options(measuring)
    # A farm cannot remap a path inside the preset, so --set gives it again.
    for name, file in _files_named_by(preset).items():
        shared.append(f"--set={name}={template.path('Set' + _camel_case(name), file)}")
    size = max(_CHUNK_FRAMES, math.ceil(len(clip.wanted) / _MOST_TASKS))
    chunks = [format_frames(clip.wanted[i : i + size]) for i in range(0, len(clip.wanted), size)]
    rendering = [f"--analysis={analysis}", "--frames={{Task.Param.Frames}}", "--resume"]

    def step(name: str, arguments: list[str], *task_parameters: dict[str, Any]) -> dict[str, Any]:
        action = {"command": python, "args": ["-m", "tonefold", *arguments]}
        space = {"taskParameterDefinitions": [*template.task_paths, *task_parameters]}
        return {"name": name, "parameterSpace": space, "script": {"actions": {"onRun": action}}}

    analyse = step("Analyse", ["analyse", source, "-o", analysis, *shared])
    render = step(
        "Render",
        ["run", source, "-o", target, *shared, *rendering, *template.options(writing)],
        {"name": "Frames", "type": "STRING", "range": chunks},
    )
    document = {
        "specificationVersion": "jobtemplate-2023-09",
        "name": "Tonefold",
        "parameterDefinitions": template.job_parameters,
        "steps": [analyse, {**render, "dependencies": [{"dependsOn": "Analyse"}]}],
    }
    preset.save(preset_file)
    with tonefold.atomic_write(path) as temporary:
        temporary.write_text(json.dumps(document, indent=2) + "\n", encoding="utf-8")
