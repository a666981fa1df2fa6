"""The worker, with the further requests that the gizmos make."""

from dataclasses import replace
from typing import Any

import numpy as np
import OpenEXR

import tonefold
from tonefold import shots
from tonefold.host_adapters.worker import pixels
from tonefold.host_adapters.worker.pixels import Picture
from tonefold.host_adapters.worker.service import Service, Values, preset_of, serve

_PIXEL_ASPECT = "pixelAspectRatio"


class NukeService(Service):
    def bake(self, source: Picture, target: Picture, **how: Any) -> None:
        """As `tonemap`, from one EXR file to another that has the same pixel aspect."""
        self.tonemap(source, {"picture": target}, **how)
        aspect = OpenEXR.File(source["path"], header_only=True).header()[_PIXEL_ASPECT]
        if aspect != OpenEXR.File(target["path"], header_only=True).header()[_PIXEL_ASPECT]:
            baked = OpenEXR.File(target["path"], separate_channels=True)
            baked.header()[_PIXEL_ASPECT] = aspect
            with tonefold.atomic_write(target["path"]) as temporary:
                baked.write(str(temporary))

    def meter(
        self, views: list[Picture], to_linear: list[float], operator: str, parameters: Values
    ) -> float:
        """The stops that a graph operator's metering adds. `to_linear` is a matrix, row by row."""
        preset, matrix = preset_of(operator, parameters), np.reshape(to_linear, (3, 3))
        raw = (pixels.load(view, None) for view in views)
        with np.errstate(invalid="ignore", over="ignore"):  # measuring passes over bad pixels
            images = [replace(each, rgb=(each.rgb @ matrix.T).astype(np.float32)) for each in raw]
        method = tonefold.operators()[operator]
        assert isinstance(method, tonefold.GraphOperator)
        return float(method.metering(shots.measure(images, preset).statistics, preset.settings))

    def chosen(self, statistics: Values, operator: str, parameters: Values) -> Values:
        """The numbers that automatic parameters take, for those where it can be told."""
        scene = tonefold.Statistics.from_dict(statistics)
        return tonefold.choices(preset_of(operator, parameters), scene)

    def is_plain(self, operator: str, parameters: Values) -> bool:
        """Whether these parameters can run Live. It is an error if they are not valid."""
        return tonefold.is_plain(preset_of(operator, parameters))

    def defaults(self, operator: str) -> Values:
        parameters = tonefold.parameters(operator)
        return {p.name: 0 if p.auto and p.default == "auto" else p.default for p in parameters}

    def scenes(self, shot: str, timing: Values | None = None) -> list[tuple[int, Values]]:
        """Each frame of a shot's file with its statistics. `timing` replaces the file's."""
        loaded = shots.Shot.load(shot)
        if timing:
            loaded = shots.Shot(loaded.frames, loaded.preset, shots.Timing(**timing))
        return [(frame, loaded.scene(frame).to_dict()) for frame in sorted(loaded.frames)]

    def check_shot(self, shot: str, operator: str, parameters: Values) -> None:
        """It is an error if the shot was measured in a way that does not serve these parameters."""
        shots.Shot.load(shot).check(preset_of(operator, parameters))


if __name__ == "__main__":
    serve(NukeService())
