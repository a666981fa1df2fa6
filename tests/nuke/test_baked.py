"""Baked mode, with the real worker and real EXR files."""

import errno
import os
import shutil
import sys

import numpy as np
import PyOpenColorIO
import pytest

import tonefold
from tests.support import code_error
from tonefold import shots

from .standin import api as nuke
from .support import (
    AWKWARD,
    bakeable,
    empty_script,
    gizmo,
    measured,
    plate,
    read,
    renders,
    shot,
    status,
    with_alpha,
)


@pytest.fixture
def node(session, tmp_path):
    return gizmo("reinhard", shot(tmp_path))


@pytest.fixture
def baked(session, node):
    session.press(node, "bake_range")
    assert status(node) == "Baked frames 1-3"
    return node


def bake_folders(tmp_path):
    return sorted((tmp_path / "tonefold").glob("*/*"))


@pytest.fixture(scope="module")
def every_bake(api, tmp_path_factory):
    """By operator: its picture, or the messages that Nuke showed instead."""
    bakes = {}
    for operator in bakeable():
        folder = tmp_path_factory.mktemp(operator)
        session = empty_script(folder)
        node = gizmo(operator, read(folder, {1: with_alpha(plate())}))
        session.press(node, "bake_frame")
        bakes[operator] = list(session.messages) or node.picture().rgb
    # The worker saves its compiled kernels as it stops, which spares the other tests that work.
    sys.modules["tonefold_nuke.engine"].stop()
    return bakes


@pytest.mark.parametrize("operator", bakeable())
def test_it_is_the_kernels_picture(every_bake, operator):
    assert isinstance(baked := every_bake[operator], np.ndarray), baked
    assert code_error(baked, tonefold.tonemap(with_alpha(plate()), operator)[..., :3]) < 0.01


def test_a_light_field_takes_a_bundled_display_by_name(session, api, tmp_path):
    look = {"display_file": "lenticular-8", "atlas_columns": 4}
    node = gizmo("lightfield", shot(tmp_path), **look)
    api.bake(node, [1])
    assert code_error(node.picture().rgb, tonefold.tonemap(plate(), "lightfield", **look)) < 0.01
    node["tf_display_file"].setValue("multi-view-9")
    assert status(node) == "STALE: settings changed"


@pytest.mark.parametrize("mode", ["smooth", "frame"])
def test_a_range_gets_the_runners_statistics_and_its_animation(session, node, mode):
    node["temporal"].setValue(mode)
    node["tf_exposure"].fromScript("{curve L x1 0 x3 1}")
    session.press(node, "bake_range")
    scenes = measured("reinhard", mode=mode)
    for frame in (1, 2, 3):
        look = {"scene": scenes.scene(frame), "exposure": (frame - 1) / 2}
        expected = tonefold.tonemap(plate(frame), "reinhard", **look)
        assert code_error(node.picture(frame).rgb, expected) < 0.01
    assert session.rendered == [1, 2, 3]
    assert {("Measuring frame 1", 0), ("Baking frame 3", 66)} <= set(session.progress)


def test_a_statistics_file_makes_chunks_exact(session, api, node, tmp_path):
    scenes = measured("reinhard")
    scenes.save(tmp_path / "shot.json")
    node["statistics_file"].setValue("shot.json")
    api.bake(node, [2])
    expected = tonefold.tonemap(plate(2), "reinhard", scene=scenes.scene(2))
    assert code_error(node.picture(2).rgb, expected) < 0.01
    with pytest.raises(api.Error, match="has frames 1-3, and lacks frame 4"):
        api.bake(node, [3, 4])
    measured("reinhard", frames=(1, 2)).save(tmp_path / "shot.json")
    assert status(node) == "STALE: statistics changed"
    node["tf_statistics"].setValue("exact")
    with pytest.raises(api.Error, match="made with statistics = robust"):
        api.bake(node, [2])


def test_a_statistics_file_must_be_of_this_lighting_in_all_views(session, api, tmp_path):
    nuke.root()["views"].setValue("left right")
    preset, views = tonefold.Preset("reinhard"), {"left": plate(), "right": plate() * 16}
    measurement = shots.measure(list(views.values()), preset)
    shots.Shot({1: measurement, 2: measurement}, preset).save(tmp_path / "shot.json")
    read(tmp_path, {1: views["left"], 2: views["left"]}, "left")
    node = gizmo("reinhard", read(tmp_path, {1: views["right"], 2: plate()}, "right"))
    node["statistics_file"].setValue("shot.json")
    api.bake(node, [1])
    with pytest.raises(api.Error, match="frame 2 was analysed with other lighting"):
        api.bake(node, [1, 2])
    assert status(node) == "Baked frame 1"


def test_new_nodes_lock_their_statistics(session, api, node):
    api.bake(node)
    locked = measured("reinhard", mode="lock").scene(1)
    expected = tonefold.tonemap(plate(2), "reinhard", scene=locked)
    assert code_error(node.picture(2).rgb, expected) < 0.01


def test_a_panorama(session, api, tmp_path):
    node = gizmo("yee", shot(tmp_path), panorama="on")
    api.bake(node, [1])
    expected = tonefold.tonemap(plate(), "yee", panorama="on")
    assert code_error(node.picture().rgb, expected) < 0.01
    assert code_error(expected, tonefold.tonemap(plate(), "yee")) > 1


def test_unused_bakes_are_removed_after_asking(session, api, node, tmp_path):
    def baked_folder():
        api.bake(node, [1])
        return nuke.file_name(node["baked_files"], 1, "main").parent

    unused, annotated, in_another_script, in_a_read, in_use = (baked_folder() for _ in range(5))
    (annotated / "notes.txt").write_text("mine")
    (tmp_path / "comp_v1.nk").write_text(f"Read {{file {in_another_script}/%V.%d.exr}}")
    nuke.nodes.Read(file=f"{in_a_read}/%V.%d.exr")
    session.press(node, "remove_unused")
    assert (session.questions[0][:11], len(bake_folders(tmp_path))) == ("Delete 2 of", 5)
    session.agrees = True
    session.press(node, "remove_unused")
    assert not unused.exists()
    assert [path.name for path in annotated.iterdir()] == ["notes.txt"]
    assert annotated.name in session.messages[0]
    assert all((kept / "main.1.exr").exists() for kept in (in_another_script, in_a_read, in_use))
    session.press(node, "remove_unused")
    assert "no unused bakes" in session.messages[1]


def test_views_share_statistics(session, api, tmp_path):
    nuke.root()["views"].setValue("left right")
    pictures = {"left": plate(), "right": plate(seed=1) * 2}
    for view, rgb in pictures.items():
        source = read(tmp_path, {1: rgb}, view)
    node = gizmo("reinhard", source)
    shared = shots.measure(list(pictures.values()), tonefold.Preset("reinhard")).statistics
    for make in (api.bake, api.analyse):
        make(node, [1])
        for view, rgb in pictures.items():
            expected = tonefold.tonemap(rgb, "reinhard", scene=shared)
            assert code_error(node.picture(1, view).rgb, expected) < 1
    node["tf_key"].by_view["right"] = 0.9
    with pytest.raises(api.Error, match="key differs between views"):
        api.bake(node, [1])


def test_proxy_mode_is_off_for_the_bake_only(session, node):
    nuke.root()["proxy"].setValue(True)
    session.press(node, "bake_frame")
    assert renders(node, 1)
    assert nuke.root()["proxy"].value()


@pytest.mark.parametrize(
    ("management", "config", "project", "override", "space"),
    [
        ("OCIO", "aces_1.2", "scene_linear", "", "ACEScg"),
        ("OCIO", "nuke-default", "scene_linear", "", None),
        ("Nuke", "aces_1.2", "linear", "", None),
        ("Nuke", "nuke-default", "linear", "ACES2065-1", "ACES2065-1"),
    ],
)
def test_the_working_space(session, api, tmp_path, management, config, project, override, space):
    nuke.root()["colorManagement"].setValue(management)
    nuke.root()["OCIO_config"].setValue(config)
    nuke.root()["workingSpaceLUT"].setValue(project)
    node = gizmo("reinhard", read(tmp_path, {1: tonefold.convert(plate(), target=space)}))
    node["working_space"].setValue(override)
    api.bake(node, [1])
    shown = tonefold.convert(node.picture().rgb, space)
    assert code_error(shown, tonefold.tonemap(plate(), "reinhard")) < 0.05


@pytest.fixture(scope="module")
def show(tmp_path_factory):
    """A folder with a studio's own config, in ACEScg. Each new path would restart the worker."""
    config = (folder := tmp_path_factory.mktemp("show")) / "nuke-default/config.ocio"
    config.parent.mkdir()
    config.write_text(PyOpenColorIO.Config.CreateFromFile("ocio://default").serialize())
    return folder


@pytest.mark.parametrize("named_by", ["knob", "Tcl", "relative path", "remapped path", "$OCIO"])
def test_a_custom_config(session, api, tmp_path, show, monkeypatch, named_by):
    config, root = show / "nuke-default/config.ocio", nuke.root()
    node = gizmo("reinhard", read(tmp_path, {1: tonefold.convert(plate(), target="ACEScg")}))
    root["colorManagement"].setValue("OCIO")
    root["workingSpaceLUT"].setValue("scene_linear")
    root["project_directory"].setValue(str(show))
    monkeypatch.setenv("SHOW", str(show))
    nuke.addFilenameFilter(lambda name: name.replace("S:", str(show)))
    if named_by == "$OCIO":
        monkeypatch.setenv("OCIO", str(config))
    else:
        starts = {"Tcl": "[getenv SHOW]", "relative path": ".", "remapped path": "S:"}
        root["OCIO_config"].setValue("custom")
        start = starts.get(named_by, show)
        root["customOCIOConfigPath"].setValue(f"{start}/nuke-default/config.ocio")
    api.bake(node, [1])
    shown = tonefold.convert(node.picture().rgb, "ACEScg")
    assert code_error(shown, tonefold.tonemap(plate(), "reinhard")) < 0.05


def test_the_bake_has_the_pixel_aspect(session, api, tmp_path):
    rgba = with_alpha(plate())
    node = gizmo("reinhard", read(tmp_path, {1: rgba}, pixelAspectRatio=2.0))
    api.bake(node, [1])
    assert node.node("Result").pixelAspect() == node.pixelAspect() == 2
    assert code_error(node.picture().rgb, tonefold.tonemap(rgba, "reinhard")[..., :3]) < 0.01


def test_every_path_is_remapped(session, api, node, tmp_path):
    def mount(place):
        session.filename_filters[:] = [lambda name: name.replace("S:/show", str(place))]

    mount(tmp_path / "here")
    measured("reinhard").save(tmp_path / "here/shot.json")
    node["statistics_file"].setValue("S:/show/shot.json")
    node["bake_folder"].setValue("S:/show/bakes")
    api.bake(node, [1, 2])
    api.save_preset(node, "S:/show/look.toml")
    (tmp_path / "here").rename(tmp_path / "there")
    mount(tmp_path / "there")
    assert api.problem(node, [1, 2]) is None
    api.apply_preset(node, "S:/show/look.toml")
    api.bake_frame(node, 3)
    assert status(node) == "Baked frames 1-3"
    assert all(renders(node, frame) for frame in (1, 2, 3))


@pytest.mark.parametrize("start", ["[getenv SHOW]/", ""])
def test_a_pipeline_may_rewrite_the_bakes_path(api, baked, tmp_path, monkeypatch, start):
    monkeypatch.setenv("SHOW", str(tmp_path))
    nuke.root()["project_directory"].setValue(str(tmp_path))
    baked["baked_files"].setValue(baked["baked_files"].value().replace(f"{tmp_path}/", start))
    assert api.problem(baked) is None


def test_an_unknown_config_is_not_guessed(session, api, node):
    nuke.root()["colorManagement"].setValue("OCIO")
    nuke.root()["OCIO_config"].setValue("custom")
    with pytest.raises(api.Error, match="cannot find the project's OCIO config"):
        api.bake(node)


def test_a_missing_frame_is_an_error(session, node):
    node["mode"].setValue("Baked")
    with pytest.raises(RuntimeError, match="press Bake"):
        node.picture()
    node["frame_range"].setValue("-1, 1-3x2")
    session.press(node, "bake_range")
    assert [frame for frame in range(-4, 7) if renders(node, frame)] == [-1, 1, 3]
    assert status(node) == "Baked 3 frames in -1-3"


def test_bake_frame_repairs_a_range_without_a_jump(session, api, baked, tmp_path):
    before = [baked.picture(frame).rgb for frame in (1, 2, 3)]
    (first,) = bake_folders(tmp_path)
    (first / "main.2.exr").unlink()
    assert api.problem(baked) == "Not baked: frame 2"
    for frame in (5, 2):
        nuke.frame(frame)
        session.press(baked, "bake_frame")
    shutil.rmtree(first)
    assert np.array_equal([baked.picture(frame).rgb for frame in (1, 2, 3)], before)
    assert status(baked) == "Baked 4 frames in 1-5"


def test_bake_frame_copies_where_it_cannot_link(api, baked, monkeypatch):
    def refuse(source, target):
        raise OSError(errno.EPERM, "no hard links here")

    monkeypatch.setattr(os, "link", refuse)
    api.bake_frame(baked, 4)
    assert api.problem(baked, range(1, 5)) is None


def test_bake_frame_never_mixes_two_looks(session, baked, tmp_path):
    (first,) = bake_folders(tmp_path)
    baked["tf_key"].setValue(0.5)
    session.press(baked, "bake_frame")
    assert [frame for frame in (1, 2, 3) if renders(baked, frame)] == [1]
    assert len(list(first.glob("*.exr"))) == 3


def _cancel_in_nuke(frame):
    raise RuntimeError("Cancelled")


def _interrupt(frame):
    raise KeyboardInterrupt


MISHAPS = {
    "cancel": (lambda s, n, p: setattr(s, "on_progress", "Baking frame 3".__eq__), None),
    "cancel in Nuke's own bar": (lambda s, n, p: setattr(s, "on_render", _cancel_in_nuke), None),
    "missing plate": (lambda s, n, p: (p / "plate.main.3.exr").unlink(), "frame 3 of the input"),
    "no input": (lambda s, n, p: n.setInput(0, None), "has no input"),
    "bad value": (lambda s, n, p: n["tf_key"].setExpression("frame*2"), "frame 3: key must be"),
    "bad range": (lambda s, n, p: n["frame_range"].setValue("9-1"), "'9-1' is not a frame range"),
    "bad space": (lambda s, n, p: n["working_space"].setValue("ACEScq"), "colour space 'ACEScq'"),
    "bad folder": (lambda s, n, p: n["bake_folder"].setValue("plate.main.1.exr"), "plate.main.1"),
    "hash in folder": (lambda s, n, p: n["bake_folder"].setValue("take#2"), "for a frame number"),
    "unsaved": (lambda s, n, p: s.root["name"].setValue(""), "save the script first"),
}


@pytest.mark.parametrize("mishap", MISHAPS)
def test_a_bake_that_does_not_finish_leaves_the_last_one(session, baked, tmp_path, mishap):
    cause, message = MISHAPS[mishap]
    nuke.root()["proxy"].setValue(True)
    before, folders = baked.node("Result").picture(2).rgb, bake_folders(tmp_path)
    baked["tf_exposure"].setValue(1)
    cause(session, baked, tmp_path)
    session.press(baked, "bake_range")
    assert [message in text for text in session.messages] == ([True] if message else [])
    assert np.array_equal(baked.node("Result").picture(2).rgb, before)
    assert bake_folders(tmp_path) == folders
    assert status(baked).startswith("STALE")
    assert baked.node("Capture")["disable"].value()
    assert nuke.root()["proxy"].value()
    assert not session.bars


@pytest.mark.parametrize("finishes", [True, False])
def test_only_tonefolds_own_files_are_removed(session, node, tmp_path, finishes):
    def leave_notes(frame):
        (folder,) = bake_folders(tmp_path)
        for place in (folder, folder / "input"):
            (place / "notes.txt").write_text("mine")

    session.on_render = leave_notes
    session.on_progress = lambda message: not finishes and message == "Baking frame 3"
    session.press(node, "bake_range")
    (folder,) = bake_folders(tmp_path)
    assert len(list(folder.rglob("notes.txt"))) == 2
    assert len(list(folder.rglob("*.exr"))) == (3 if finishes else 0)
    assert (folder / ".tonefold-bake").exists() == finishes


def test_an_interrupt_cleans_up(session, api, node, tmp_path):
    session.on_render = _interrupt
    with pytest.raises(KeyboardInterrupt):
        api.bake(node)
    assert not bake_folders(tmp_path)
    assert node.node("Capture")["disable"].value()


def test_a_worker_that_dies_mid_bake_is_replaced(session, api, node):
    def kill_once(message):
        if message == "Baking frame 2" and not killed:
            (worker,) = sys.modules["tonefold_nuke.engine"]._workers.values()
            killed.append(worker.pid)
            os.kill(worker.pid, 9)

    killed, session.on_progress = [], kill_once
    session.press(node, "bake_range")
    assert api.problem(node) is None
    assert session.messages == session.warnings
    assert ["starting it again" in message for message in session.messages] == [True]


def test_edits_during_a_bake_do_not_enter_it(session, node):
    def meddle(frame):
        node["tf_key"].setValue(0.9)
        session.press(node, "bake_range")

    node["temporal"].setValue("frame")
    session.on_render = meddle
    session.press(node, "bake_range")
    assert code_error(node.picture(3).rgb, tonefold.tonemap(plate(3), "reinhard")) < 0.01
    assert all("busy" in message for message in session.messages)
    assert status(node) == "STALE: settings changed"


def test_a_studio_can_choose_the_interpreter(session, node, tmp_path, monkeypatch):
    monkeypatch.setenv("TONEFOLD_PYTHON", str(tmp_path / "python"))
    session.press(node, "bake_frame")
    (message,) = session.messages
    assert f"cannot start {tmp_path / 'python'}" in message
    assert "TONEFOLD_PYTHON" in message


@pytest.mark.parametrize("typed", [AWKWARD, AWKWARD.replace("[", r"\[").replace("$", r"\$")])
def test_a_folders_name_stays_text(session, api, node, tmp_path, typed):
    node["bake_folder"].setValue(typed)
    session.press(node, "bake_frame")
    nuke.scriptSaveAs(str(tmp_path / "comp.nk"), 1)
    nuke.scriptOpen(str(tmp_path / "comp.nk"))
    (node,) = api.nodes()
    assert renders(node, 1)
    assert status(node) == "Baked frame 1"
    assert [path.name for path in (tmp_path / AWKWARD).rglob("*.exr")] == ["main.1.exr"]
