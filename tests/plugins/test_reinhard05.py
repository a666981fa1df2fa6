import numpy as np
import pytest

import tonefold
from tests.reference.common import luminance
from tests.reference.reinhard05 import automatic_m, photoreceptor
from tests.support import code_error, codes, scene


@pytest.mark.parametrize(("a", "c"), [(0.3, 0), (1, 1), (0, 0.5)])
def test_follows_the_paper(a, c):
    rgb = scene() * np.float32([1.3, 1, 0.6])
    statistics = tonefold.analyse(rgb, "reinhard05")
    anchor, (darkest, low, high, brightest) = (
        statistics.anchor,
        map(statistics.percentile, (0.1, 1, 99, 99.9)),
    )
    m = automatic_m(low / 2**0.5, statistics.mean, high * 2**0.5)
    f, cast = (3 * anchor) ** (1 / m) / anchor, (rgb / luminance(rgb)[..., None]).mean(axis=(0, 1))
    greys = np.outer([darkest, anchor, brightest], np.ones(3))
    black, middle, white = photoreceptor(greys, f, m, a, 0, 0, anchor)[:, 0]
    expected = (photoreceptor(rgb, f, m, a, c, anchor * cast, anchor) - black) / max(
        white - black, 4 * (middle - black)
    )
    shown = tonefold.tonemap(rgb, "reinhard05", light_adaptation=a, chromatic_adaptation=c)
    assert code_error(shown, expected) < 0.1


def test_chromatic_adaptation_takes_out_a_cast():
    rgb = scene() * np.float32([2, 1, 0.4])
    kept, taken = (
        np.ptp(codes(tonefold.tonemap(rgb, "reinhard05", chromatic_adaptation=c)).mean(axis=(0, 1)))
        for c in (0, 1)
    )
    assert taken < 0.6 * kept
