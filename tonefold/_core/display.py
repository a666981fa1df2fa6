"""The displays that pictures are made for."""

from dataclasses import KW_ONLY, dataclass

import numpy as np

from tonefold.taichi_kernels import transfer
from tonefold.taichi_kernels.transfer import REFERENCE_WHITE, Transfer

from .colour import P3, REC709, Primaries, conversion, to_xyz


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
DisplayLike = Display | str


def _spelling(name: str) -> str:
    return "".join(filter(str.isalnum, name.lower()))


def as_display(name: DisplayLike) -> Display:
    """A display that Tonefold encodes itself, or else any colour space of the OCIO config."""
    if isinstance(name, Display):
        return name
    for display in DISPLAYS:
        spellings = (display.name, f"{display.name} - Display", f"{display.name} Rec.709 - Display")
        if _spelling(name) in map(_spelling, spellings):
            return display
    from . import ocio

    return Display(ocio.checked_name(name), REC709, transfer.LINEAR, through_ocio=True)
