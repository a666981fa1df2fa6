import json

import numpy as np
import pytest

import tonefold
from tests.support import codes, operators, scene
from tonefold import Preset
from tonefold.shots import Shot, Timing, measure

STILL = scene(100, 150, stops=1.8)
BLINKS = {
    "alternating": [0, 1] * 6,
    "slow": ([0] * 8 + [1] * 8) * 2,
    "switched on": [0] * 6 + [1] * 6,
    "once": [0] * 5 + [1] + [0] * 4,
}
PRESETS = {name: Preset(name) for name in operators()}


def shot_of(frames, preset, **timing):
    distinct = {rgb.tobytes(): rgb for rgb in frames}
    measured = {key: measure([rgb], preset) for key, rgb in distinct.items()}
    return Shot(
        {n: measured[rgb.tobytes()] for n, rgb in enumerate(frames)},
        preset,
        Timing(**{"mode": "smooth", **timing}),
    )


def played(frames, preset, **timing):
    shot = shot_of(frames, preset, **timing)
    return np.array(
        [
            codes(tonefold.tonemap(f, preset=preset, scene=shot.scene(n)))
            for n, f in enumerate(frames)
        ]
    )


def flicker(preset, blinks, gain=1, **timing):
    """The largest step of the far half's mean code, while a lamp on 1 % of the picture blinks."""
    frames = [STILL.copy() for _ in blinks]
    for frame, on in zip(frames, blinks, strict=True):
        frame[10:20, 10:25] = 20 * 4000**on
        frame *= gain
    return abs(np.diff(played(frames, preset, **timing)[:, :, 75:].mean(axis=(1, 2, 3)))).max()


@pytest.mark.parametrize("blinks", BLINKS)
@pytest.mark.parametrize(
    "name", [n for n, p in PRESETS.items() if n in ("studio", "natural") or tonefold.is_plain(p)]
)
def test_a_blinking_lamp_moves_nothing_else(name, blinks):
    assert flicker(PRESETS[name], BLINKS[blinks]) < 0.2


@pytest.mark.parametrize("blinks", BLINKS)
@pytest.mark.parametrize("gain", [3e-3, 1e-3, 1e-5])
def test_a_blinking_lamp_does_not_switch_night_on_and_off(gain, blinks):
    assert flicker(PRESETS["natural"], BLINKS[blinks], gain) < 0.5


@pytest.mark.parametrize("name", ["yee", "retinex", "icam"])
def test_spatial_operators_are_steadied_too(name):
    assert flicker(PRESETS[name], BLINKS["switched on"]) < 0.5


def test_frame_by_frame_it_does_flicker():
    assert flicker(PRESETS["reinhard"], BLINKS["once"], mode="frame") > 2


@pytest.mark.parametrize("name", ["natural", "reinhard"])
def test_a_fade_is_followed_smoothly(name):
    means = played([STILL * 2 ** (-0.15 * n) for n in range(24)], PRESETS[name]).mean(
        axis=(1, 2, 3)
    )
    assert np.ptp(means) < 0.5


@pytest.mark.parametrize("backwards", [False, True])
def test_a_fade_to_black_holds_and_then_only_dims(backwards):
    gains = [1] * 8 + np.linspace(1, 0, 17)[1:].tolist()
    order = slice(None, None, -1 if backwards else 1)
    means = played([STILL * gain for gain in gains][order], PRESETS["natural"]).mean(
        axis=(1, 2, 3)
    )[order]
    np.testing.assert_allclose(
        means[:8], codes(tonefold.tonemap(STILL, "natural")).mean(), atol=0.05
    )
    assert np.diff(means).max() < 0.05
    assert means[-2] < 0.75 * means[0]


def test_a_pan_is_followed():
    wide = scene(60, 660, stops=0.7) * np.geomspace(1, 1000, 660, dtype="f4")[:, None]
    frames = [wide[:, x : x + 60] for x in range(0, 600, 6)]
    shot = shot_of(frames, PRESETS["reinhard"])
    lag = [shot.scene(n).level - shot.frames[n].statistics.level for n in shot.frames]
    assert (shot.cuts, np.abs(lag).max() < 0.8) == ([], True)


@pytest.mark.parametrize(
    "other", [STILL * 30, scene(100, 150, seed=5)], ids=["brighter", "another"]
)
@pytest.mark.parametrize("length", [1, 5])
def test_a_cut_does_not_bleed(other, length):
    frames, preset = [STILL] * 5 + [other] * length, PRESETS["natural"]
    assert shot_of(frames, preset).cuts == [5]
    np.testing.assert_allclose(
        played(frames, preset), played(frames, preset, mode="frame"), atol=0.01
    )


def test_lightning_stays_a_flash_and_black_frames_do_no_harm():
    frames = [STILL * gain for gain in (0, 1, 1, 1, 20, 1, 1, 0)]
    means = played(frames, PRESETS["reinhard"]).mean(axis=(1, 2, 3))
    assert np.ptp(means[[1, 2, 3, 5, 6]]) < 0.01
    assert means[4] > means[3] + 80
    assert means[[0, 7]].max() < 0.01


def test_locking():
    frames, preset = [STILL, STILL * 2, STILL * 4], PRESETS["reinhard"]
    to_last, to_all = (shot_of(frames, preset, mode="lock", lock_frame=n) for n in (2, None))
    assert to_last.scene(0) == tonefold.analyse(frames[2], preset=preset)
    assert to_all.scene(0) == to_all.scene(2)
    assert to_all.scene(0).mean == pytest.approx(tonefold.analyse(frames[1], preset=preset).mean)


def test_the_eye_lags_by_its_time_constants():
    shot = shot_of([STILL] + [STILL / 100] * 4, PRESETS["reinhard"], mode="adapt", fps=25)
    remaining = [(shot.scene(n).mean / shot.scene(0).mean - 0.01) / 0.99 for n in range(5)]
    np.testing.assert_allclose(remaining, np.exp(-np.arange(5) * 0.04 / 0.08), rtol=1e-3)


def test_rods_take_minutes_to_see_in_the_dark():
    preset = Preset("pattanaik", {"luminance_scale": 1})
    means = played([STILL] + [STILL / 1e5] * 12, preset, mode="adapt", fps=0.1).mean(axis=(1, 2, 3))
    assert (np.diff(means[1:]) > 0).all()
    assert means[-1] > means[1] + 3


def test_stereo_views_share_statistics():
    preset = PRESETS["reinhard"]
    joined = measure([STILL, STILL * 4], preset).statistics
    assert joined.mean == pytest.approx(2 * tonefold.analyse(STILL, preset=preset).mean)


def test_a_saved_analysis_gives_the_same_statistics(tmp_path):
    shot = shot_of([STILL, STILL * 1.1, STILL * 0], PRESETS["icam"], smoothing=3)
    shot.save(tmp_path / "shot.json")
    loaded = Shot.load(tmp_path / "shot.json")
    assert [loaded.scene(n) for n in range(3)] == [shot.scene(n) for n in range(3)]
    loaded.check(PRESETS["icam"].changed(exposure=1))
    with pytest.raises(tonefold.SettingsError, match=r"made with degree = 0\.1, not 0\.5"):
        loaded.check(PRESETS["icam"].changed(degree=0.5))


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda d: d.update(version=3), "newer Tonefold"),
        (lambda d: d.pop("format"), "not a Tonefold shot"),
        (lambda d: d["frames"]["0"].pop("grid"), "damaged"),
        (lambda d: d["frames"]["0"].update(level=float("nan")), "not finite"),
    ],
)
def test_a_damaged_analysis_is_named(tmp_path, spoil, message):
    path = tmp_path / "shot.json"
    shot_of([STILL], PRESETS["reinhard"]).save(path)
    document = json.loads(path.read_text())
    spoil(document)
    path.write_text(json.dumps(document))
    with pytest.raises(tonefold.SettingsError, match=f"shot.json: .*{message}"):
        Shot.load(path)


def test_glow_that_comes_and_goes_does_not_change_the_edges():
    plain = np.dstack([STILL, np.ones(STILL.shape[:2])])
    plain[:10] = 0
    glowing = plain.copy()
    glowing[:5, :20, :3] = 500
    frames = dict(enumerate([plain, glowing, plain, plain, 100 * plain, 100 * plain]))
    shot = Shot(
        {n: measure(rgba, PRESETS["reinhard"]) for n, rgba in frames.items()},
        PRESETS["reinhard"],
        Timing("smooth"),
    )
    assert [round(shot.scene(n).glow) for n in frames] == [500, 500, 500, 500, 0, 0]


def test_a_lamp_late_in_a_dim_pan_does_not_bring_on_night():
    frames = [np.roll(scene(100, 150, stops=1), 2 * n, axis=1) / 2000 for n in range(40)]
    for frame in frames[30:]:
        frame[10:20, 10:25] = 40
    means = played(frames, PRESETS["natural"])[:, 50:].mean(axis=(1, 2, 3))
    assert np.ptp(means) < 4
