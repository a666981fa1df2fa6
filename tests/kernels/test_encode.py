import numpy as np
import pytest

from tests.support import codes
from tonefold import taichi_kernels as kernels
from tonefold.taichi_kernels.transfer import SRGB, Power


@pytest.mark.parametrize("gamma", [None, 1.0, 2.4])
@pytest.mark.parametrize(("bits", "slack"), [(8, 1e-4), (16, 0.5)])
def test_codes_are_the_nearest_ones(gamma, bits, slack):
    light = np.linspace(0, 1, 3 * 100_001, dtype=np.float32).reshape(1, -1, 3) ** 2
    signal = light.astype(float) ** (1 / gamma) if gamma else codes(light) / 255
    found = kernels.encode.encode(light, Power(gamma) if gamma else SRGB, bits, dither=False)
    assert abs(found - signal * (2**bits - 1)).max() < 0.5 + slack


@pytest.mark.parametrize("bits", [8, 16])
def test_what_is_out_of_range_is_clipped(bits):
    light = np.float32([[[-1, -np.inf, -0.0], [1, 7, np.inf], [0, 1e-40, 1]]])
    top = 2**bits - 1
    assert kernels.encode.encode(light, SRGB, bits, dither=False).tolist() == [
        [[0, 0, 0], [top, top, top], [0, 0, top]]
    ]
