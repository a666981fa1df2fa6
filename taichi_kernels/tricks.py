"""The five ways in which Tonefold leans on Taichi's workings. docs/backends.md has what they save.

None changes another caller's kernels, and each is skipped where it cannot apply, at a cost.
"""

import contextlib
import functools
import inspect
import os
from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

_OUR_FOLDER = os.path.dirname(__file__) + os.sep
# Our entry among a kernel's compiled forms, which Taichi empties when its back end stops.
LAUNCHERS = "Tonefold's launchers"


def name_the_import_machinery() -> None:
    """Taichi's decorators ask `inspect` about an importlib frame, which has no file on disk.

    `inspect` then searches every loaded module, each time, unless its cache has the answer.
    """
    known = getattr(inspect, "modulesbyfile", {})
    known.setdefault("<frozen importlib._bootstrap>", "importlib._bootstrap")


def shorten_source_positions(taichi: Any) -> None:
    """Taichi formats a source excerpt for every syntax node. Our kernels get a line number."""
    try:
        context = taichi.lang.ast.ast_transformer_utils.ASTTransformerContext
        with_excerpt = context.get_pos_info
    except AttributeError:
        return

    def position(self: Any, node: Any) -> str:
        try:  # quicker than `contextlib.suppress`, and this runs for every node
            if self.file.startswith(_OUR_FOLDER):
                return f'File "{self.file}", line {node.lineno + self.lineno_offset}:\n'
        except AttributeError:
            pass
        return str(with_excerpt(self, node))

    context.get_pos_info = position


def release_first_arguments(taichi: Any) -> None:
    """A kernel's first arguments stay in a reference cycle of Taichi's. Ours are whole frames."""
    try:
        transform = taichi.lang.kernel_impl.transform_tree
    except AttributeError:
        return

    def releasing(tree: Any, context: Any) -> Any:
        result = transform(tree, context)
        if str(getattr(context, "file", "")).startswith(_OUR_FOLDER):
            context.argument_data = None
        return result

    taichi.lang.kernel_impl.transform_tree = releasing


@contextlib.contextmanager
def whole_vectors(config: Any) -> Iterator[None]:
    """Kernels compiled within this keep their vectors, which Taichi would split into numbers.

    They also skip Taichi's own optimiser, which is slow on vectors and adds nothing to LLVM's.
    """
    if not getattr(config, "real_matrix_scalarize", False):
        yield
        return
    level = config.opt_level
    config.real_matrix_scalarize, config.opt_level = False, 0
    try:
        yield
    finally:
        config.real_matrix_scalarize, config.opt_level = True, level


def launched_directly(taichi: Any, kernel: Any) -> Any:
    """Taichi works out for every call how to pass each argument. On the CPU, this remembers how.

    The first call with each form of the arguments goes through Taichi, which checks them.
    """
    if getattr(taichi, "__version__", ())[:2] != (1, 7):
        return kernel
    primal = kernel._primal
    parameters = [_parameter(taichi, each.annotation) for each in primal.arguments]

    @functools.wraps(kernel)
    def call(*arguments: Any) -> Any:
        form = tuple(each.form(value) for each, value in zip(parameters, arguments, strict=True))
        if launch := primal.compiled_kernels.get(LAUNCHERS, {}).get(form):
            return launch(arguments)
        result = kernel(*arguments)
        if taichi.lang.impl.current_cfg().arch == taichi.cpu and None not in form:
            launch = _launcher(primal, parameters, arguments)
            primal.compiled_kernels.setdefault(LAUNCHERS, {})[form] = launch
        return result

    return call


class _Parameter(NamedTuple):
    form: Callable[[Any], Hashable]  # all that Taichi checks of an argument; None to leave it there
    put: Callable[[Any, int, Any], None] | None  # sets it in a launch, unless it is compiled in


def _parameter(taichi: Any, annotation: Any) -> _Parameter:
    if isinstance(annotation, taichi.template):
        return _Parameter(lambda value: (value,), None)
    if isinstance(annotation, taichi.types.ndarray):
        return _array_parameter(element_axes=getattr(annotation.dtype, "ndim", 0))
    if annotation is float:
        return _Parameter(type, lambda launch, slot, value: launch.set_arg_float((slot,), value))
    if annotation is int:
        return _Parameter(type, lambda launch, slot, value: launch.set_arg_int((slot,), value))
    if isinstance(annotation, taichi.lang.matrix.MatrixType):
        return _Parameter(np.shape, _put_matrix)
    return _Parameter(lambda _: None, None)


def _put_matrix(launch: Any, slot: int, values: Any) -> None:
    for place, value in enumerate(np.ravel(values).tolist()):
        launch.set_struct_arg_float((slot, place), value)


def _array_parameter(element_axes: int) -> _Parameter:
    def form(array: Any) -> Hashable:
        if not (isinstance(array, np.ndarray) and array.flags.c_contiguous):
            return None
        return array.dtype, array.ndim, array.shape[array.ndim - element_axes :]

    def put(launch: Any, slot: int, array: np.ndarray) -> None:
        shape = array.shape[: array.ndim - element_axes]
        launch.set_arg_external_array_with_shape((slot,), array.ctypes.data, array.nbytes, shape, 0)

    return _Parameter(form, put)


def _launcher(
    primal: Any, parameters: list[_Parameter], first_arguments: Sequence[Any]
) -> Callable[[Sequence[Any]], Any]:
    program = primal.runtime.prog
    source = primal.compiled_kernels[primal.ensure_compiled(*first_arguments)]
    compiled = program.compile_kernel(program.config(), program.get_device_caps(), source)
    passed = [(place, each.put) for place, each in enumerate(parameters) if each.put]

    def run(arguments: Sequence[Any]) -> Any:
        launch = source.make_launch_context()
        for slot, (place, put) in enumerate(passed):
            put(launch, slot, arguments[place])
        program.launch_kernel(compiled, launch)
        return primal.return_type and primal.construct_kernel_ret(launch, *primal.return_type, (0,))

    return run
