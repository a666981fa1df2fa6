"""Named colour spaces, from `$OCIO` or else OpenColorIO's built-in ACES config."""

import copy
import functools
import os
import re
from pathlib import Path
from typing import Any

import numpy as np
import PyOpenColorIO as OCIO

from tonefold.taichi_kernels.transfer import REFERENCE_WHITE

from .errors import ImageError, SettingsError, reason, unknown

_BUILT_IN = "ocio://studio-config-latest"
_LINEAR = "Linear Rec.709 (sRGB)"
# What older and hosts' configs call linear Rec.709.
_LINEAR_NAMES = (_LINEAR, "lin_rec709", "Linear Rec.709", "Utility - Linear - sRGB", "lin_srgb")
# Short names for what plates are often in, and an ID that the built-in config lacks.
_ALIASES = {
    "srgb_rec709_display": ("sRGB",),
    "g24_rec709_display": ("Rec.1886",),
    "srgb_p3d65_display": ("Display P3",),
    "pq_rec2020_display": ("Rec.2100-PQ", "PQ"),
    "hlg_rec2020_display": ("Rec.2100-HLG", "HLG"),
    "g22_adobergb_scene": ("g22_adobergb_display",),
}
# The cd/m2 that OpenColorIO's HDR display spaces decode to 1.
_OCIO_WHITE = 100
# Kodak's conversion, in 10-bit codes: a code is 0.002 in density, on a negative of gamma 0.6.
_CINEON_BLACK, _CINEON_WHITE, _CINEON_LARGEST, _CINEON_DECADE = 95, 685, 1023, 0.6 / 0.002
_NOT_IN_AN_ID = re.compile(r"[^-0-9a-z._~/*#%^+()\[\]|]")
_ERRORS = (OCIO.Exception, OCIO.ExceptionMissingFile)


@functools.cache
def _config(source: str) -> Any:
    try:
        config = OCIO.Config.CreateFromFile(source)
    except _ERRORS as error:
        raise SettingsError(f"the OCIO config {source} does not load: {reason(error)}") from None
    if source == _BUILT_IN:
        _add_plate_spaces(config)
    return config


def _add_plate_spaces(config: Any) -> None:
    spaces = [copy.deepcopy(config.getColorSpace(name)) for name in _ALIASES]
    for space, aliases in zip(spaces, _ALIASES.values(), strict=True):
        for alias in aliases:
            if config.getColorSpace(alias) is None:
                space.addAlias(alias)
        config.addColorSpace(space)
    black = 10 ** ((_CINEON_BLACK - _CINEON_WHITE) / _CINEON_DECADE)
    curve = OCIO.LogAffineTransform(
        logSideSlope=[_CINEON_DECADE / _CINEON_LARGEST] * 3,
        logSideOffset=[_CINEON_WHITE / _CINEON_LARGEST] * 3,
        linSideSlope=[1 - black] * 3,
        linSideOffset=[black] * 3,
    )
    curve.setBase(10)
    to_rec709 = OCIO.ColorSpaceTransform(src=OCIO.ROLE_INTERCHANGE_SCENE, dst=_LINEAR)
    encoding = OCIO.GroupTransform([to_rec709, curve])
    config.addColorSpace(OCIO.ColorSpace(name="Cineon", encoding="log", fromReference=encoding))


def _found(name: str) -> tuple[str, str]:
    """The config that knows `name`, the user's first, and its own name for that space."""
    sources = [source for source in (os.environ.get("OCIO"), _BUILT_IN) if source]
    for source in sources:
        if _config(source).getColorSpace(name) is not None:
            return source, str(_config(source).getColorSpace(name).getName())
    if name.lower().replace(".", "") in ("linear", "rec709", "linear rec709"):
        return _BUILT_IN, _LINEAR
    raise SettingsError(unknown("colour space", name, _config(sources[0]).getColorSpaceNames()))


def checked_name(name: str) -> str:
    return _found(name)[1]


def interop_id(name: str) -> str:
    """The Color Interop Forum's ID for this space, or else one in the config's own namespace."""
    source, own = _found(name)
    config = _config(source)
    words = (config.getName() or "local", own)
    generated = ":".join(_NOT_IN_AN_ID.sub("_", word.lower()) for word in words)
    return str(config.getColorSpace(own).getInteropID() or generated)


def is_hdr_display(name: str) -> bool:
    """Whether the space is PQ or HLG, or otherwise stands for cd/m2."""
    source, own = _found(name)
    space = _config(source).getColorSpace(own)
    is_display = space.getReferenceSpaceType() == OCIO.REFERENCE_SPACE_DISPLAY
    return bool(is_display and space.getEncoding() == "hdr-video")


def file_rule(path: Path) -> tuple[str, str] | None:
    """The rule of `$OCIO` that matches, and its space. The default rule knows nothing of a file."""
    config = _config(os.environ["OCIO"])
    text = os.path.abspath(path).encode(errors="replace").decode()
    if config.filepathOnlyMatchesDefaultRule(text):
        return None
    space, index = config.getColorSpaceFromFilepath(text)
    return config.getFileRules().getName(index), space


@functools.cache
def _processor(source: str, name: str, to_linear: bool) -> Any:
    config = _config(source)
    linear = next((n for n in _LINEAR_NAMES if config.getColorSpace(n) is not None), None)
    try:
        if linear:
            found = config.getProcessor(*((name, linear) if to_linear else (linear, name)))
        elif to_linear:
            found = OCIO.Config.GetProcessorToBuiltinColorSpace(config, name, _LINEAR)
        else:
            found = OCIO.Config.GetProcessorFromBuiltinColorSpace(_LINEAR, config, name)
    except _ERRORS as error:
        message = f"{source} gives no way between '{name}' and linear Rec.709: {reason(error)}"
        raise SettingsError(message) from None
    return found.getOptimizedCPUProcessor(OCIO.OPTIMIZATION_LOSSLESS)


def converted(rgb: np.ndarray, name: str, *, to_linear: bool) -> np.ndarray:
    """A copy of the pixels, taken from the named space to linear Rec.709, or the other way."""
    out = np.array(rgb, np.float32, order="C")
    if out.shape[-1:] != (3,):
        raise ImageError(f"colours must have three channels, not the shape {out.shape}")
    is_hdr = is_hdr_display(name)  # in which Tonefold's 1 is reference white
    if is_hdr and not to_linear:
        out *= REFERENCE_WHITE / _OCIO_WHITE
    _processor(*_found(name), to_linear).applyRGB(out)
    if is_hdr and to_linear:
        out *= _OCIO_WHITE / REFERENCE_WHITE
    return out


def through_view(rgb: np.ndarray, name: str, config_file: str | None) -> np.ndarray:
    """The sRGB signal of linear Rec.709 pixels, through a config's view for an sRGB display."""
    listed: dict[str, None] = {}
    for source in filter(None, (config_file or os.environ.get("OCIO"), _BUILT_IN)):
        config = _config(source)
        displays = sorted(config.getDisplays(), key=lambda display: "srgb" not in display.lower())
        listed |= dict.fromkeys(views := list(config.getViews(displays[0])) if displays else [])
        matches = [view for view in views if view.lower().startswith(name.lower())]
        if matches:
            return _viewed(rgb, source, displays[0], min(matches, key=len))
    raise SettingsError(unknown("view", name, listed))


def _viewed(rgb: np.ndarray, source: str, display: str, view: str) -> np.ndarray:
    config, out = _config(source), np.array(rgb, np.float32, order="C")
    try:
        space = config.getColorSpace(OCIO.ROLE_SCENE_LINEAR).getName()
        _processor(source, space, False).applyRGB(out)
        transform = OCIO.DisplayViewTransform(src=space, display=display, view=view)
        config.getProcessor(transform).getDefaultCPUProcessor().applyRGB(out)
    except (*_ERRORS, AttributeError) as error:
        raise SettingsError(
            f"the view '{view}' of {source} does not work: {reason(error)}"
        ) from None
    return out
