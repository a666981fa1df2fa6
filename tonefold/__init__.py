"""HDR tone mapping for compositors.

This module and its siblings without a leading underscore, `filters`, `graph`, `shots` and
`lightfield`, are the whole public interface.
"""

import pathlib

# Imported from a checkout, the other packages lie beside this folder instead of within it.
if (pathlib.Path(__file__).parents[1] / "taichi_kernels" / "loops.py").is_file():
    __path__.append(str(pathlib.Path(__file__).parents[1]))

from ._core.api import adaptation, analyse, choices, convert, outputs, tonemap, view
from ._core.backend import backend_status, use_backend
from ._core.display import Display
from ._core.errors import BackendError, ImageError, PluginError, SettingsError, TonefoldError
from ._core.frame import Frame
from ._core.frozen import FrozenCurve, freeze
from ._core.image import Array, Image, Window
from ._core.look import is_plain, output_names
from ._core.parameters import CALIBRATION, Parameter
from ._core.plugin import (
    AdaptiveOperator,
    CurveOperator,
    Estimator,
    HostAdapter,
    Operator,
    Tones,
    hookimpl,
)
from ._core.preset import Preset, preset_names
from ._core.quality import Quality, tmqi
from ._core.registry import estimators, hosts, operators, parameters, plugin_failures, plugin_origin
from ._core.settings import Settings, chosen
from ._core.statistics import Extra, Statistics
from ._files.atomic import atomic_write
from ._files.lut import write_lut
from ._files.reading import read
from ._files.writing import encode, write
from ._graph.operator import GraphOperator

__version__ = "0.2.0"

__all__ = [
    "CALIBRATION",
    "AdaptiveOperator",
    "Array",
    "BackendError",
    "CurveOperator",
    "Display",
    "Estimator",
    "Extra",
    "Frame",
    "FrozenCurve",
    "GraphOperator",
    "HostAdapter",
    "Image",
    "ImageError",
    "Operator",
    "Parameter",
    "PluginError",
    "Preset",
    "Quality",
    "Settings",
    "SettingsError",
    "Statistics",
    "TonefoldError",
    "Tones",
    "Window",
    "adaptation",
    "analyse",
    "atomic_write",
    "backend_status",
    "choices",
    "chosen",
    "convert",
    "encode",
    "estimators",
    "freeze",
    "hookimpl",
    "hosts",
    "is_plain",
    "operators",
    "output_names",
    "outputs",
    "parameters",
    "plugin_failures",
    "plugin_origin",
    "preset_names",
    "read",
    "tmqi",
    "tonemap",
    "use_backend",
    "view",
    "write",
    "write_lut",
]
