"""A graph's `pick` as two look-ups in an atlas, which is far faster than enlarging every layer.

The atlas has a tile for each two neighbouring layers, and a pixel for each knot of a coarse grid.
Map UV cannot interpolate in Blender 4.5, so a pixel holds the four terms of a bilinear patch.
"""

import functools
import math
from collections.abc import Sequence

from .formula import Formula, Operand
from .resampling import Resampler

_KNOTS_PER_DEVIATION = 2
_HALF_STEP = 2**-11  # between halves just below 1
_NEXT_KNOTS = ((1.5, 0.5, 0), (0.5, 1.5, 0), (1.5, 1.5, 0))  # their middles, from a pixel's corner


class Atlas:
    """For small triples, which a blur of `size` has smoothed. Sizes and positions are vectors."""

    def __init__(
        self, formula: Formula, resampler: Resampler, triples: Sequence[Operand], size: Operand
    ) -> None:
        self._formula, self._resampler, self._triples = formula, resampler, triples
        self._number, self._vector = formula.math, functools.cache(formula.vector_math)
        self._pairs = 3 * len(triples) - 1
        # Nearly square, so that half precision can still address each pixel.
        self._across = math.ceil(math.sqrt(self._pairs))
        self._tiles = (self._across, math.ceil(self._pairs / self._across), 1)

        number, vector, small = self._number, self._vector, resampler.small_size
        deviation = number("MULTIPLY", number("MAXIMUM", *resampler.split(small)[:2]), size)
        stride = number("FLOOR", number("DIVIDE", deviation, _KNOTS_PER_DEVIATION))
        self._stride = number("MAXIMUM", stride, 1)  # in small pixels
        self._last = vector("SUBTRACT", small, 1)
        self._knots = vector("ADD", vector("FLOOR", vector("DIVIDE", self._last, self._stride)), 2)
        self._size = vector("MULTIPLY", self._knots, self._tiles)

    def picked(self, place: Operand) -> Operand:
        number, formula = self._number, self._formula
        pair = number("MINIMUM", number("FLOOR", place), self._pairs - 1)
        row = number("FLOOR", number("MULTIPLY_ADD", pair, 1 / self._across, 0.5 / self._across))
        column = number("MULTIPLY_ADD", row, -self._across, pair)
        (u, across), (v, down) = map(self._located, range(2), (column, row))
        uv = self._as_halves(formula.combined(u, v, 1))

        def interpolated(values: Operand) -> Operand:
            corner, by_x, by_y, by_both = formula.channels(
                self._resampler.looked_up(self._patches(values), uv)
            )
            slope = number("MULTIPLY_ADD", by_both, across, by_y)
            return number("MULTIPLY_ADD", slope, down, number("MULTIPLY_ADD", by_x, across, corner))

        lower, higher = self._layer(0), self._layer(1)
        rise = interpolated(number("SUBTRACT", higher, lower))
        return number("MULTIPLY_ADD", rise, number("SUBTRACT", place, pair), interpolated(lower))

    def _as_halves(self, uv: Operand) -> Operand:
        """Rounded here, as the viewport's GPU may round down, and into the next pixel."""
        return self._vector("SNAP", self._vector("ADD", uv, _HALF_STEP / 2), _HALF_STEP)

    def _located(self, axis: int, tile: Operand) -> tuple[Operand, Operand]:
        """Along one axis: where each pixel's knot is in the atlas, and how far past it it lies."""
        number, split = self._number, self._resampler.split
        zoom = number("DIVIDE", split(self._resampler.small_size)[axis], self._stride)
        zoom = number("DIVIDE", zoom, split(self._resampler.size)[axis])
        start = number("MULTIPLY_ADD", zoom, 0.5, number("DIVIDE", -0.5, self._stride))
        position = number("MULTIPLY_ADD", split(self._resampler.pixels)[axis], zoom, start)
        position = number("MAXIMUM", position, 0)
        knot, pixel = number("FLOOR", position), number("DIVIDE", 1, split(self._size)[axis])
        index = number("MULTIPLY_ADD", tile, split(self._knots)[axis], knot)
        middle = number("MULTIPLY_ADD", index, pixel, number("MULTIPLY", pixel, 0.5))
        return middle, number("SUBTRACT", position, knot)

    @functools.cached_property
    def _tile(self) -> Operand:
        middles = self._vector("ADD", self._resampler.indices(self._size), 0.5)
        return self._vector("FLOOR", self._vector("DIVIDE", middles, self._knots))

    @functools.cached_property
    def _knot_pixels(self) -> Operand:
        """The small pixel of each knot. The last one lies on the edge, however near that is."""
        vector, indices = self._vector, self._resampler.indices(self._size)
        knot = vector("SUBTRACT", indices, vector("MULTIPLY", self._tile, self._knots))
        return vector("MINIMUM", vector("MULTIPLY", knot, self._stride), self._last)

    @functools.cached_property
    def _at_knots(self) -> list[Operand]:
        vector, resampler = self._vector, self._resampler
        shares = vector("DIVIDE", vector("ADD", self._knot_pixels, 0.5), resampler.small_size)
        return [resampler.fetched(triple, shares) for triple in self._triples]

    def _layer(self, which: int) -> Operand:
        """In each tile, the lower (0) or the higher (1) of its two layers."""
        vector, total = self._vector, 0
        pair = vector("DOT_PRODUCT", self._tile, (1, self._across, 0))
        for index, triple in enumerate(self._at_knots):
            pairs = tuple(3 * index + channel - which for channel in range(3))
            distance = vector("ABSOLUTE", vector("SUBTRACT", pair, pairs))
            is_wanted = vector("MAXIMUM", vector("SUBTRACT", 1, distance), 0)
            total = self._number("ADD", vector("DOT_PRODUCT", triple, is_wanted), total)
        return total

    def _patches(self, values: Operand) -> Operand:
        """A colour: the value, and how it changes with x, with y, and with their product."""
        number, vector, resampler = self._number, self._vector, self._resampler
        here = resampler.indices(self._size)
        shares = (vector("DIVIDE", vector("ADD", here, each), self._size) for each in _NEXT_KNOTS)
        right, above, beyond = (resampler.fetched(values, self._as_halves(each)) for each in shares)
        to_next = vector("MINIMUM", vector("SUBTRACT", self._last, self._knot_pixels), self._stride)
        # At the edge there is no next knot, and Blender's division by 0 gives 0.
        per_x, per_y, _ = resampler.split(vector("DIVIDE", self._stride, to_next))
        by_x, by_y = number("SUBTRACT", right, values), number("SUBTRACT", above, values)
        by_both = number("SUBTRACT", number("SUBTRACT", beyond, above), by_x)
        terms = (by_x, per_x), (by_y, per_y), (by_both, number("MULTIPLY", per_x, per_y))
        slopes = (number("MULTIPLY", *term) for term in terms)
        return self._formula.node("CompositorNodeCombineColor", values, *slopes).outputs[0]
