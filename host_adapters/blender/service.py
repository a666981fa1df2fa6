"""The shared worker, with the requests that are shaped for Blender's nodes."""

import functools
import json
import os
from typing import Any, cast

import numpy as np

import tonefold
from tonefold import graph, shots
from tonefold.host_adapters.worker import analysis, pixels
from tonefold.host_adapters.worker.service import Service, Values, preset_of, serve

_BAND_ROWS = 16  # few enough to stay in the CPU's cache


class BlenderService(Service):
    def process(
        self,
        source: str,
        targets: dict[str, str],
        operator: str,
        parameters: Values,
        working_space: str | None,
        shot: str | None,
        frame: int,
        check_lighting: bool = False,
        lock: Values | None = None,
    ) -> list[int]:
        """Writes each output as Blender keeps pixels, and returns their width and height."""
        image = _input(source, working_space)
        preset = preset_of(operator, parameters)
        scene = _locked(lock, preset) if lock else None
        if shot:
            analysis.check(shot, frame, preset, [image], check_lighting)
            scene = analysis.load(shot).scene(frame)
        for name, result in tonefold.outputs(image, targets, preset=preset, scene=scene).items():
            colour = np.atleast_3d(result)[..., :3]
            if name == "picture":
                colour = tonefold.convert(colour, target=working_space)
            _store(targets[name], colour)
        return list(image.rgb.shape[1::-1])

    def bake(
        self,
        source: str | None,
        statistics: Values | None,
        operator: str,
        parameters: Values,
        frames: list[tuple[int, Values]],
        working_space: str | None,
        shot: str | None,
        lock: Values | None = None,
    ) -> Values:
        """A frozen curve for each frame's parameters.

        The statistics are those of `lock` or `shot`, else of `source` unless it is black, else as
        given.
        """
        if lock:
            statistics = _locked(lock, preset_of(operator, parameters)).to_dict()
        elif source:
            found = shots.measure([_input(source, working_space)], preset_of(operator, parameters))
            statistics = found.statistics.to_dict() if found.is_lit else statistics
        if not shot and not statistics:
            raise tonefold.TonefoldError("the input is black; render a frame for Live to measure")

        @functools.cache
        def curve(request: str) -> Values:
            scene, values = json.loads(request)
            if shot:
                analysis.load(shot).check(preset_of(operator, values))
            frozen = self.freeze(scene, operator, values, working_space)
            return {**frozen, "anchor": tonefold.Statistics.from_dict(scene).anchor}

        curves = [
            curve(json.dumps([self.statistics(shot, frame) if shot else statistics, values]))
            for frame, values in frames
        ]
        return {"statistics": statistics, "curves": curves}

    def graph(self, operator: str, parameters: Values) -> list[Values]:
        return graph.of_operator(preset_of(operator, parameters), converting=True, shortcuts=True)

    def meter(
        self, source: str, operator: str, parameters: Values, working_space: str | None
    ) -> float:
        """The stops that a graph operator's metering adds."""
        preset = preset_of(operator, parameters)
        statistics = tonefold.Statistics.from_dict(
            self.lock([source], operator, parameters, working_space)
        )
        metered = cast(tonefold.GraphOperator, tonefold.operators()[operator])
        return metered.metering(statistics, tonefold.Settings(preset.settings))

    def sampled_frames(self, first: int, last: int) -> list[int]:
        """Those that a lock to the whole shot depends on."""
        return shots.Timing("lock").needs(range(first, last + 1), tonefold.Preset.load("default"))

    def lock(
        self, sources: list[str], operator: str, parameters: Values, working_space: str | None
    ) -> Values:
        """The statistics of those frames' usual light."""
        preset = preset_of(operator, parameters)
        measured = [shots.measure([_input(path, working_space)], preset) for path in sources]
        if not any(each.is_lit for each in measured):
            raise tonefold.TonefoldError("the input is black; render a frame to measure")
        return (
            shots.Shot(dict(enumerate(measured)), preset, shots.Timing("lock")).scene(0).to_dict()
        )


def _locked(lock: Values, preset: tonefold.Preset) -> tonefold.Statistics:
    """The lock's statistics, if they were measured in a way that serves `preset`."""
    statistics = tonefold.Statistics.from_dict(lock["statistics"])
    measured_with = preset_of(lock["operator"], lock["parameters"])
    shots.Shot({0: shots.Measurement(statistics, ())}, measured_with).check(preset)
    return statistics


@functools.lru_cache(maxsize=2)
def _input(path: str, working_space: str | None) -> tonefold.Image:
    """Cached by path for slider drags, which is safe because no two captures share a path."""
    image = pixels.load({"path": path}, working_space)
    opaque = image.alpha is None or image.alpha.min() == 1
    return tonefold.Image(image.rgb, None if opaque else image.alpha)


def _store(path: str, colour: np.ndarray) -> None:
    """Bare float32 RGBA, bottom row first. The node takes alpha from its input, so here it is 1."""
    height, width, channels = colour.shape
    band: Any = np.ones((_BAND_ROWS, width, 4), np.float32)
    # Writing over the last result is faster than having the system find new pages.
    with open(path, "r+b" if os.path.exists(path) else "wb") as file:
        for top in range(0, height, len(band)):
            rows = colour[::-1][top : top + len(band)]
            for channel in range(3):
                band[: len(rows), :, channel] = rows[..., channel % channels]
            file.write(band[: len(rows)])


if __name__ == "__main__":
    serve(BlenderService())
