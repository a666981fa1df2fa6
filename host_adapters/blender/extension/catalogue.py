"""The operators, presets and graphs that were installed when the extension was built."""

import json
from pathlib import Path
from typing import Any

_CATALOGUE = json.loads(Path(__file__).with_name("catalogue.json").read_text(encoding="utf-8"))

OPERATORS: dict[str, Any] = {operator["name"]: operator for operator in _CATALOGUE["operators"]}
PRESETS: dict[str, Any] = _CATALOGUE["presets"]
# By operator: the `choices` that change its graph, and the graph's `steps` at their defaults.
GRAPHS: dict[str, Any] = _CATALOGUE["graphs"]
FROZEN_CURVE: list[Any] = _CATALOGUE["frozen_curve"]
SMALL_SIDE: int = _CATALOGUE["small_side"]
# Released scripts expect this operator of a new node that is not live.
SCRIPTS_DEFAULT: dict[str, Any] = {"operator": "natural", "parameters": {}}

_SPELLINGS = {"icam": "iCAM", "lcis": "LCIS"}


def title(name: str) -> str:
    words = name.replace("_", " ").replace("-", " ").split()
    return " ".join(_SPELLINGS.get(word, word[:1].upper() + word[1:]) for word in words)
