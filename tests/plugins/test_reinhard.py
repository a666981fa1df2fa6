import numpy as np
import pytest

import tonefold
from tests.reference import reinhard as paper
from tests.reference.common import coloured, luminance
from tests.support import PHOTOS, code_error, photograph, scene


@pytest.mark.parametrize("photo", [None, *PHOTOS])
def test_paper_preset(photo):
    rgb = photograph(photo) if photo else scene()
    expected = coloured(rgb, paper.photographic(luminance(rgb)))
    assert code_error(tonefold.tonemap(rgb, preset="paper-reinhard"), expected) < 0.1


def test_white_point_burns_out():
    rgb = scene()
    expected = coloured(rgb, paper.photographic(luminance(rgb), key=0.3, white=2))
    assert (
        code_error(tonefold.tonemap(rgb, preset="paper-reinhard", key=0.3, white=2), expected) < 0.1
    )


def test_automatic_key_is_lower_for_a_low_key_scene():
    mostly_dark = np.repeat([1.0, 6.0], [90, 10])[None]
    keyed, fixed = (
        tonefold.tonemap(mostly_dark, "reinhard", key=k)[0, 0, 0] for k in ("auto", 0.18)
    )
    assert keyed < 0.6 * fixed


def test_dodging_and_burning():
    rgb = scene()
    shown = tonefold.tonemap(rgb, preset="paper-reinhard", dodge_burn=True, dodge_scale=1)
    assert code_error(shown, coloured(rgb, paper.dodged(luminance(rgb)))) < 0.2
