"""From display-linear light to the integer codes of a file."""

import functools
import math

import numpy as np

from . import arrays, lanes, tables
from .arrays import Array
from .backend import on_cpu
from .lanes import ByteGroups
from .language import AnyArray, Floats, Ints, Number, Static, inlined, kernel, ti, variable
from .maths import clamp, lower, scramble
from .transfer import Transfer

_ONE_BITS = 0x3F800000
_WORDS_PER_TASK, _GROUPS_PER_TASK = 1024, 256


@ti.func
def _value_at(light: Static, index: int) -> float:
    """`light` is flat, or a picture that is on a GPU already."""
    value = 0.0
    if ti.static(len(light.shape) == 1):
        value = light[index]
    else:
        colour, channel = light[0, index // 3], index % 3
        value = ti.select(channel == 0, colour[0], ti.select(channel == 1, colour[1], colour[2]))
    return value


@inlined
def _unit_bits(light: Number) -> Number:
    """Clipped to [0, 1] as an integer, which catches NaN too."""
    return variable(clamp(lanes.bits_of(light), 0, _ONE_BITS))


@inlined
def _byte_of(light: Number, steps: Static) -> Number:
    bits = _unit_bits(light)
    return (lanes.gather(steps, bits >> 16) + (bits & 0xFFFF)) >> 16


@ti.func
def _byte_at(index: int, light: Static, steps: Static) -> int:
    return _byte_of(_value_at(light, index), steps)


@ti.func
def _code_at(index: int, light: Static, table: Static, top_code: float, dither: Static) -> int:
    code = (
        tables.look_up(table, ti.bit_cast(_unit_bits(_value_at(light, index)), ti.f32)) * top_code
    )
    if ti.static(dither):
        # Triangular noise, the same in the three channels, and fading so that black and white stay.
        noise = scramble(index // 3)
        room = clamp(lower(code, top_code - code), 0.0, 1.0)
        code += room * ((noise >> 12) - (noise & 4095)) / 4096
    return int(code + 0.5)


@ti.func
def _word_at(word: int, count: int, bits: Static, code: Static, arguments: Static) -> int:
    packed = 0
    for place in range(32 // bits):
        index = ti.min(word * (32 // bits) + place, count - 1)
        packed += code(index, *arguments) << (place * bits)  # `|=` would be a slow atomic
    return packed


@ti.func
def _pack(words: Static, count: int, bits: Static, code: Static, arguments: Static):
    """Stores `count` codes in words, since not every GPU can store a byte."""
    if ti.static(on_cpu()):
        ti.loop_config(block_dim=8)
        for task in range((words.shape[0] + _WORDS_PER_TASK - 1) // _WORDS_PER_TASK):
            first = task * _WORDS_PER_TASK
            for word in range(first, ti.min(first + _WORDS_PER_TASK, words.shape[0])):
                words[word] = _word_at(word, count, bits, code, arguments)
    else:
        for word in words:
            words[word] = _word_at(word, count, bits, code, arguments)


@kernel
def _encode_bytes(light: AnyArray, count: int, steps: Ints, words: Ints):
    _pack(words, count, 8, _byte_at, (light, steps))


@kernel
def _bytes_in_lanes(light: Floats, steps: Ints, out: ByteGroups):
    count, groups = light.shape[0], out.shape[0]
    ti.loop_config(block_dim=32)
    for task in range((groups + _GROUPS_PER_TASK - 1) // _GROUPS_PER_TASK):
        group, end = task * _GROUPS_PER_TASK, ti.min((task + 1) * _GROUPS_PER_TASK, groups)
        while group < end:
            given = lanes.load(light, lanes.first_pixel(group, count))
            out[group] = ti.cast(_byte_of(given, steps), ti.u8)
            group = lanes.after(group)


@kernel
def _encode(light: AnyArray, count: int, table: Floats, bits: Static, dither: Static, words: Ints):
    _pack(
        words,
        count,
        ti.static(8 if bits == 8 else 16),
        _code_at,
        (light, table, 2**bits - 1, dither),
    )


@functools.cache
def _table(transfer: Transfer) -> np.ndarray:
    light = tables.luminances().astype(np.float64)
    return tables.segments(transfer.signal(light))


@functools.cache
def _steps(transfer: Transfer) -> np.ndarray:
    """By a float's upper 16 bits: what its lower ones are added to, to give the code times 2^16.

    Floats that share their upper bits span less than one code, so one carry is enough.
    """
    halfway = (np.arange(255) + 0.5) / 255
    edges = transfer.light(halfway).astype(np.float32).view(np.int32)
    starts = np.arange(0, _ONE_BITS + 1, 1 << 16)
    codes = np.searchsorted(edges, starts, "right")
    to_next = np.append(edges, 2**31 - 1)[codes] - starts
    return np.asarray(((codes + 1) << 16) - to_next.clip(max=1 << 16), np.int32)


def encode(light: Array, transfer: Transfer, bits: int, dither: bool) -> np.ndarray:
    """Codes of 8 to 16 bits for a picture, which may be on the device."""
    shape, dtype = (*light.shape[:2], 3), np.dtype(np.uint8 if bits == 8 else np.uint16)
    if isinstance(light, np.ndarray):
        light = np.ascontiguousarray(light, np.float32).ravel()
    count = math.prod(shape)
    if bits == 8 and not dither and lanes.can_vectorise(count):
        with lanes.unsplit():
            _bytes_in_lanes(
                light, _steps(transfer), out := lanes.groups(lanes.group_count(count), np.uint8)
            )
        return lanes.closed_up(out.ravel(), count).reshape(shape)
    words = arrays.ints(math.ceil(count * dtype.itemsize / 4))
    if bits == 8 and not dither:
        _encode_bytes(light, count, _steps(transfer), words)
    else:
        _encode(light, count, _table(transfer), bits, bool(dither), words)
    return arrays.download(words).view(dtype)[:count].reshape(shape)
