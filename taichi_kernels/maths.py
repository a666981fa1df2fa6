"""Branch-free arithmetic that vectorises, and gives the same answer on every back end.

`ti.log` and `ti.pow` are library calls on the CPU, and `ti.min` pays for NaN rules that finite
pixels do not need.
"""

import math

from .lanes import bits_of, from_bits, truncated
from .language import Number, inlined, ti, variable
from .transfer import SRGB_KNEE, SRGB_OFFSET, SRGB_POWER, SRGB_SLOPE

# Luminance is held in this range, which leaves float32 room for products.
DARKEST = 2.0**-100
BRIGHTEST = 2.0**100
LOG10_2 = math.log10(2)
LN_2 = math.log(2)
_ROOT_HALF_BITS = 0x3F3504F3


@inlined
def lower(a: Number, b: Number) -> Number:
    a, b = variable(a), variable(b)
    return ti.select(a < b, a, b)


@inlined
def upper(a: Number, b: Number) -> Number:
    a, b = variable(a), variable(b)
    return ti.select(a > b, a, b)


@inlined
def clamp(value: Number, low: Number, high: Number) -> Number:
    return lower(upper(value, low), high)


@inlined
def log2(value: Number) -> Number:
    """Accurate to 1e-7 stop beyond the rounding of the result. Zero counts as `DARKEST`."""
    bits = variable(bits_of(upper(value, DARKEST)))
    exponent = variable((bits - _ROOT_HALF_BITS) >> 23)  # leaves a mantissa below sqrt(2)
    mantissa = variable(from_bits(bits - (exponent << 23)))
    s = variable((mantissa - 1) / (mantissa + 1))
    z = variable(s * s)
    return exponent + s * (2 / LN_2) * (1 + z * (1 / 3 + z * (1 / 5 + z * (1 / 7))))


@inlined
def exp2(stops: Number) -> Number:
    """Accurate to 3e-7 of the result, which saturates at 2^-120 and 2^120."""
    held = variable(clamp(stops, -120.0, 120.0))
    biased = variable(truncated(held + 127.5))
    x = variable((held - (biased - 127)) * LN_2)
    series = 1 + x * (1 + x * (1 / 2 + x * (1 / 6 + x * (1 / 24 + x * (1 / 120 + x * (1 / 720))))))
    return series * from_bits(biased << 23)


@ti.func
def power(base: Number, exponent: float) -> Number:
    return exp2(exponent * log2(base))


@ti.func
def log2_1p(value: float) -> float:
    """log2(1 + value), still accurate where the sum would round to 1."""
    return ti.select(value < 0.01, value * (1 - value * (0.5 - value / 3)) / LN_2, log2(1 + value))


@ti.func
def ratio(a: Number, b: Number) -> Number:
    """a / b for luminances, held at 2^60 so that it and its square stay finite."""
    return a / upper(upper(b, a * 2.0**-60), DARKEST)


@ti.func
def srgb_to_linear(signal: Number) -> Number:
    curved = power((signal + SRGB_OFFSET) / (1 + SRGB_OFFSET), SRGB_POWER)
    return ti.select(signal <= SRGB_KNEE, signal / SRGB_SLOPE, curved)


@ti.func
def scramble(seed: int) -> int:
    """A fixed pseudo-random number in [0, 2^24) for each seed."""
    bits = ti.cast(seed, ti.u32) * ti.u32(0x9E3779B1)
    bits = (bits ^ (bits >> 15)) * ti.u32(0x85EBCA6B)
    bits = (bits ^ (bits >> 13)) * ti.u32(0xC2B2AE35)
    return ti.cast(bits >> 8, ti.i32)
