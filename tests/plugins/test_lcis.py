import numpy as np

import tonefold
from tests.plugins.panning import lamps, swim
from tests.reference.common import coloured, luminance
from tests.reference.lcis import lcis
from tests.support import code_error, codes, scene


def test_follows_the_paper():
    rgb = scene()
    rgb[20:40, 30:60] *= 100
    weights = {"fine_weight": 1, "middle_weight": 0.8, "coarse_weight": 0.4, "base_weight": 0.16}
    plain = {"rolloff": 0, "shadow_fade": 0, "highlights": "clip", "statistics": "exact"}
    shown = tonefold.tonemap(rgb, "lcis", timesteps=60, **weights, **plain)
    assert code_error(shown, coloured(rgb, lcis(luminance(rgb), (1, 0.8, 0.4), 0.16, 60))) < 1


def test_a_pan_hardly_swims():
    assert swim(lamps(), operator="lcis") < 1.6


def test_a_boundary_is_flattened_without_a_halo_and_texture_stays():
    edge = np.where(np.arange(128) < 64, 1.0, 1000.0) * np.where(np.arange(32) % 2, 1, 1.1)[:, None]
    shown = tonefold.tonemap(edge, "lcis", base_weight=0.2, rolloff=0)[..., 1]
    assert np.ptp(codes(shown[16, :64])) < 2
    assert shown[16, 100] / shown[16, 20] < 5
    assert shown[16, 20] / shown[15, 20] > 1.09


def test_the_longest_diffusion_stays_finite():
    rgb = np.exp(np.random.default_rng(0).normal(0, 12, (12, 20, 1))).astype(np.float32)
    shown = tonefold.tonemap(rgb, "lcis", timesteps=1000, k1=0.001, k3=2)
    assert 0 <= shown.min() < shown.max() <= 1
