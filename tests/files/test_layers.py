"""The beauty and its alpha, as each renderer lays them out."""

import numpy as np
import OpenEXR
import pytest

import tonefold

# Parts by name. In a channel list, * marks the beauty's channels and + its alpha.
LAYOUTS = {
    "RenderMan": {"": "*Ci.r *Ci.g *Ci.b +a z albedo.r albedo.g albedo.b"},
    "RenderMan parts": {"N": "N.x N.y N.z", "Ci": "*Ci.r *Ci.g *Ci.b", "a": "+a"},
    "Unreal": {
        "": "*FinalImage.R *FinalImage.G *FinalImage.B +FinalImage.A Actor.R Actor.G Actor.B"
    },
    "Arnold": {"": "*RGBA.R *RGBA.G *RGBA.B +RGBA.A AO.R AO.G AO.B"},
    "V-Ray": {"": "*RGB_color.R *RGB_color.G *RGB_color.B +Alpha.Y GI.R GI.G GI.B"},
    "Redshift": {"GI": "GI.R GI.G GI.B", "Beauty": "*Beauty.R *Beauty.G *Beauty.B +Beauty.A"},
    "Karma": {"albedo": "R G B", "C": "*R *G *B +A"},
    "a named part": {
        "diffuse.color": "diffuse.color.R diffuse.color.G diffuse.color.B",
        "cam": "*R *G *B",
    },
    "the only part": {"cam": "*R *G *B +A color.R color.G color.B"},
    "another layer's alpha": {"mask": "R G B A", "rgb": "*R *G *B"},
}


@pytest.mark.parametrize("layout", LAYOUTS.values(), ids=LAYOUTS)
def test_the_beauty_and_its_alpha_are_found(command, layout):
    def channels(names):
        values = {"*": 0.25, "+": 0.5}
        return {n.lstrip("*+"): np.full((4, 4), values.get(n[0], 1), "f4") for n in names.split()}

    parts = [OpenEXR.Part({}, channels(names), part) for part, names in layout.items()]
    OpenEXR.File(parts).write("a.exr")
    image, alpha = tonefold.read("a.exr"), 0.5 if "+" in str(layout) else None
    assert np.all(image.rgb == 0.25)
    assert np.all(image.alpha == alpha)
    assert image.notes == ()
    command("run", "a.exr", "-o", "b.exr", "--operator", "linear")
    result = tonefold.read("b.exr")
    assert result.rgb == pytest.approx(tonefold.tonemap(image, "linear")[..., :3])
    assert np.all(result.alpha == alpha)
