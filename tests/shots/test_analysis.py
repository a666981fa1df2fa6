"""A saved analysis serves only the frames and the settings that it was made with."""

import json
import os
from pathlib import Path

import numpy as np
import OpenEXR
import pytest

import tonefold
from tests.support import briefly, operators, scene, write_exr
from tonefold import Preset, lightfield
from tonefold.shots import Shot, measure

PRESETS = {
    **{name: Preset(name) for name in operators()},
    **{f"by {name}": Preset("natural", {"adaptation": name}) for name in tonefold.estimators()},
    "zones": Preset("schlick", {"zones": "segmentation"}),
    "atlas": Preset("lightfield", {"display_file": "multi-view-9", "atlas_columns": 3}),
}


def other_values(parameter, value):
    if parameter.choices or parameter.type is bool:
        return [each for each in parameter.choices or (True, False) if each != value]
    if parameter.type is Path:
        return lightfield.display_names()[:1]
    low, high = parameter.range
    return [parameter.type(low + (min(high, low + 20) - low) * share) for share in (0.3, 0.9)]


@pytest.mark.parametrize("name", PRESETS)
def test_no_setting_changes_the_analysis_unnoticed(name):
    rgb, preset = scene(27, 48), briefly(PRESETS[name])
    shot = Shot({0: measure(rgb, preset)}, preset)
    tried = 0
    for parameter in tonefold.parameters(preset.operator):
        for value in other_values(parameter, preset.settings[parameter.name]):
            try:
                shot.check(changed := preset.changed(**{parameter.name: value}))
                fresh = tonefold.analyse(rgb, preset=changed)
            except tonefold.SettingsError:
                continue
            tried += 1
            stored = shot.scene(0)
            assert fresh.level == pytest.approx(stored.level), parameter.name
            # A statistic that the analysis lacks is an error when it is asked for.
            for extra in fresh.extras.keys() & stored.extras.keys():
                assert fresh.extras[extra] == pytest.approx(stored.extras[extra]), parameter.name
    assert tried


def test_schlick_takes_other_percentiles_only_without_zones():
    for zones, is_refused in (("none", False), ("segmentation", True)):
        preset = Preset("schlick", {"zones": zones})
        shot = Shot({0: measure(scene(), preset)}, preset)
        if is_refused:
            with pytest.raises(tonefold.SettingsError, match="black_percentile"):
                shot.check(preset.changed(black_percentile=20))
        else:
            shot.check(preset.changed(black_percentile=20))


def test_a_frame_rendered_again_is_refused_wherever_it_differs(command):
    rgb, options = scene(200, 200), ("--operator", "reinhard")
    write_exr("a.1.exr", rgb, compression=OpenEXR.NO_COMPRESSION)
    command("analyse", "a.#.exr", "-o", "shot.json", *options)
    size = os.path.getsize("a.1.exr")
    rgb[:60] *= 100
    write_exr("a.1.exr", rgb, compression=OpenEXR.NO_COMPRESSION)
    assert os.path.getsize("a.1.exr") == size
    said = command("run", "a.#.exr", "-o", "out/", "--analysis", "shot.json", *options, code=1)
    assert "analyse the shot again" in said


def test_the_shorter_origins_of_the_first_release_still_match(command):
    Path("a.1.pfm").write_bytes(b"Pf\n4 4\n-1.0\n" + np.arange(16, dtype="<f4").tobytes())
    options = ("--operator", "reinhard", "--display", "Display P3")
    command("analyse", "a.#.pfm", "-o", "shot.json", *options)
    document = json.loads(Path("shot.json").read_text())
    Path("shot.json").write_text(
        json.dumps({**document, "origins": {"1": "6c8d5a923723af7a Display P3"}})
    )
    command("run", "a.#.pfm", "-o", "out/", "--analysis", "shot.json", *options)
    command("run", "a.#.pfm", "-o", "out/", "--analysis", "shot.json", *options[:2], code=1)
