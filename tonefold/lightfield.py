"""View-dependent luminance for light-field displays, after Doronin and Barsi.

`images` is always a sequence with one entry per projector: an array, an `Image`, or a path.
"""

from ._lightfield.display import LightFieldDisplay
from ._lightfield.display_file import display_names, load_display
from ._lightfield.estimate import PARAMETERS, ObserverCurve, estimate, view
from ._lightfield.experiment import Experiment
from ._lightfield.images import atlas, numbered_files, tiles
from ._lightfield.mapping import tonemap

# Its name in the first release. `tonefold.Display` is another thing: see the glossary.
Display = LightFieldDisplay

__all__ = [
    "PARAMETERS",
    "Display",
    "Experiment",
    "LightFieldDisplay",
    "ObserverCurve",
    "atlas",
    "display_names",
    "estimate",
    "load_display",
    "numbered_files",
    "tiles",
    "tonemap",
    "view",
]
