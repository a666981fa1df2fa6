"""All per-pixel work. Internal: names here may change in any release.

Submodules load on first use, so that a plugin can name its kernels without importing Taichi.
"""

import importlib
from typing import Any


def __getattr__(name: str) -> Any:
    if name.startswith("_"):
        raise AttributeError(name)
    return importlib.import_module(f"{__name__}.{name}")
