import numpy as np
import pytest

import tonefold
from tests.reference.common import coloured, luminance
from tests.reference.mantiuk08 import mantiuk08
from tests.support import code_error, codes, scene


@pytest.mark.parametrize(("ambient", "enhancement"), [(60, 1), (2000, 1.3)])
def test_follows_the_paper(ambient, enhancement):
    rgb, reflected = scene(24, 160), 0.01 / np.pi * ambient
    statistics = tonefold.analyse(rgb, "mantiuk08")
    nodes = np.arange(
        *np.log10(
            [
                statistics.percentile(99.5),
                max(statistics.percentile(0.1), statistics.anchor / 128) / 4,
            ]
        ),
        -0.1,
    )
    tones = mantiuk08(
        np.log10(luminance(rgb)), nodes[::-1], 200 + reflected, 0.8 + reflected, enhancement
    )
    shown = tonefold.tonemap(
        rgb, "mantiuk08", ambient=ambient, enhancement=enhancement, rolloff=0, highlights="clip"
    )
    assert code_error(shown, coloured(rgb, tones)) < 1


def test_a_scene_that_fits_the_display_keeps_its_contrast():
    rgb = scene(stops=0.5)
    shown = tonefold.tonemap(
        rgb, "mantiuk08", display_maximum=1000, display_contrast=10000, ambient=0
    )
    slope = np.polyfit(*(np.log2(luminance(each)).ravel() for each in (rgb, shown)), 1)[0]
    assert slope == pytest.approx(1, abs=0.1)


def test_a_bright_room_gets_a_brighter_picture():
    dim, bright = (codes(tonefold.tonemap(scene(), "mantiuk08", ambient=a)) for a in (10, 5000))
    assert bright.mean() > dim.mean() + 15
