"""The bilateral filter on a grid of position and value, after Paris and Durand 2006."""

import math

from . import arrays, gaussian, resample
from .arrays import Array
from .language import Plane, Static, Vec2, kernel, ti
from .loops import chunk, fill
from .maths import clamp, upper

# A cell's size in deviations, and the blur that remains once filling and reading it have blurred.
_CELL = 0.7
_ACROSS, _IN_VALUE = math.sqrt(_CELL**-2 - 1 / 4), math.sqrt(_CELL**-2 - 1 / 3)
# Empty cells beyond the lowest and the highest value keep the blur from mirroring there.
_MARGIN = 3
_DEEPEST, _MOST_CELLS = 256, 1 << 24


@ti.func
def _corner(position: float, count: int) -> Static:
    """The cell below a position, the one above, and how far the position is from the first."""
    held = clamp(position, 0.0, count - 1.0)
    return int(held), ti.min(int(held) + 1, count - 1), held - int(held)


@kernel
def _splat(plane: Plane, side: float, low: float, step: float, columns: int, grid: Plane):
    cells, depth = grid.shape[0] >> 1, grid.shape[1]  # Vulkan rejects `// 2` as the bound
    ti.loop_config(block_dim=ti.static(chunk(8)))
    for cell in range(cells):
        row, column = cell // columns, cell % columns
        sums, weights = 2 * cell, 2 * cell + 1
        for level in range(depth):
            grid[sums, level], grid[weights, level] = 0, 0
        for y in range(int(row * side + 0.5), ti.min(int((row + 1) * side + 0.5), plane.shape[0])):
            right = ti.min(int((column + 1) * side + 0.5), plane.shape[1])
            for x in range(int(column * side + 0.5), right):
                position = clamp((plane[y, x] - low) / step, 0.0, depth - 1.0)
                below, above, beyond = _corner(position, depth)
                for level, weight in ti.static(((below, 1 - beyond), (above, beyond))):
                    # This thread alone has the cell, and `+=` would be a slow atomic.
                    grid[sums, level] = grid[sums, level] + weight * position
                    grid[weights, level] = grid[weights, level] + weight


@ti.func
def _sliced_at(y: int, x: int, plane: Static, grid: Static, numbers: Static) -> float:
    side, low, step, columns = ti.static(numbers)
    position = (plane[y, x] - low) / step
    top, bottom, down = _corner((y + 0.5) / side - 0.5, grid.shape[0] // (2 * columns))
    left, right, across = _corner((x + 0.5) / side - 0.5, columns)
    below, above, beyond = _corner(position, grid.shape[1])
    sums = Vec2(0)
    for j, i, k in ti.static(ti.ndrange(2, 2, 2)):
        row, level = 2 * (columns * (top, bottom)[j] + (left, right)[i]), (below, above)[k]
        weight = (1 - down, down)[j] * (1 - across, across)[i] * (1 - beyond, beyond)[k]
        sums += weight * Vec2(grid[row, level], grid[row + 1, level])
    return low + step * sums[0] / upper(sums[1], 1e-20)


@kernel
def _slice(
    plane: Plane, grid: Plane, side: float, low: float, step: float, columns: int, out: Plane
):
    fill(out, _sliced_at, (plane, grid, (side, low, step, columns)))


def bilateral(plane: Array, deviation: float, edge: float, low: float, high: float) -> Array:
    """`deviation` is in pixels and `edge` in values. Those beyond `low` and `high` are held."""
    step = max(_CELL * edge, (high - low) / _DEEPEST)
    depth = math.ceil((high - low) / step) + 1 + 2 * _MARGIN
    side = max(_CELL * deviation, math.sqrt(math.prod(plane.shape) * depth / _MOST_CELLS), 1.0)
    rows, columns = (math.ceil(length / side) for length in plane.shape)
    numbers = (side, low - _MARGIN * step, step, columns)
    # Each cell of the picture has two rows along the values: their sums, and their weights.
    _splat(plane, *numbers, grid := arrays.plane((rows * columns * 2, depth)))
    shape, across = (rows, columns, 2, depth), _ACROSS * _CELL * deviation / side
    axes = [*map(gaussian.blurring, shape, (across, across, 0, _IN_VALUE))]
    _slice(plane, resample.along(grid, shape, axes), *numbers, out := arrays.like(plane))
    return out
