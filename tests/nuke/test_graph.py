"""The gizmos of graph operators, rendered by the stand-in, against the kernels."""

import numpy as np
import PyOpenColorIO
import pytest

import tonefold
from tests.support import code_error, codes, scene
from tonefold import Parameter, Preset, graph
from tonefold._core import registry
from tonefold.host_adapters.nuke import folder

from .standin import api as nuke
from .standin import filters
from .standin.graph import load
from .support import gizmo, longest_expression, plate, read, status, with_alpha

SMALL = scene(40, 64) / 100
LARGE = scene(120, 400) / 100  # which is shrunk and enlarged


def assert_close(shown, wanted, mean=0.5, nearly_all=3):
    error = abs(codes(shown) - codes(wanted[..., :3]))
    assert error.mean() < mean
    assert np.percentile(error, 99.9) < nearly_all


def studio(rgb, **parameters):
    return tonefold.tonemap(rgb, "studio", metering="off", **parameters)


def evaluated(rgb, alpha, changes, peak=203):
    """By the NumPy emitter, which defines the steps."""
    preset = Preset("studio", changes)
    given = {**preset.settings, "display_peak": peak, "panorama": False}
    return graph.evaluate(graph.of_operator(preset), rgb, alpha, given)


@pytest.fixture
def true_gaussian(monkeypatch):
    monkeypatch.setattr(filters, "gaussian", lambda distance: np.exp(-0.5 * (2.4 * distance) ** 2))


@pytest.fixture
def node(session, tmp_path):
    return gizmo("studio", read(tmp_path, {1: SMALL}))


def use_ocio(config, space="scene_linear"):
    nuke.root()["colorManagement"].setValue("OCIO")
    nuke.root()["OCIO_config"].setValue(config)
    nuke.root()["workingSpaceLUT"].setValue(space)


def test_the_menus_first_item_shows_a_picture_with_no_worker(session, tmp_path, monkeypatch):
    monkeypatch.setenv("TONEFOLD_PYTHON", "absent")
    next(iter(nuke.menu("Nodes").items["Tonefold"].items.values()))()
    (node,) = nuke.root().nodes()
    node.setInput(0, read(tmp_path, {1: LARGE}))
    session.edit(node, "tf_contrast", 1.2)
    assert_close(node.picture().rgb, studio(LARGE, contrast=1.2))
    assert (status(node), node["advice"].value(), session.messages) == ("Live", " ", [])
    assert longest_expression(node) < 1000


@pytest.mark.parametrize(
    "changes",
    [
        {"exposure": 2.5, "contrast": 1.4, "saturation": 1.6, "recovery": 6, "lift": 0},
        {"reach": 0.25, "highlights": "clip"},
        {"local_only": True, "exposure": -2},
    ],
)
def test_knobs_drive_it(session, tmp_path, true_gaussian, changes):
    rgba = with_alpha(SMALL)
    node = gizmo("studio", read(tmp_path, {1: rgba}), **changes)
    assert code_error(node.picture().rgb, evaluated(rgba[..., :3], rgba[..., 3], changes)) < 0.02


def test_keys_views_and_a_saved_script(session, api, tmp_path):
    nuke.root()["views"].setValue("left right")
    read(tmp_path, {1: SMALL}, "left")
    node = gizmo("studio", read(tmp_path, {1: SMALL[::-1]}, "right"))
    node["tf_exposure"].setExpression("frame - 1")
    nuke.scriptSaveAs(str(tmp_path / "comp.nk"), 1)
    nuke.scriptOpen(str(tmp_path / "comp.nk"))
    (node,) = api.nodes()
    node["tf_lift"].by_view["right"] = 0
    assert_close(node.picture(2, "left").rgb, studio(SMALL, exposure=1))
    assert_close(node.picture(3, "right").rgb, studio(SMALL[::-1], exposure=2, lift=0))
    assert api.meter(node) == 0


def test_a_panorama_wraps(session, tmp_path):
    rgb = np.full((20, 400, 3), 0.8, np.float32)
    rgb[:, :16] *= 3
    node = gizmo("studio", read(tmp_path, {1: rgb}), panorama=True)
    wanted = studio(rgb, panorama="on")
    assert code_error(node.picture().rgb, wanted) < code_error(studio(rgb), wanted) / 4


def test_the_peak(node, true_gaussian):
    node["display_peak"].setValue(1000)
    node["tf_exposure"].setValue(3)
    wanted = evaluated(SMALL, None, {"exposure": 3}, peak=1000)
    assert 2 < wanted.max() <= 1000 / 203
    np.testing.assert_allclose(node.picture().rgb, wanted, rtol=0.005)


def test_proxy_mode_and_anamorphic_pixels(session, tmp_path):
    source = read(tmp_path, {1: LARGE}, pixelAspectRatio=2.0)
    node = gizmo("studio", source)
    assert_close(node.picture().rgb, studio(LARGE))
    nuke.root()["proxy"].setValue(True)
    shown = node.picture()
    assert (shown.format, shown.aspect) == ((200, 60), 2)
    assert_close(shown.rgb, studio(source.picture().rgb))


def test_overscan_is_mapped_and_leaves_the_frame_alone(session, tmp_path):
    planes = {**dict(zip("RGB", np.moveaxis(LARGE, 2, 0), strict=True)), "depth.Z": LARGE[..., 0]}
    corners = np.int32([[-10, -6], [389, 113], [0, 0], [379, 107]])
    source = read(
        tmp_path, {1: planes}, dataWindow=tuple(corners[:2]), displayWindow=tuple(corners[2:])
    )
    shown = gizmo("studio", source).picture()
    assert (shown.box, shown.format) == ((-10, -6, 400, 120), (380, 108))
    assert shown.channels.keys() == source.picture().channels.keys()
    assert np.array_equal(shown.channels["depth.Z"], planes["depth.Z"])
    assert_close(shown.rgb[6:-6, 10:-10], studio(LARGE[6:-6, 10:-10]))
    assert_close(shown.rgb, studio(LARGE), nearly_all=12)


def test_bad_pixels_stay_where_they_are(session, tmp_path):
    rgba = np.dstack([SMALL, np.ones_like(SMALL[..., 0])])
    wanted = studio(rgba)[..., :3]
    rgba[9, 9, :3], rgba[20, 20, :3], rgba[30, 30, :3], rgba[5, 50, 3] = np.nan, np.inf, -1, np.nan
    wanted[9, 9], wanted[20, 20], wanted[30, 30] = 0, 1, 0
    assert_close(gizmo("studio", read(tmp_path, {1: rgba})).picture().rgb, wanted, nearly_all=5)


FILTERS = {
    "a narrower blur": ("gaussian", lambda d: np.exp(-0.5 * (3 * d) ** 2) * (d <= 1)),
    "a wider blur": ("gaussian", lambda d: np.exp(-0.5 * (1.92 * d) ** 2)),
    "linear resizing": ("cubic", lambda d: np.maximum(1 - d, 0)),
    "soft resizing": ("cubic", lambda d: np.exp(-1.5 * d * d)),
}


@pytest.mark.parametrize("guess", FILTERS)
def test_the_picture_barely_depends_on_nukes_filters(session, tmp_path, monkeypatch, guess):
    monkeypatch.setattr(filters, *FILTERS[guess])
    node = gizmo("studio", read(tmp_path, {1: LARGE}))
    assert_close(node.picture().rgb, studio(LARGE), mean=1, nearly_all=5)


@pytest.mark.parametrize(
    ("config", "name", "space"),
    [
        ("nuke-default", "linear", None),
        ("aces_1.2", "scene_linear", "ACEScg"),
        ("aces_1.2", "ACES - ACES2065-1", "ACES2065-1"),
        ("aces_1.2", "Utility - Linear - sRGB", None),
        ("custom", "scene_linear", "Linear Rec.2020"),
        ("$OCIO", "scene_linear", "Linear P3-D65"),
    ],
)
def test_it_follows_the_working_space(session, tmp_path, monkeypatch, config, name, space):
    node = gizmo("studio", read(tmp_path, {1: tonefold.convert(SMALL, target=space)}))
    use_ocio(config.replace("$OCIO", "nuke-default"), name)
    if config in ("custom", "$OCIO"):
        own, path = PyOpenColorIO.Config.CreateFromFile("ocio://default"), tmp_path / "a [b].ocio"
        path.write_text(own.serialize().replace("scene_linear: ACEScg", f"scene_linear: {space}"))
        nuke.root()["customOCIOConfigPath"].setValue(str(path).replace("[", r"\["))
    with monkeypatch.context() as patch:
        patch.setenv("OCIO", str(path) if config == "$OCIO" else "")
        shown = node.picture().rgb
    assert_close(tonefold.convert(shown, space), studio(SMALL))


@pytest.mark.parametrize(("config", "name"), [("custom", "scene_linear"), ("aces_1.2", "ACEScct")])
def test_an_unknown_space_is_an_error_until_it_is_chosen(api, node, config, name):
    use_ocio(config, name)
    with pytest.raises(RuntimeError, match="working space is not known"):
        node.picture()
    assert "working space is not known" in api.problem(node)
    node["primaries"].setValue("Linear Rec.709 (sRGB)")
    assert_close(node.picture().rgb, studio(SMALL))
    api.prepare(node)
    api.bake(node)
    assert api.problem(node) is None


def test_meter_adds_what_auto_would_and_only_once(session, tmp_path):
    bright = SMALL * np.float32([4000, 1000, 300])
    use_ocio("aces_1.2")
    node = gizmo("studio", read(tmp_path, {1: tonefold.convert(bright, target="ACEScg")}))
    node["tf_exposure"].setExpression("frame")
    for _ in range(2):
        session.press(node, "meter")
    wanted = tonefold.operators()["studio"].metering(
        tonefold.analyse(bright, "studio"), Preset("studio").settings
    )
    assert node["metered"].value() == pytest.approx(wanted, abs=0.01)
    shown = tonefold.convert(node.picture().rgb, "ACEScg")
    assert_close(shown, tonefold.tonemap(bright, "studio", exposure=1))
    assert not session.messages


def test_meter_says_when_it_adds_nothing(session, node):
    node["metered"].setValue(-3)
    session.press(node, "meter")
    assert ("adds nothing" in session.messages[0], node["metered"].value()) == (True, 0)


def test_a_saved_preset_meters_only_if_the_node_does(api, node, tmp_path):
    for stops, metering in ((0, "off"), (-4, "auto")):
        node["metered"].setValue(stops)
        api.save_preset(node, str(tmp_path / f"{metering}.toml"))
        assert Preset.load(tmp_path / f"{metering}.toml").settings["metering"] == metering
    api.apply_preset(node, str(tmp_path / "off.toml"))
    assert node["metered"].value() == 0


def test_a_bake_below_it_follows_its_knobs(api, node):
    below = gizmo("drago", node)
    api.bake(below, [1])
    assert status(below) == "Baked frame 1"
    node["metered"].setValue(1)
    assert status(below) == "STALE: input changed"


class Awkward(tonefold.GraphOperator):
    """Long arithmetic, a triple from three nodes, blurs in a row, a choice and an auto."""

    name, summary = "awkward", "Awkward."
    parameters = (
        Parameter("size", float, "auto", "The blur.", range=(0.01, 0.3)),
        Parameter("style", str, "plain", "A choice.", choices=("plain", "stepped")),
        Parameter("note", str, "", "Text."),
    )

    def graph(self, colour, headroom, settings):
        size = 0.05 if isinstance(settings["size"], str) else settings["size"]
        small = graph.shrink(colour[1])
        twice = graph.blur(graph.blur(small, size), 0.01)
        around = graph.triple(*map(graph.enlarge, (small, twice, graph.blur(small, 0.1))))
        for _ in range(60):
            around = around * 0.99 - -1e-4
        picture = colour / (colour + abs(around))
        return graph.floor(picture * 2) / 2 if settings["style"] == "stepped" else picture


@pytest.mark.parametrize("changes", [{}, {"size": 0.2}, {"style": "stepped"}])
def test_another_partys_graph(session, tmp_path, monkeypatch, true_gaussian, changes):
    monkeypatch.setitem(registry._registry().found["operators"], "awkward", Awkward())
    node = load(folder.gizmo("awkward", "Tonefold_awkward", []), nuke.root())
    node.setInput(0, read(tmp_path, {1: plate() / 100}))
    for name, value in changes.items():
        node[f"tf_{name}"].setValue(value)
    assert_close(node.picture().rgb, tonefold.tonemap(plate() / 100, "awkward", **changes), 0.2, 2)
    assert longest_expression(node) < 1000
    assert node.knob("tf_note") is None
