"""A kernel's later calls bypass Taichi's Python, and must be as its first."""

import numpy as np
import pytest

from tonefold.taichi_kernels import tricks
from tonefold.taichi_kernels.language import Mat3, Picture, Plane, Static, Vec3, kernel


@kernel
def _mix(
    rgb: Picture, sign: Static, matrix: Mat3, weights: Vec3, gain: float, step: int, out: Plane
) -> int:
    for y, x in rgb:
        out[y, x] = sign * gain * weights.dot(matrix @ rgb[y, x]) + step
    return step + rgb.shape[1]


def arguments(seed, sign=1, **changes):
    random = np.random.default_rng(seed)
    shape = random.integers(2, 9, 2)
    given = {
        "rgb": random.random((*shape, 3), np.float32),
        "sign": sign,
        "matrix": random.random((3, 3)),
        "weights": tuple(random.random(3)),
        "gain": random.random(dtype=np.float32),
        "step": random.integers(-9, 9),
        "out": np.empty(shape, np.float32),
    }
    return [*(given | changes).values()]


def assert_mixes(rgb, sign, matrix, weights, gain, step, out):
    assert _mix(rgb, sign, matrix, weights, gain, step, out) == step + rgb.shape[1]
    np.testing.assert_allclose(out, sign * gain * rgb @ matrix.T @ weights + step, atol=1e-5)


def test_every_kind_of_argument_arrives_without_taichis_help(monkeypatch):
    for sign in (1, -1):
        assert_mixes(*arguments(0, sign))
    monkeypatch.setattr(_mix._primal, "launch_kernel", None)
    for seed, sign in enumerate((1, -1, 1), 1):
        assert_mixes(*arguments(seed, sign))


def test_an_array_in_column_order_is_left_to_taichi():
    for seed in (0, 0, 1):
        rgb, *others = arguments(seed)
        assert_mixes(np.asfortranarray(rgb), *others)


@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        ({"out": np.empty((9, 9))}, "dtype=f64"),
        ({"out": np.empty(81, np.float32)}, "ndim=2"),
        ({"out": np.empty((9, 18), np.float32)[:, ::2]}, "Non contiguous"),
        ({"rgb": np.ones((2, 2, 4), np.float32)}, "element_shape"),
    ],
)
def test_a_wrong_argument_is_still_refused(wrong, message):
    assert_mixes(*arguments(0))
    assert _mix._primal.compiled_kernels[tricks.LAUNCHERS]
    with pytest.raises(ValueError, match=message):
        _mix(*arguments(0, **wrong))
