"""From display-linear light to the integer codes of a file."""

import functools

import numpy as np

from . import tables
from .language import Floats, Ints, Static, ti
from .loops import chunk
from .maths import clamp, lower, scramble

_ONE_BITS = 0x3F800000
_WORDS_PER_TASK = 1024


@ti.func
def _code(light: Static, index: int, table: Static, top_code: float, dither: Static) -> int:
    # Clipped as an integer, which catches NaN too.
    held = ti.min(ti.max(ti.bit_cast(light[index], ti.i32), 0), _ONE_BITS)
    code = tables.look_up(table, ti.bit_cast(held, ti.f32)) * top_code
    if ti.static(dither):
        # Triangular noise, the same in the three channels, and fading so that black and white stay.
        noise = scramble(index // 3)
        room = clamp(lower(code, top_code - code), 0.0, 1.0)
        code += room * ((noise >> 12) - (noise & 4095)) / 4096
    return int(code + 0.5)


@ti.kernel
def _encode(light: Floats, table: Floats, bits: Static, dither: Static, words: Ints):
    """Codes are packed into words, since not every GPU can store a byte."""
    ti.loop_config(block_dim=ti.static(chunk(8)))
    for task in range((words.shape[0] + _WORDS_PER_TASK - 1) // _WORDS_PER_TASK):
        end, last = ti.min((task + 1) * _WORDS_PER_TASK, words.shape[0]), light.shape[0] - 1
        for word in range(task * _WORDS_PER_TASK, end):
            packed = 0
            for place in range(32 // bits):
                index = ti.min(word * (32 // bits) + place, last)
                packed |= _code(light, index, table, 2**bits - 1, dither) << (place * bits)
            words[word] = packed


def srgb_signal(light: np.ndarray) -> np.ndarray:
    return np.where(light <= 0.0031308, 12.92 * light, 1.055 * light ** (1 / 2.4) - 0.055)


@functools.cache
def _table(gamma: float | None) -> np.ndarray:
    light = tables.luminances().astype(np.float64)
    return tables.segments(light ** (1 / gamma) if gamma else srgb_signal(light))


def encode(light: np.ndarray, gamma: float | None, bits: int, dither: bool) -> np.ndarray:
    """Codes of 8 or 16 bits for an (H, W, 3) array. Without a gamma, the curve is sRGB's."""
    words = np.empty(-(-light.size * bits // 32), np.int32)
    _encode(
        np.ascontiguousarray(light, np.float32).ravel(), _table(gamma), bits, bool(dither), words
    )
    return words.view(f"u{bits // 8}")[: light.size].reshape(light.shape)
