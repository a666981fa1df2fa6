import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import tonefold
from tests.support import WEIGHTS, code_error, codes, scene


@pytest.mark.parametrize(
    "form",
    [
        lambda rgb: rgb.astype(np.float64),
        lambda rgb: rgb.astype(">f4"),
        np.asfortranarray,
        lambda rgb: rgb[::-1].copy()[::-1],
        lambda rgb: np.frombuffer(rgb.tobytes(), np.float32).reshape(rgb.shape),
        lambda rgb: rgb.tolist(),
        tonefold.Image,
    ],
)
def test_any_form_of_array_gives_the_same_picture(form):
    rgb = scene()
    assert np.array_equal(tonefold.tonemap(form(rgb)), tonefold.tonemap(rgb))


@pytest.mark.parametrize(
    ("pixels", "message"),
    [
        (np.ones(5), r"not \(5,\)"),
        (np.ones((4, 4, 2)), r"not \(4, 4, 2\)"),
        (np.ones((0, 4, 3)), "empty"),
        ("desk.exr", "not str"),
        ([[1, 2], [3]], "rectangular"),
    ],
)
def test_what_is_not_a_picture_is_refused(pixels, message):
    with pytest.raises(tonefold.ImageError, match=message):
        tonefold.tonemap(pixels)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"operator": "shlick"}, "did you mean 'schlick'"),
        ({"operator": "reinhard", "kye": 1}, "did you mean 'key'"),
        ({"operator": "reinhard", "key": 9}, "key must be 0.001 to 4, or auto, not 9"),
        ({"operator": "reinhard", "key": np.nan}, "not nan"),
        ({"operator": "reinhard", "key": True}, "not True"),
        ({"operator": "schlick", "levels": 2.5}, "whole number"),
        ({"operator": "schlick", "zones": "micro"}, "did you mean 'micro-zone'"),
        ({"operator": "schlick", "preset": "paper-reinhard"}, "is for 'reinhard'"),
        ({"preset": "paper-shlick"}, "did you mean 'paper-schlick'"),
        ({"operator": "linear", "output": "adaptation"}, "choose from picture"),
    ],
)
def test_bad_settings_are_explained(arguments, message):
    with pytest.raises(tonefold.SettingsError, match=message):
        tonefold.tonemap(scene(), **arguments)


@pytest.mark.parametrize(
    "misuse",
    [
        lambda: tonefold.Image(scene(), np.ones((9, 9))),
        lambda: tonefold.Image(np.ones((9, 9, 4))),
        lambda: tonefold.Image(scene(), data_window=tonefold.Window(0, 0, 9, 9)),
        lambda: tonefold.convert(np.ones((3, 3, 4)), "ACEScg"),
        lambda: tonefold.encode(np.ones((3, 3, 3), np.uint8)),
    ],
)
def test_arrays_that_do_not_fit_are_refused(misuse):
    with pytest.raises(tonefold.ImageError):
        misuse()


def test_bad_values_are_filled_from_their_neighbours():
    rgb = np.full((9, 9, 3), 2.0, np.float32)
    spoilt = rgb.copy()
    spoilt[1, 1], spoilt[4, 4, 0], spoilt[8, 8, 2] = np.nan, np.inf, -np.inf
    assert np.array_equal(tonefold.tonemap(spoilt, "reinhard"), tonefold.tonemap(rgb, "reinhard"))


def test_an_overflowed_sun_stays_bright():
    rgb = scene()
    rgb[10:20, 10:20] = np.inf
    assert tonefold.tonemap(rgb, "reinhard")[12:18, 12:18].min() > 0.95


def test_soft_highlights_keep_hue_and_luminance():
    orange = np.geomspace(0.01, 100, 200)[None, :, None] * np.array([1, 0.3, 0.05])
    soft = tonefold.tonemap(orange, "reinhard", white=1e9)[0].astype(float)
    plain = tonefold.tonemap(orange @ WEIGHTS, "reinhard", white=1e9)[0, :, 0]
    np.testing.assert_allclose(
        (soft[:, 1] - soft[:, 2]) / (soft[:, 0] - soft[:, 2]), 0.25 / 0.95, atol=1e-3
    )
    np.testing.assert_allclose(soft @ WEIGHTS, plain, atol=1e-4)


def test_a_regular_pattern_does_not_fool_the_sampling():
    stripes = np.where(np.indices((1024, 1024)).sum(axis=0) % 2, 1.0, 4.0)
    assert tonefold.analyse(stripes, "reinhard").mean == pytest.approx(2, rel=0.03)


def test_a_tiny_object_in_a_void_is_measured():
    void = np.zeros((1000, 1000), np.float32)
    void[500:502, 500:502] = 300
    assert tonefold.analyse(void, "reinhard").mean == pytest.approx(300)


class TestAlpha:
    @staticmethod
    def premultiplied(rgb, alpha):
        return np.dstack([rgb * alpha[..., None], alpha]).astype(np.float32)

    def test_soft_edges_keep_their_colour(self):
        rgb, alpha = scene(), np.ones((72, 96), np.float32)
        alpha[:, :8] = 0.5
        shown = tonefold.tonemap(self.premultiplied(rgb, alpha), "reinhard")
        assert np.array_equal(shown[..., 3], alpha)
        assert (
            code_error(shown[..., :3] / alpha[..., None], tonefold.tonemap(rgb, "reinhard")) < 0.1
        )

    def test_glow_stays_and_is_not_measured(self):
        rgb = scene()
        rgba = np.pad(self.premultiplied(rgb, np.ones((72, 96))), ((0, 72), (0, 0), (0, 0)))
        rgba[72:, :, :3] = 5000
        rgba[100:, :, 3] = 0.001
        shown = tonefold.tonemap(rgba, "reinhard")
        assert code_error(shown[:72, :, :3], tonefold.tonemap(rgb, "reinhard")) < 0.1
        assert codes(shown[72:, :, :3]).min() > 240

    @pytest.mark.parametrize("operator", ["reinhard", "natural"])
    def test_an_edge_within_glow_draws_no_line(self, operator):
        rgba = self.premultiplied(scene(), np.ones((72, 96)))
        rgba[:20, :, :3], rgba[:20, :, 3] = 200, ((np.arange(96) - 46) / 2).clip(0, 1)
        shown = tonefold.tonemap(rgba, operator)[5, :, :3]
        assert abs(np.diff(codes(shown[40:54]), axis=0)).max() < 1

    def test_a_spark_leaves_distant_soft_edges_alone(self):
        rgba = self.premultiplied(scene(), np.linspace(-1, 2, 96).clip(0, 1) * np.ones((72, 1)))
        sparked = rgba.copy()
        sparked[4:8, 4:8, :3] = 2000
        assert code_error(*(tonefold.tonemap(p)[40:, :, :3] for p in (rgba, sparked))) < 0.5

    def test_a_firefly_where_alpha_is_zero_is_not_glow(self):
        rgba = self.premultiplied(scene(), np.linspace(-1, 2, 96).clip(0, 1) * np.ones((72, 1)))
        rgba[0, 0, :3] = 1e4
        assert tonefold.analyse(rgba).glow == 0

    def test_a_wholly_transparent_picture_is_exposed_for_its_glow(self):
        rgb = scene()
        shown = tonefold.tonemap(np.dstack([rgb, np.zeros((72, 96))]), "reinhard")
        assert code_error(shown[..., :3], tonefold.tonemap(rgb, "reinhard")) < 0.1


def test_threads_take_turns():
    pictures = [scene(seed=seed) for seed in range(8)]
    with ThreadPoolExecutor(4) as pool:
        shown = list(pool.map(tonefold.tonemap, pictures))
    assert all(np.array_equal(s, tonefold.tonemap(p)) for s, p in zip(shown, pictures, strict=True))


def python(code):
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    return done.stdout + done.stderr


def test_the_first_kernel_may_run_on_another_thread_than_the_start():
    work = "threading.Thread(target=lambda: print(tonefold.tonemap([[1, 2]]).shape)).start()"
    assert (
        python(f"import threading, tonefold; tonefold.use_backend('cpu'); {work}") == "(1, 2, 3)\n"
    )


def test_listing_does_not_import_taichi():
    code = "import sys, tonefold as t; [t.Preset.load(n) for n in t.preset_names()]; t.hosts()"
    assert python(code + "; print('taichi' in sys.modules)") == "False\n"


def test_nothing_is_printed_and_no_socket_is_opened():
    watch = "sys.addaudithook(lambda e, _: e.startswith(('socket.', 'urllib.')) and print(e))"
    assert python(f"import sys; {watch}; import tonefold; tonefold.tonemap([[1, 2]])") == ""


def test_a_programs_own_taichi_state_survives():
    code = """
import tonefold
from tonefold.taichi_kernels.language import ti
ti.init(ti.cpu)
field = ti.field(ti.i32, ())
field[None] = 7
tonefold.tonemap([[1, 2]])
print(field[None])
"""
    assert python(code).endswith("\n7\n")
