"""The colour tags that TIFF and PNG share: ICC profiles, CICP codes, and Tonefold's comment."""

import functools
import re
import struct

import numpy as np

from tonefold._core import colour
from tonefold.taichi_kernels import transfer

from . import spaces
from .spaces import Curve, Declaration, Space

# ITU-T H.273's codes. The camera curves of BT.709 and BT.2020 are shown with a gamma of 2.4.
_CICP_PRIMARIES = {
    1: colour.REC709,
    5: (0.64, 0.33, 0.29, 0.60, 0.15, 0.06, 0.3127, 0.3290),  # PAL
    6: (0.63, 0.34, 0.31, 0.595, 0.155, 0.07, 0.3127, 0.3290),  # NTSC
    9: colour.REC2020,
    12: colour.P3,
}
_CICP_GAMMAS = {1: 2.4, 4: 2.2, 5: 2.8, 6: 2.4, 8: 1.0, 14: 2.4, 15: 2.4}
_CICP_SRGB = 13
_CICP_HDR = {
    (9, 16): "pq_rec2020_display",
    (12, 16): "pq_p3d65_display",
    (9, 18): "hlg_rec2020_display",
}

# ICC.1:2022. A tag's data starts with its type and four reserved bytes.
_TAG_TABLE, _TAG_ENTRY, _TAG_DATA = 128, struct.Struct(">4sII"), 8
_FIXED_POINT_ONE, _GAMMA_ONE, _TABLE_ONE = 65536, 256, 65535
_PARAMETER_COUNTS = (1, 3, 4, 5, 7)
_PROFILE_ROUNDING = 2e-3
_CURVE_PROBE = np.linspace(0, 1, 9)
_TABLE_END = 0.9  # a table goes on past 1 as the power that joins this signal to its last entry

_COMMENT = re.compile(r"Colour space: (.+?)\.(?: Tonefold \w+)?")


def from_comment(text: str) -> list[Declaration]:
    """Tonefold names a space of OpenColorIO's in a comment, since it has no profile for one."""
    found = _COMMENT.fullmatch(text)
    return [Declaration("comment", found[1])] if found else []


def from_cicp(primaries: int, curve: int) -> Declaration:
    tag, name = "CICP tag", f"primaries {primaries}, transfer {curve}"
    if (primaries, curve) in _CICP_HDR:
        return Declaration(tag, _CICP_HDR[primaries, curve], is_final=True)
    if primaries not in _CICP_PRIMARIES or curve not in (*_CICP_GAMMAS, _CICP_SRGB):
        return Declaration(tag, name)
    encoding = transfer.SRGB if curve == _CICP_SRGB else transfer.Power(_CICP_GAMMAS[curve])
    return from_curve(tag, f"CICP {name}", _CICP_PRIMARIES[primaries], encoding.light)


def from_curve(tag: str, name: str, primaries: colour.Primaries, curve: Curve) -> Declaration:
    """A display's curve is doubted, since programs tag log and linear pictures with it too."""
    if not colour.is_valid(primaries):
        return Declaration(tag, "impossible primaries")
    if np.allclose(
        curve(_CURVE_PROBE[:, None].repeat(3, 1)).T, _CURVE_PROBE, atol=_PROFILE_ROUNDING
    ):
        return Declaration(tag, spaces.linear(primaries), is_final=True)
    return Declaration(tag, Space(name, primaries, curve), is_final=True, is_doubtful=True)


def from_icc(profile: bytes) -> Declaration:
    """Profiles of a matrix and curves are understood, and those that carry CICP codes."""
    try:
        tags = _tags(profile)
        if b"cicp" in tags:
            return from_cicp(*tags[b"cicp"][_TAG_DATA : _TAG_DATA + 2])
        is_grey = b"kTRC" in tags
        names = [b"kTRC"] * 3 if is_grey else [b"rTRC", b"gTRC", b"bTRC"]
        curve = functools.partial(_by_channel, [_curve(tags[name]) for name in names])
        with np.errstate(all="ignore"):
            primaries = colour.REC709 if is_grey else _primaries(tags)
            return from_curve("ICC profile", "RGB with a tone curve", primaries, curve)
    except (LookupError, TypeError, ValueError, ZeroDivisionError, struct.error):
        return Declaration("ICC profile", "without a matrix and curves")


def _tags(profile: bytes) -> dict[bytes, bytes]:
    (count,) = struct.unpack_from(">I", profile, _TAG_TABLE)
    table = profile[_TAG_TABLE + 4 :][: count * _TAG_ENTRY.size]
    return {name: profile[at : at + size] for name, at, size in _TAG_ENTRY.iter_unpack(table)}


def _primaries(tags: dict[bytes, bytes]) -> colour.Primaries:
    """As the profile gives them, under D50."""
    corners = [
        np.frombuffer(tags[name], ">i4", 3, _TAG_DATA) / _FIXED_POINT_ONE
        for name in (b"rXYZ", b"gXYZ", b"bXYZ")
    ]
    white = np.sum(corners, axis=0)
    primaries = tuple(float(v) for xyz in (*corners, white) for v in xyz[:2] / xyz.sum())
    matrix = colour.conversion(primaries, colour.REC709)
    is_rec709 = matrix is None or np.allclose(matrix, np.eye(3), atol=_PROFILE_ROUNDING)
    return colour.REC709 if is_rec709 else primaries


def _by_channel(curves: list[Curve], signal: np.ndarray) -> np.ndarray:
    return np.stack([curve(signal[..., index]) for index, curve in enumerate(curves)], axis=-1)


def _curve(tag: bytes) -> Curve:
    values = _TAG_DATA + 4
    if tag.startswith(b"para"):
        (kind,) = struct.unpack_from(">H", tag, _TAG_DATA)
        numbers = np.frombuffer(tag, ">i4", _PARAMETER_COUNTS[kind], values) / _FIXED_POINT_ONE
        return _parametric(kind, numbers.tolist())
    (count,) = struct.unpack_from(">I", tag, _TAG_DATA)
    table = np.frombuffer(tag, ">u2", count, values)
    if count <= 1:
        return transfer.Power(int(table[0]) / _GAMMA_ONE if count else 1.0).light
    signals, lights = np.linspace(0, 1, count), table / _TABLE_ONE
    with np.errstate(all="ignore"):
        gamma = float(
            np.log(np.interp(_TABLE_END, signals, lights) / lights[-1]) / np.log(_TABLE_END)
        )
    return lambda signal: np.interp(signal, signals, lights) * np.maximum(signal, 1) ** gamma


def _parametric(kind: int, numbers: list[float]) -> Curve:
    """Each kind is a case of the last: (a x + b)^g + e from x = d on, and c x + f below it."""
    g, a, b, c, d, e, f = numbers + [1.0, 1.0, 0, 0, 0, 0, 0][len(numbers) :]
    if kind in (1, 2):
        c, d, e, f = 0, -b / a, c, c
    return lambda x: np.where(x >= d, np.maximum(a * x + b, 0) ** g + e, c * x + f)
