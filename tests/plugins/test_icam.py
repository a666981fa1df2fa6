import numpy as np
import pytest

import tonefold
from tests.reference import icam as paper
from tests.reference.common import luminance
from tests.support import PHOTOS, code_error, photograph, scene


@pytest.mark.parametrize(
    "changes",
    [{}, {"chromatic": False}, {"degree": 1}, {"white_blur": 1 / 16, "surround_blur": 1 / 2}],
)
def test_follows_the_paper(changes):
    rgb = scene(200, 300)
    shown = tonefold.tonemap(rgb, preset="paper-icam", **changes)
    assert code_error(shown, paper.picture(rgb, **changes)) < 0.5


@pytest.mark.parametrize("mean", [None, 100])
@pytest.mark.parametrize("photo", PHOTOS)
def test_paper_preset_on_photographs(photo, mean):
    rgb = photograph(photo)
    rgb = rgb * np.float32(mean / luminance(rgb).mean() if mean else 1)
    assert code_error(tonefold.tonemap(rgb, preset="paper-icam"), paper.picture(rgb)) < 1


def test_correlates_are_lightness_chroma_and_hue():
    shown = tonefold.tonemap(scene(), preset="paper-icam", output="correlates")
    lightness, chroma, turns = np.moveaxis(shown, 2, 0)
    ipt = np.dstack(
        [lightness, chroma * np.cos(2 * np.pi * turns), chroma * np.sin(2 * np.pi * turns)]
    )
    np.testing.assert_allclose(ipt, paper.ipt(scene()), atol=1e-4)


def warmth(shown):
    return shown[..., 0].mean() / shown[..., 2].mean()


def test_more_of_a_cast_goes_as_the_degree_rises():
    tungsten = scene(stops=1)[..., 1:2] * np.array([1.5, 1, 0.4])

    def casts(**changes):
        return [
            warmth(tonefold.tonemap(tungsten, preset="paper-icam", degree=d, **changes))
            for d in (0, 0.3, 0.6, 1)
        ]

    assert casts() == sorted(casts(), reverse=True)
    assert casts()[0] > 2
    assert casts()[-1] == pytest.approx(1, abs=0.01)
    assert min(casts(chromatic=False)) > 2


def test_the_result_is_adapted_to_the_displays_white():
    shown = (
        tonefold.tonemap(scene()[..., 1], "icam", display_white=w) for w in ("D50", "D65", "D75")
    )
    warm, neutral, cool = map(warmth, shown)
    assert warm > 1.1 > neutral > 0.99 > cool
