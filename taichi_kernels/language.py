"""The one import of Taichi, and the types that kernels are annotated with."""

import inspect
import os
import sys
import warnings
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any

from . import tricks

os.environ["TI_SKIP_VERSION_CHECK"] = "ON"  # or `ti.init` would use the network
os.environ["ENABLE_TAICHI_HEADER_PRINT"] = "False"
if sys.platform != "win32" and "HOME" not in os.environ:
    # A farm may start a task without one, and importing Taichi then aborts the process.
    _home = os.path.expanduser("~")
    os.environ["HOME"] = _home if os.path.isabs(_home) else os.devnull

tricks.name_the_import_machinery()
with warnings.catch_warnings():
    # Python 3.12 and later warn of Taichi's docstrings where they have no compiled bytecode.
    warnings.simplefilter("ignore", SyntaxWarning)
    import taichi as ti
    from taichi.lang import impl, matrix

# `loops.fill` keeps long vectors on purpose, and indexes them at run time rather than unrolling.
warnings.filterwarnings("ignore", message="Taichi matrices/vectors with")

tricks.shorten_source_positions(ti)
tricks.release_first_arguments(ti)

__all__ = ["Mat3", "Vec2", "Vec3", "Vec4", "ti"]

# Changes no pixel index, but shows LLVM that none overflows, which makes addressing cheaper.
INDEX = 2**29 - 1

if TYPE_CHECKING:
    AnyArray = Any
    Flat = Any
    Floats = Any
    Ints = Any
    Number = Any
    Plane = Any
    Picture = Any
    Static = Any
    Values = Any
    from taichi.math import mat3 as Mat3
    from taichi.math import vec2 as Vec2
    from taichi.math import vec3 as Vec3
    from taichi.math import vec4 as Vec4
else:
    Vec2, Vec3, Vec4, Mat3 = ti.math.vec2, ti.math.vec3, ti.math.vec4, ti.math.mat3
    AnyArray = ti.types.ndarray()
    Flat = ti.types.ndarray(ndim=1)  # of floats or of halves, for `lanes.load`
    Floats = ti.types.ndarray(ti.f32, ndim=1)
    Ints = ti.types.ndarray(ti.i32, ndim=1)
    Number = inspect.Parameter.empty  # one number, or a vector of `lanes`
    Plane = ti.types.ndarray(ti.f32, ndim=2)
    Picture = ti.types.ndarray(Vec3, ndim=2)
    Static = ti.template()
    Values = ti.types.ndarray(ti.f32)  # of any number of axes


def kernel(function: Callable[..., Any]) -> Any:
    """`ti.kernel`, with less to do for each call."""
    return tricks.launched_directly(ti, ti.kernel(function))


def inlined(function: Callable[..., Any]) -> Callable[..., Any]:
    """For plain Python that builds part of a kernel, which loads far faster than a `ti.func`."""
    function.__module__ = "taichi.inlined"  # Taichi warns of a call to any other module
    return function


def subscript(values: Any, *indices: Any) -> Any:
    """`values[indices]`, in an `inlined` function."""
    return impl.subscript(None, values, *indices)


def assign(element: Any, value: Any) -> None:
    """`element = value` for a `subscript`, in an `inlined` function."""
    element._assign(value)


def vector(elements: Iterable[Any]) -> Any:
    """`ti.Vector(elements)`, in an `inlined` function, where that would compare as Python does."""
    return variable(matrix.make_matrix(list(elements)))


def variable(expression: Any) -> Any:
    """Evaluates an expression once, in an `inlined` function, however often the result is used."""
    return impl.expr_init(expression)
