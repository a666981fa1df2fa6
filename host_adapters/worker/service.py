"""The worker process. Each public method of `Service` is a request.

Hosts have no "auto" for a number, so a 0 stands for it in both directions. `working_space` is the
OpenColorIO name of the host's linear space, or None for linear Rec.709.
"""

import dataclasses
import json
import os
import sys
import traceback
from typing import Any

import numpy as np

import tonefold
from tonefold import shots
from tonefold.host_adapters.catalogue import catalogue

from . import analysis, pixels
from .client import PROTOCOL
from .pixels import Picture

Values = dict[str, Any]


def preset_of(operator: str, parameters: Values) -> tonefold.Preset:
    automatic = {p.name for p in tonefold.parameters(operator) if p.auto}
    return tonefold.Preset(
        operator, {n: "auto" if n in automatic and v == 0 else v for n, v in parameters.items()}
    )


class Service:
    def __init__(self) -> None:
        self._measured: dict[int, shots.Measurement] = {}

    def catalogue(self) -> Values:
        """What `tonefold list --json` prints."""
        return catalogue()

    def presets(self) -> Values:
        """Each bundled preset by name, as `load_preset` gives it."""
        return {name: self.load_preset(name) for name in tonefold.preset_names()}

    def load_preset(self, source: str) -> Values:
        """A bundled preset or a file, with every parameter's value."""
        preset = tonefold.Preset.load(source)
        automatic = {p.name for p in tonefold.parameters(preset.operator) if p.auto}
        values = {n: 0 if n in automatic and v == "auto" else v for n, v in preset.settings.items()}
        return {
            "operator": preset.operator,
            "parameters": values,
            "description": preset.description,
        }

    def save_preset(self, path: str, operator: str, parameters: Values) -> None:
        preset_of(operator, parameters).save(path)

    def tonemap(
        self,
        source: Picture,
        targets: dict[str, Picture],
        operator: str,
        parameters: Values,
        working_space: str | None = None,
        shot: str | None = None,
        frame: int = 0,
    ) -> Values:
        """Writes each output named in `targets`, the picture in the working space.

        With `shot`, a file from `tonefold analyse` or `save_shot`, it gives the statistics. Call
        `check_frame` first: `source` is one view, and an analysis is of all views together.
        """
        preset, image = preset_of(operator, parameters), pixels.load(source, working_space)
        scene = analysis.load(shot).scene(frame) if shot else None
        results = tonefold.outputs(image, targets, preset=preset, scene=scene)
        for name, result in results.items():
            if name == "picture" and working_space:
                result[..., :3] = tonefold.convert(result[..., :3], target=working_space)
            pixels.store(targets[name], result, image)
        return {"shape": image.rgb.shape[:2]}

    def check_frame(
        self,
        views: list[Picture],
        shot: str,
        frame: int,
        operator: str,
        parameters: Values,
        working_space: str | None = None,
    ) -> None:
        """It is an error if `shot` was analysed with other settings or other lighting."""
        images = [pixels.load(view, working_space) for view in views]
        analysis.check(shot, frame, preset_of(operator, parameters), images)

    def measure(
        self,
        views: list[Picture],
        frame: int,
        operator: str,
        parameters: Values,
        working_space: str | None = None,
        first: bool = True,
    ) -> None:
        """Measures a frame for `save_shot` or `freeze`. `first` forgets those measured before."""
        if first:
            self._measured.clear()
        images = [pixels.load(view, working_space) for view in views]
        self._measured[frame] = shots.measure(images, preset_of(operator, parameters))

    def save_shot(
        self,
        path: str,
        operator: str,
        parameters: Values,
        frames: int,
        timing: Values | None = None,
    ) -> None:
        """Saves the `frames` frames that were measured. `timing` is as `shots.Timing` takes it."""
        if len(self._measured) != frames:
            raise tonefold.TonefoldError("the worker restarted during the analysis; analyse again")
        preset = preset_of(operator, parameters)
        shots.Shot(self._measured, preset, shots.Timing(**timing or {})).save(path)

    def statistics(self, shot: str | None = None, frame: int = 0) -> Values:
        """A frame's statistics from a shot's file, or else as measured, for a host to keep."""
        if shot:
            return analysis.load(shot).scene(frame).to_dict()
        if frame not in self._measured:
            raise tonefold.TonefoldError(f"frame {frame} has not been measured; analyse again")
        return self._measured[frame].statistics.to_dict()

    def freeze(
        self,
        statistics: Values,
        operator: str,
        parameters: Values,
        working_space: str | None = None,
    ) -> Values:
        """The fields of a `tonefold.FrozenCurve`, and the matrices to and from its Rec.709."""
        scene = tonefold.Statistics.from_dict(statistics)
        curve = tonefold.freeze(preset_of(operator, parameters), scene)
        probes = np.array([np.eye(3), np.eye(3) / 4], np.float32)
        whole, quarter = tonefold.convert(probes, working_space).astype(float)
        if not np.allclose(whole / 4, quarter, atol=1e-5):
            raise tonefold.SettingsError(f"the working space '{working_space}' is not linear")
        matrices = {"to_linear": whole.T.tolist(), "from_linear": np.linalg.inv(whole.T).tolist()}
        return {**dataclasses.asdict(curve), **matrices}


def _answer(service: Service, line: str) -> Values:
    try:
        message = json.loads(line)
        if message["protocol"] != PROTOCOL:
            raise tonefold.TonefoldError("this host's Tonefold files are of another version")
        return {"result": getattr(service, message["request"])(**message["arguments"])}
    except tonefold.TonefoldError as error:
        return {"error": str(error)}
    except Exception as error:
        traceback.print_exc()
        return {"error": f"{type(error).__name__}: {error}"}


def serve(service: Service) -> None:
    """Answers requests until the host closes the pipe."""
    with os.fdopen(os.dup(1), "w") as replies:
        os.dup2(2, 1)  # so that nothing a library prints is taken for a reply
        for line in sys.stdin:
            print(json.dumps(_answer(service, line)), file=replies, flush=True)


if __name__ == "__main__":
    serve(Service())
