"""The four ways in which Tonefold leans on Taichi's workings. docs/backends.md has what they save.

None changes another caller's kernels, and each is skipped where it cannot apply, at a cost.
"""

import contextlib
import inspect
import os
from collections.abc import Iterator
from typing import Any

_OUR_FOLDER = os.path.dirname(__file__) + os.sep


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
