"""A graph's shrink, blur and enlarge, from nodes that do the same in Blender 4.5 and 5.

Scale rounds sizes in its own way, and fades edges to black. So pixels are fetched by Map UV onto
grids of exact sizes, and Scale only interpolates, within a margin.
"""

import functools
import itertools

from . import compat
from .catalogue import SMALL_SIDE
from .formula import Formula, Operand

# A small pixel is the mean of this many samples each way, whatever the picture's size. Three
# would be a little faster, but put the edges of a glow five codes off.
_SAMPLES = 4
_RADIUS_IN_DEVIATIONS = 3  # of Blender's Gaussian
_MARGIN = 1  # in small pixels
_OPAQUE = (0, 0, 1)  # Map UV takes the third coordinate as alpha


class Resampler:
    """For values that come from `image`. Sizes are vectors."""

    def __init__(self, formula: Formula, image: Operand) -> None:
        self._formula, self._image = formula, image
        self._math = functools.cache(formula.vector_math)  # so that blurs share their grids
        self._coordinates = functools.cache(self._new_coordinates)
        self._radius = functools.cache(self._blur_radius)
        self.split = functools.cache(formula.separated)

    def shrink(self, value: Operand, is_triple: bool) -> Operand:
        math, add = self._math, self._formula.vector_math if is_triple else self._formula.math
        offsets = [(sample + 0.5) / _SAMPLES - 0.5 for sample in range(_SAMPLES)]
        value = self._centred(value)
        centres, total = self._as_uv(self.grid(self.small_size)), 0
        for offset in itertools.product(offsets, offsets, [0]):
            uv = math("MULTIPLY_ADD", offset, math("DIVIDE", 1, self.small_size), centres)
            total = add("MULTIPLY_ADD", self.looked_up(value, uv), 1 / _SAMPLES**2, total)
        return total

    def blur(self, is_rough: bool, value: Operand, size: Operand, wraps: Operand) -> Operand:
        """A panorama first gets the columns of its other end, as far as the blur reaches."""
        math, small = self._math, self.small_size
        radius, margin = self._radius(_hashable(size), _hashable(wraps))
        wider = math("MULTIPLY_ADD", margin, 2, small)
        wrapped = self.fetched(value, math("FRACTION", self._widened(wider, margin)))
        blur = self._formula.node("CompositorNodeBlur", wrapped, radius)
        compat.choose(blur, "Type", "Fast Gaussian" if is_rough else "Gaussian")
        within = math("MULTIPLY_ADD", self.grid(small), small, margin)
        return self.fetched(blur.outputs[0], math("DIVIDE", within, wider))

    def enlarge(self, value: Operand) -> Operand:
        """The result still has its margin, until it meets a value of the size that it is for."""
        math, small = self._math, self.small_size
        size, place = self.size, self._info["Location"]
        # Blender shifts by half a small pixel unless both sizes are even or both odd.
        extra = math("MODULO", math("ADD", size, small), 2)
        wider = math("ADD", math("ADD", small, extra), 2 * _MARGIN)
        edge, zoom = math("DIVIDE", 0.5, small), math("DIVIDE", size, small)
        held = math("MINIMUM", self._widened(wider, _MARGIN), math("SUBTRACT", 1, edge))
        result = self._unless_empty(self.fetched(value, math("MAXIMUM", held, edge)))
        result = self._moved("CompositorNodeScale", result, zoom)
        centre = math("MULTIPLY_ADD", math("MULTIPLY", extra, 0.5), zoom, place)
        return self._moved("CompositorNodeTranslate", result, centre)

    def _unless_empty(self, value: Operand) -> Operand:
        """A picture of zeros becomes one zero, which costs nothing to enlarge."""
        node, math = self._formula.node, self._formula.math
        mean = node("CompositorNodeLevels", self._math("ABSOLUTE", value)).outputs["Mean"]
        is_used = math("GREATER_THAN", mean, 0)
        return node("CompositorNodeSwitch", is_used, (0, 0, 0, 1), value).outputs[0]

    @functools.cached_property
    def _info(self) -> Operand:
        return self._formula.node("CompositorNodeImageInfo", self._image).outputs

    @functools.cached_property
    def size(self) -> Operand:
        return self._math("MAXIMUM", self._info["Resolution"], 1)

    @functools.cached_property
    def _longer_side(self) -> Operand:
        return self._formula.math("MAXIMUM", *self.split(self.size)[:2])

    @functools.cached_property
    def small_size(self) -> Operand:
        scale = self._math("MINIMUM", self._math("DIVIDE", SMALL_SIDE, self._longer_side), 1)
        rounded = self._math("FLOOR", self._math("MULTIPLY_ADD", self.size, scale, 0.5))
        return self._math("MAXIMUM", rounded, 1)

    @functools.cached_property
    def pixels(self) -> Operand:
        """The `indices` of the image."""
        return self._formula.node("CompositorNodeImageCoordinates", self._image).outputs["Pixel"]

    def _centred(self, value: Operand) -> Operand:
        back = self._math("MULTIPLY", self._info["Location"], -1)
        return self._moved("CompositorNodeTranslate", value, back)

    @functools.cached_property
    def _pixel(self) -> Operand:
        whole = self._centred(self._image)
        return self._formula.node("CompositorNodeCrop", whole, 0, 0, 1, 1).outputs[0]

    def grid(self, size: Operand) -> Operand:
        """From 0 to 1 over a new picture of that size."""
        return self._coordinates(size)["Normalized"]

    def indices(self, size: Operand) -> Operand:
        """The pixels of that picture, counted from 0. Half precision holds these exactly."""
        return self._coordinates(size)["Pixel"]

    def _new_coordinates(self, size: Operand) -> Operand:
        larger = self._moved("CompositorNodeScale", self._pixel, self._math("ADD", size, 2))
        width, height, _ = self.split(size)
        exact = self._formula.node("CompositorNodeCrop", larger, 0, 0, width, height).outputs[0]
        return self._formula.node("CompositorNodeImageCoordinates", exact).outputs

    def _widened(self, size: Operand, margin: Operand) -> Operand:
        """The small copy's coordinates, on a grid that begins `margin` pixels before it."""
        pixels = self._math("MULTIPLY", self.grid(size), size)
        return self._math("DIVIDE", self._math("SUBTRACT", pixels, margin), self.small_size)

    def _blur_radius(self, size: Operand, wraps: Operand) -> tuple[Operand, Operand]:
        math = self._math
        reach = math("MULTIPLY", math("MULTIPLY", self._longer_side, size), _RADIUS_IN_DEVIATIONS)
        radius = math("MULTIPLY", math("DIVIDE", self.small_size, self.size), reach)
        return radius, math("MULTIPLY", math("CEIL", radius), self._formula.combined(wraps, 0, 0))

    def fetched(self, value: Operand, coordinates: Operand) -> Operand:
        return self.looked_up(value, self._as_uv(coordinates))

    def _as_uv(self, coordinates: Operand) -> Operand:
        return self._math("MULTIPLY_ADD", coordinates, (1, 1, 0), _OPAQUE)

    def looked_up(self, value: Operand, uv: Operand) -> Operand:
        node = self._formula.node("CompositorNodeMapUV", value, uv)
        compat.choose(node, "Interpolation", "Nearest")
        return node.outputs[0]

    def _moved(self, kind: str, value: Operand, amount: Operand) -> Operand:
        node = self._formula.node(kind, value)
        for name, number in zip("XY", self.split(amount), strict=False):
            self._formula.feed(node.inputs[name], number)
        compat.choose(node, "Interpolation", "Bilinear")
        return node.outputs[0]


def _hashable(operand: Operand) -> Operand:
    """No graph has a blur whose size is given frame by frame."""
    return operand[0] if isinstance(operand, list) else operand
