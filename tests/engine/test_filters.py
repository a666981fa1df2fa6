import numpy as np
import pytest
from scipy import ndimage

import tonefold
from tests.support import scene
from tonefold import filters

STOPS = np.log2(scene(61, 90)[..., 1])


@pytest.mark.parametrize("size", [0.004, 0.03, 0.08, 0.3])
def test_blur_is_a_gaussian(size):
    plane = np.log2(scene(200, 301)[..., 1])
    error = abs(filters.blur(plane, size) - ndimage.gaussian_filter(plane, size * 301))
    assert error.mean() < 0.01 * plane.std()


def test_a_picture_is_blurred_channel_by_channel():
    assert np.array_equal(filters.blur(scene(), 0.1)[..., 2], filters.blur(scene()[..., 2], 0.1))


def test_bilateral_is_the_weighted_mean():
    y, x = (axis.ravel() for axis in np.indices(STOPS.shape))
    values = STOPS.ravel()
    distance = ((y[:, None] - y) ** 2 + (x[:, None] - x) ** 2) / (0.05 * 90) ** 2
    weights = np.exp(-0.5 * (distance + ((values[:, None] - values) / 1.2) ** 2))
    wanted = (weights @ values / weights.sum(axis=1)).reshape(STOPS.shape)
    assert (
        abs(filters.bilateral(STOPS, 0.05, 1.2) - wanted).mean()
        < 0.04
        < abs(STOPS - wanted).mean() / 5
    )


@pytest.mark.parametrize(
    "smooth", [lambda p: filters.bilateral(p, 0.05, 0.5), lambda p: filters.guided(p, p, 0.02, 0.4)]
)
def test_an_edge_stays_and_grain_goes(smooth):
    edge = np.where(np.arange(200) < 97, 100.0, 110.0) * np.ones((80, 1))
    error = smooth(edge + np.random.default_rng(0).normal(0, 0.1, edge.shape)) - edge
    assert (np.median(abs(error)) < 0.02, abs(error).max() < 0.7) == (True, True)


def test_a_pyramid_halves_by_the_binomial_filter():
    levels = filters.gaussian_pyramid(STOPS)
    taps = np.outer(*[[1, 4, 6, 4, 1]] * 2) / 256
    np.testing.assert_allclose(
        levels[1], ndimage.convolve(STOPS, taps, mode="mirror")[::2, ::2], atol=1e-5
    )
    assert levels[-1].shape == (1, 2)


@pytest.mark.parametrize("shape", [(1, 1), (2, 9), (61, 90)])
def test_a_laplacian_pyramid_collapses_to_its_plane(shape):
    plane = STOPS[: shape[0], : shape[1]]
    np.testing.assert_allclose(filters.collapse(filters.laplacian_pyramid(plane)), plane, atol=1e-5)


def test_a_slope_has_no_detail():
    slope = np.add.outer(np.arange(32.0), np.arange(40.0))
    assert abs(filters.laplacian_pyramid(slope, 2)[0][4:-4, 4:-4]).max() < 1e-4


@pytest.mark.parametrize(
    ("misuse", "message"),
    [
        (lambda: filters.blur(STOPS, 0), "size must be above 0"),
        (lambda: filters.blur(STOPS - np.inf, 0.1), "needs a floor"),
        (lambda: filters.bilateral(scene(), 0.1, 1), r"\(H, W\) plane"),
        (lambda: filters.guided(STOPS, STOPS.T, 0.1, 1), "its guide is"),
        (lambda: filters.collapse([STOPS, STOPS]), r"\(31, 45\) follows"),
    ],
)
def test_misuse_is_explained(misuse, message):
    with pytest.raises(tonefold.TonefoldError, match=message):
        misuse()
