"""Shortcuts around bookkeeping in Taichi that would take a third of a short run."""

import contextlib
import functools
import gc
import inspect
import linecache
import os
import sys
from collections.abc import Iterator
from typing import Any

_OURS = os.path.dirname(__file__)


@contextlib.contextmanager
def quick_import() -> Iterator[None]:
    """Taichi's decorators ask for their caller's module, which `inspect` finds by a slow search.

    The collector rests meanwhile, since nearly all that an import makes lives on.
    """
    search, was_collecting = inspect.getmodule, gc.isenabled()

    def module_of(thing: Any, *more: Any) -> Any:
        named = inspect.isframe(thing) and sys.modules.get(thing.f_globals.get("__name__", ""))
        return named or search(thing, *more)

    inspect.getmodule = module_of  # type: ignore[assignment]
    gc.disable()
    try:
        yield
    finally:
        inspect.getmodule = search
        if was_collecting:
            gc.enable()


def shorten_source_positions(context: Any) -> None:
    """Taichi typesets an excerpt for every syntax node. For our kernels, a line number will do."""
    with_excerpt = context.get_pos_info

    def position(self: Any, node: Any) -> str:
        if not self.file.startswith(_OURS):
            return str(with_excerpt(self, node))
        return f'File "{self.file}", line {node.lineno + self.lineno_offset}:\n'

    context.get_pos_info = position


def remember_sources(front_end: Any) -> None:
    """Taichi searches for a function's source at every call to it. Ours are looked up once."""
    search = front_end.getsourcelines

    @functools.cache
    def source_of(code: Any) -> tuple[list[str], int]:
        lines = linecache.getlines(code.co_filename)[code.co_firstlineno - 1 :]
        return inspect.getblock(lines), code.co_firstlineno

    def source(function: Any) -> Any:
        is_ours = function.__code__.co_filename.startswith(_OURS)
        return source_of(function.__code__) if is_ours else search(function)

    front_end.getsourcelines = source
