import numpy as np
import pytest

import tonefold
from tests.reference import observers
from tests.reference import retinex as paper
from tests.reference.common import coloured, log_average, luminance
from tests.support import code_error, codes, photograph, scene

ORIGINAL = {"counter_rotation": False, "contrast_clip": False, "reset": "scene"}


@pytest.mark.parametrize(
    "switches", [{}, ORIGINAL, *({name: off} for name, off in ORIGINAL.items())]
)
@pytest.mark.parametrize("shape", [(72, 96), (64, 128), (130, 9)])
def test_each_change_follows_the_paper(shape, switches):
    rgb = scene(*shape)
    rgb[3, 4] = 0
    expected = coloured(rgb, paper.drago(paper.retinex(luminance(rgb), **switches)[0]))
    assert code_error(tonefold.tonemap(rgb, preset="paper-retinex", **switches), expected) < 0.1


def test_paper_preset_on_a_photograph():
    rgb = photograph("Desk")
    expected = coloured(rgb, paper.drago(paper.retinex(luminance(rgb))[0]))
    assert code_error(tonefold.tonemap(rgb, preset="paper-retinex"), expected) < 0.1


@pytest.mark.parametrize("gain", [1, 1e-3])
@pytest.mark.parametrize("stage", ["none", "ferwerda"])
def test_other_last_stages(stage, gain):
    rgb = scene() * gain
    result, reset = paper.retinex(luminance(rgb))
    tones = (
        (result / reset,) if stage == "none" else observers.ferwerda(result, log_average(result))
    )
    shown = tonefold.tonemap(rgb, preset="paper-retinex", last_stage=stage)
    assert code_error(shown, coloured(rgb, *tones)) < 0.1


def test_the_changes_shrink_the_dark_ring_around_a_bulb():
    radius = np.hypot(*(np.indices((128, 128)) - 64))
    room = np.where(radius < 6, 5000.0, 10.0)

    def ring(**switches):
        shown = codes(tonefold.tonemap(room, preset="paper-retinex", last_stage="none", **switches))
        return np.mean(shown[radius > 55]) - np.mean(shown[(radius > 6) & (radius < 12)])

    assert ring(**ORIGINAL) > 30
    assert ring() < ring(**ORIGINAL) / 2


def test_drago_follows_its_equation():
    rgb = scene()
    shown = tonefold.tonemap(rgb, "drago", gain=1, bias=0.7, highlights="clip", statistics="exact")
    assert code_error(shown, coloured(rgb, paper.drago(luminance(rgb), 0.7))) < 0.1


def test_the_most_iterations_give_a_picture():
    shown = tonefold.tonemap(scene(12, 20), "retinex", iterations=64)
    assert 0 <= shown.min() < 0.5 < shown.max() <= 1
