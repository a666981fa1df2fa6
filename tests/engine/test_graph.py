"""The NumPy emitter against the kernels, and graphs of a third party's."""

import dataclasses
import json

import numpy as np
import pytest

import tonefold
from tests.support import code_error, codes, operators, scene
from tonefold import Preset, graph
from tonefold._core.look import Look
from tonefold._core.rendering import rendered

RGB = scene(200, 333) / 100
RGB[50:70, 50:90] = (2, -0.2, -0.05)
ALPHA = np.linspace(-0.5, 2, 333, dtype=np.float32).clip(0, 1) * np.ones((200, 1), np.float32)
GLOWING = RGB * ALPHA[..., None] + np.float32(0.5) * (np.arange(200) < 60)[:, None, None]
PLAIN = [name for name in operators() if tonefold.is_plain(Preset(name))]


def as_json(steps):
    return json.loads(json.dumps(steps))


def live(preset, rgb, alpha=None, display="sRGB", shortcuts=False, **given):
    given = {**preset.settings, "display_peak": 203, "panorama": False, **given}
    steps = graph.of_operator(
        preset, display, converting="to_linear_0" in given, shortcuts=shortcuts
    )
    return graph.evaluate(as_json(steps), rgb, alpha, given)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"exposure": 2.5, "contrast": 1.4, "saturation": 1.6, "recovery": 6, "lift": 0},
        {"reach": 0.005, "saturation": 0.2},
        {"reach": 0.25, "highlights": "clip"},
        {"local_only": True, "exposure": -2},
        {"panorama": "on"},
    ],
)
@pytest.mark.parametrize("alpha", [None, ALPHA], ids=["opaque", "glowing"])
def test_studios_graph_is_its_kernel(changes, alpha):
    preset, rgb = Preset("studio", changes), RGB if alpha is None else GLOWING.clip(0)
    wanted = tonefold.tonemap(tonefold.Image(rgb, alpha), preset=preset)[..., :3]
    error = abs(codes(live(preset, rgb, alpha, panorama="panorama" in changes)) - codes(wanted))
    assert (error.mean() < 0.1, error.max() < 2.5) == (True, True)


def test_shortcuts_change_nothing_and_come_only_when_asked_for():
    given = Preset("studio"), GLOWING, ALPHA
    assert code_error(live(*given, shortcuts=True), live(*given)) < 0.01
    plain, short = (graph.of_operator("default", shortcuts=wanted) for wanted in (False, True))
    kinds = [
        {(step["op"], step["op"] == "colour" and step["data"]) for step in s}
        for s in (plain, short)
    ]
    assert kinds[1] - kinds[0] == {("pick", False), ("colour", "translucent")}


def test_a_wider_display_and_a_working_space():
    wanted = tonefold.tonemap(RGB, display="Display P3")
    to_linear = tonefold.convert(np.eye(3, dtype=np.float32)[None], "Linear P3-D65")[0].T
    matrices = {"to_linear": to_linear, "from_linear": np.linalg.inv(to_linear)}
    rows = {f"{name}_{n}": row for name, matrix in matrices.items() for n, row in enumerate(matrix)}
    given = tonefold.convert(RGB, target="Linear P3-D65")
    assert code_error(live(Preset("studio"), given, display="Display P3", **rows), wanted) < 1


@pytest.mark.parametrize(
    "preset", [*map(Preset, PLAIN), Preset.load("product"), Preset.load("paper-schlick")], ids=repr
)
def test_the_frozen_graph_is_the_finish(preset):
    image = tonefold.Image(GLOWING.clip(0), ALPHA)
    statistics = tonefold.analyse(image, preset=preset)
    curve = dataclasses.asdict(tonefold.freeze(preset, statistics))
    curve |= {name: (curve["stops"], curve[name]) for name in ("roots", "chromas")}
    result = graph.evaluate(as_json(graph.of_frozen_curve()), image.rgb, ALPHA, curve)
    wanted = tonefold.tonemap(image, preset=preset)[..., :3]
    assert np.percentile(abs(codes(result) - codes(wanted)), 99.9) < (
        1.01 if curve["levels"] else 0.7
    )


class Flattened(tonefold.GraphOperator):
    name = "flattened"

    def graph(self, colour, headroom, settings):
        around = graph.enlarge(graph.blur(graph.shrink(colour[1]), settings["size"]))
        return colour / around * settings["grey"]


def test_an_operator_needs_only_its_graph():
    settings = tonefold.Settings({**Preset("studio").settings, "size": 10.0, "grey": 0.25})
    result = rendered(
        tonefold.Image(np.full((9, 400, 3), 7, np.float32)),
        Look(Flattened(), None, settings),
        ["picture"],
    )
    np.testing.assert_allclose(result.outputs["picture"], 0.25, rtol=1e-4)


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda colour: colour**2, "takes numbers"),
        (lambda colour: graph.blur(colour, 0.1), "takes a small value"),
        (lambda colour: colour + graph.shrink(colour), "must be enlarged"),
        (lambda colour: colour[0] or 1, "cannot branch"),
        (lambda colour: colour * (1, 2), "one or three finite numbers"),
    ],
)
def test_mistakes_are_explained(mistake, message):
    with pytest.raises(tonefold.PluginError, match=message):
        mistake(graph.Value("colour", is_triple=True, domain="full"))
