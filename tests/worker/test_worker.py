import os
import sys

import numpy as np
import pytest

import tonefold
from tests.support import scene, write_exr
from tonefold import shots
from tonefold.host_adapters.worker.client import Cancelled, Worker, WorkerError

LOOK = {"operator": "reinhard", "parameters": {"white": 0, "key": 0.3}}


@pytest.fixture(scope="module")
def worker():
    started = Worker(sys.executable, backend="cpu")
    yield started
    started.stop()


def test_bare_pixels_and_the_adaptation_map(worker, tmp_path):
    rgba = np.dstack([scene(), np.linspace(0, 1, 96, dtype="f4") * np.ones((72, 1), "f4")])
    rgba[::-1].tofile(tmp_path / "in")
    source = {"path": str(tmp_path / "in"), "shape": rgba.shape, "bottom_up": True}
    names = ("picture", "adaptation")
    targets = {n: {"path": str(tmp_path / n), "bare": True, "bottom_up": True} for n in names}
    worker.request("tonemap", source=source, targets=targets, operator="yee", parameters={})
    picture, adaptation = (np.fromfile(tmp_path / n, "f4").reshape(rgba.shape)[::-1] for n in names)
    assert np.array_equal(picture, tonefold.tonemap(rgba, "yee"))
    assert np.array_equal(adaptation[..., 1], tonefold.tonemap(rgba, "yee", output="adaptation"))


def test_the_result_is_in_the_working_space(worker, tmp_path):
    source = write_exr(tmp_path / "in.exr", tonefold.convert(scene(), target="ACEScg"))
    files = {
        "source": {"path": str(source)},
        "targets": {"picture": {"path": str(tmp_path / "o.exr")}},
    }
    worker.request("tonemap", **files, **LOOK, working_space="ACEScg")
    shown = tonefold.read(tmp_path / "o.exr", colour_space="ACEScg").rgb
    np.testing.assert_allclose(shown, tonefold.tonemap(scene(), "reinhard", key=0.3), atol=1e-4)


def test_the_result_keeps_the_pixel_aspect_and_no_other_attribute(worker, tmp_path):
    like = tonefold.Image(scene(), metadata={"pixelAspectRatio": 2.0, "owner": "someone"})
    tonefold.write(tmp_path / "in.exr", like.rgb, like=like)
    source, target = ({"path": str(tmp_path / name)} for name in ("in.exr", "out.exr"))
    worker.request("tonemap", source=source, targets={"picture": target}, **LOOK)
    kept = tonefold.read(target["path"]).metadata
    assert (kept["pixelAspectRatio"], "owner" in kept) == (2, False)


def test_a_measured_shot_is_the_runners(worker, tmp_path):
    for frame in (1, 2):
        view = {"path": str(write_exr(tmp_path / "in.exr", scene() * (1 + frame / 10)))}
        worker.request("measure", views=[view], frame=frame, first=frame == 1, **LOOK)
    path = str(tmp_path / "shot.json")
    worker.request("save_shot", path=path, frames=2, timing={"mode": "lock"}, **LOOK)
    statistics = worker.request("statistics", shot=path, frame=2)
    assert tonefold.Statistics.from_dict(statistics) == shots.Shot.load(path).scene(1)
    curve = worker.request("freeze", statistics=statistics, **LOOK, working_space="ACEScg")
    assert curve["to_linear"][0] == pytest.approx([1.70505, -0.62179, -0.08326], abs=1e-4)


@pytest.fixture
def check_frame(worker, tmp_path):
    """Checks views against a shot of `scene()`: plain, with an animated setting, and in stereo."""

    def pictures(views):
        paths = (write_exr(tmp_path / f"{n}.exr", v.astype("f4")) for n, v in enumerate(views))
        return [{"path": str(path)} for path in paths]

    def look(angle):
        return {"operator": "ward", "parameters": {"field_of_view": angle}}

    shot = str(tmp_path / "shot.json")
    frames = [([scene()], 60), ([scene()], 10), ([scene(), scene() * 16], 60)]
    for n, (views, angle) in enumerate(frames):
        worker.request("measure", views=pictures(views), frame=n, first=not n, **look(angle))
    worker.request("save_shot", path=shot, frames=len(frames), **look(60))
    return lambda *views, frame=0, angle=60: worker.request(
        "check_frame", views=pictures(views), shot=shot, frame=frame, **look(angle)
    )


def test_other_lighting_is_refused_but_not_noise_half_floats_or_another_size(check_frame):
    check_frame(scene() * np.random.default_rng(1).gamma(8, 1 / 8, (72, 96, 1)))
    check_frame(scene().astype("f2"))
    check_frame(scene().reshape(36, 2, 48, 2, 3).mean(axis=(1, 3)))
    check_frame(scene(), scene() * 16, frame=2)
    one_side = np.where(np.arange(96)[:, None] < 36, 3, 1)
    for pixels in (scene() * 1.6, scene() / 16, scene() * one_side, scene() * 0):
        with pytest.raises(WorkerError, match=r"shot\.json: frame 0 was analysed with other light"):
            check_frame(pixels)


def test_other_settings_are_refused_unless_the_frame_was_measured_with_them(check_frame):
    check_frame(scene(), frame=1, angle=10)
    with pytest.raises(WorkerError, match="made with field_of_view = 60"):
        check_frame(scene(), frame=0, angle=10)


def test_presets_pass_through_with_zero_for_auto(worker, tmp_path):
    worker.request("save_preset", path=str(tmp_path / "é.toml"), **LOOK)
    assert tonefold.Preset.load(tmp_path / "é.toml").settings["white"] == "auto"
    assert (
        worker.request("load_preset", source=str(tmp_path / "é.toml"))["parameters"]["white"] == 0
    )


def test_errors_cancelling_and_death_leave_it_usable(worker):
    with pytest.raises(WorkerError, match="did you mean 'default'"):
        worker.request("load_preset", source="defualt")
    os.kill(worker.pid, 9)
    assert "default" in worker.request("presets")
    with pytest.raises(Cancelled):
        worker.request("presets", cancelled=lambda: True)
    assert worker.pid is None
    assert "operators" in worker.request("catalogue")


def test_a_worker_that_cannot_start_says_why(tmp_path):
    with pytest.raises(WorkerError, match="cannot start"):
        Worker(str(tmp_path / "python")).request("catalogue")
    with pytest.raises(WorkerError, match="No module named absent"):
        Worker(sys.executable, service="absent").request("catalogue")
