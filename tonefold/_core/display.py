"""The displays that pictures are made for."""

import re
from dataclasses import KW_ONLY, dataclass, replace

import numpy as np

from tonefold.taichi_kernels import transfer
from tonefold.taichi_kernels.transfer import REFERENCE_WHITE, Transfer

from .colour import P3, REC709, REC2020, Primaries, conversion, to_xyz
from .errors import SettingsError
from .parameters import Parameter

_USUAL_PEAK = 1000.0  # cd/m2


@dataclass(frozen=True)
class Display:
    """What a picture is made for. An operator finds it in `settings.display`.

    `primaries` are x and y of red, green, blue and white. `transfer` has `signal(light)` and
    `light(signal)`. `peak` is in cd/m2, and a standard display's counts as reference white.
    """

    name: str
    primaries: Primaries
    transfer: Transfer
    peak: float = REFERENCE_WHITE
    _: KW_ONLY
    cicp: tuple[int, int] | None = None  # ITU-T H.273 codes for the primaries and the transfer
    through_ocio: bool = False

    @property
    def headroom(self) -> float:
        """The brightest display-linear value: 1 on a standard display."""
        return self.peak / REFERENCE_WHITE

    @property
    def is_hdr(self) -> bool:
        return self.transfer.highest > REFERENCE_WHITE

    @property
    def from_rec709(self) -> np.ndarray | None:
        """The matrix from linear Rec.709 to its primaries, or None where they are the same."""
        return conversion(REC709, self.primaries)

    @property
    def luminance_weights(self) -> tuple[float, ...]:
        return tuple(to_xyz(self.primaries)[1].tolist())


SRGB = Display("sRGB", REC709, transfer.SRGB, cicp=(1, 13))
DISPLAYS = (
    SRGB,
    Display("Rec.1886", REC709, transfer.Power(2.4), cicp=(1, 1)),
    Display("Display P3", P3, transfer.SRGB, cicp=(12, 13)),
    Display("linear", REC709, transfer.LINEAR, cicp=(1, 8)),
)
HDR_DISPLAYS = (
    Display("Rec.2100-PQ", REC2020, transfer.PQ, _USUAL_PEAK, cicp=(9, 16)),
    Display("Rec.2100-HLG", REC2020, transfer.HLG, _USUAL_PEAK, cicp=(9, 18)),
    Display("ST2084-P3-D65", P3, transfer.PQ, _USUAL_PEAK, cicp=(12, 16)),
)
# The Color Interop Forum's IDs of those.
_HDR_IDS = ("pq_rec2020_display", "hlg_rec2020_display", "pq_p3d65_display")
# How a config that gives no encodings shows a space to be HDR.
_HDR_NAME = re.compile(r"(?<![a-z])(pq|hlg|st.?2084)(?![a-z])", re.IGNORECASE)
DisplayLike = Display | str


def _spelling(name: str) -> str:
    return "".join(filter(str.isalnum, name.lower()))


def as_display(name: DisplayLike, peak: float | None = None) -> Display:
    """A display that Tonefold encodes itself, or else any colour space of the OCIO config."""
    display = name if isinstance(name, Display) else _named(name)
    if peak is None:
        return display
    if not display.is_hdr:
        raise SettingsError(
            f"{display.name} is a standard display; a peak needs Rec.2100-PQ or -HLG"
        )
    span = REFERENCE_WHITE, display.transfer.highest
    return replace(
        display,
        peak=Parameter("peak", float, _USUAL_PEAK, "", range=span, unit="cd/m2").check(peak),
    )


def _named(name: str) -> Display:
    for display in (*DISPLAYS, *HDR_DISPLAYS):
        spellings = (display.name, f"{display.name} - Display", f"{display.name} Rec.709 - Display")
        if _spelling(name) in map(_spelling, spellings):
            return display
    from . import ocio

    own = ocio.checked_name(name)
    if (known := ocio.interop_id(own)) in _HDR_IDS:
        return HDR_DISPLAYS[_HDR_IDS.index(known)]
    if ocio.is_hdr_display(own) or _HDR_NAME.search(own):
        choices = ", ".join(display.name for display in HDR_DISPLAYS)
        raise SettingsError(f"'{own}' is an HDR space that Tonefold cannot tag; choose {choices}")
    return Display(own, REC709, transfer.LINEAR, through_ocio=True)
