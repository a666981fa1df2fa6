"""Rewrites the parameter tables in docs/.

With `--pictures CONFIG`, it renews the pictures of the sample too. CONFIG is Blender's config.ocio.
"""

import re
import sys
from collections.abc import Iterable
from importlib import resources
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw

import tonefold

DOCS = Path(__file__).parents[1] / "docs"
_SHOWN = slice(240, 880)  # of the sample's columns, so that three fit side by side
_GENERATED = re.compile(
    r"(<!-- (operator|estimator|common|presets) ?(\S*) -->\n).*?(<!-- end -->)", re.DOTALL
)


def _shown(value: object) -> str:
    return (
        f"{value:g}"
        if isinstance(value, float)
        else str(value).lower()
        if isinstance(value, bool)
        else str(value)
    )


def _parameter_table(parameters: Iterable[tonefold.Parameter]) -> str:
    rows = ["| Parameter | Default | Values | Effect |", "| --- | --- | --- | --- |"]
    for p in parameters:
        condition = (
            f" With `{p.when[0]}` = {' or '.join(map(_shown, p.when[1]))}." if p.when else ""
        )
        rows.append(f"| `{p.name}` | {_shown(p.default)} | {p.accepts} | {p.help}{condition} |")
    return "\n".join(rows) + "\n"


def _operator(name: str) -> str:
    operator = tonefold.operators()[name]
    own = {p.name for p in operator.parameters}
    table = _parameter_table(p for p in tonefold.parameters(name) if p.name in own)
    others = [
        f"`{key}` = {_shown(value)}" for key, value in operator.defaults.items() if key not in own
    ]
    return table + (
        f"\nIts own defaults for shared parameters: {', '.join(others)}.\n" if others else ""
    )


def _section(kind: str, name: str) -> str:
    if kind == "operator":
        return _operator(name)
    if kind == "estimator":
        return _parameter_table(tonefold.estimators()[name].parameters)
    if kind == "common":
        owned = (tonefold.operators()["reinhard"], *tonefold.estimators().values())
        taken = {p.name for plugin in owned for p in plugin.parameters}
        return _parameter_table(p for p in tonefold.parameters("reinhard") if p.name not in taken)
    presets = {name: tonefold.Preset.load(name) for name in sorted(tonefold.preset_names())}
    rows = [f"| `{name}` | `{p.operator}` | {p.description} |\n" for name, p in presets.items()]
    return "| Preset | Operator | For |\n| --- | --- | --- |\n" + "".join(rows)


def regenerated(text: str) -> str:
    return _GENERATED.sub(lambda m: m[1] + _section(m[2], m[3]) + m[4], text)


def _write_pictures(agx_config: str) -> None:
    image = tonefold.read(str(resources.files("tonefold.host_adapters.runner") / "room.exr"))
    views = {
        "ACES 2.0": tonefold.view(image),
        "AgX": tonefold.view(image, "AgX", config=agx_config),
        "Tonefold": tonefold.tonemap(image),
    }
    sheet = Image.fromarray(
        tonefold.encode(np.hstack([view[:, _SHOWN] for view in views.values()]))
    )
    for index, name in enumerate(views):
        place = (index * sheet.width // len(views) + 16, sheet.height - 40)
        ImageDraw.Draw(sheet).text(place, name, "white", font_size=26)
    sheet.save(DOCS / "images/views.jpg", quality=92, subsampling=0)
    half = image.rgb.reshape(270, 2, 480, 2, 3).mean(axis=(1, 3))
    for name in sorted(set(tonefold.operators()) - {"lightfield"}):
        tonefold.write(DOCS / f"images/{name}.jpg", tonefold.tonemap(half, name))
    tonefold.write(DOCS / "images/yee-groups.jpg", tonefold.tonemap(half, "yee", output="groups"))


if __name__ == "__main__":
    for page in DOCS.rglob("*.md"):
        page.write_text(regenerated(page.read_text("utf-8")), "utf-8")
    if "--pictures" in sys.argv:
        _write_pictures(sys.argv[sys.argv.index("--pictures") + 1])
