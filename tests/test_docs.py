"""The manual's tables are current, its links lead somewhere, and its examples run."""

import doctest
import importlib
import os
import re
import runpy
import shlex
from pathlib import Path

import pytest

import tonefold
from tests.support import ROOT, operators, process, read_png, scene, write_exr
from tonefold import lightfield

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
# The hosts' own suites cover their pages.
WITH_EXAMPLES = [
    p
    for p in PAGES
    if p.stem not in ("blender", "nuke") and re.search("```(sh|python)", p.read_text("utf-8"))
]


def blocks(page, language):
    return re.findall(f"```{language}\n(.*?)```", Path(page).read_text("utf-8"), re.DOTALL)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_tables_are_current_and_links_resolve(page):
    text = page.read_text("utf-8")
    assert runpy.run_path(str(ROOT / "tools/update_docs.py"))["regenerated"](text) == text
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text):
        linked = page.parent / target if target else page
        assert linked.exists()
        if anchor:
            titles = re.findall(r"^#+ (.*)", linked.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", t.lower()).replace(" ", "-") for t in titles]


def test_every_operator_has_its_table():
    documented = set(
        re.findall(r"<!-- operator (\w+)", "".join(p.read_text("utf-8") for p in PAGES))
    )
    assert documented | {"lightfield"} == set(operators())


@pytest.mark.parametrize("page", WITH_EXAMPLES, ids=lambda page: page.name)
def test_examples_run(command, page):
    for name in ("room", "tonefold-demo/room", "shot.1001", "shot.1002", "shot.1003"):
        write_exr(f"{name}.exr", scene(stops=1))
    if "proj." in page.read_text("utf-8"):
        for index in range(80):
            write_exr(f"proj.{index:04d}.exr", scene(9, 16, index))
    for line in "".join(blocks(page, "sh")).splitlines():
        command(*shlex.split(line)[1:])
    for source in blocks(page, "python"):
        exec(source, {})


def test_the_example_files_load(tmp_path):
    (tmp_path / "a.toml").write_text(blocks(ROOT / "docs/runner.md", "toml")[0])
    assert tonefold.Preset.load(tmp_path / "a.toml").settings["detail"] == 1.2
    (tmp_path / "b.toml").write_text(blocks(ROOT / "docs/light-field.md", "toml")[0])
    assert lightfield.load_display(tmp_path / "b.toml") == lightfield.load_display(
        "holovizio-80wlt"
    )


@pytest.mark.parametrize("index", [0, 1, 2])
def test_the_example_plugins_work(tmp_path, index):
    (tmp_path / "looks").mkdir()
    (tmp_path / "looks/mine.py").write_text(blocks(ROOT / "docs/plugins.md", "python")[index])
    write_exr(tmp_path / "room.exr", scene())
    words = blocks(ROOT / "docs/plugins.md", "console")[index].splitlines()[-1].split()
    done = process(*words[2:], cwd=tmp_path, env={**os.environ, "TONEFOLD_PLUGIN_PATH": "looks"})
    assert (done.returncode, done.stderr) == (0, "")
    assert 80 < read_png(tmp_path / words[5]).mean() < 160


@pytest.mark.parametrize(
    "name",
    [
        "filters",
        "_core.api",
        "_core.parameters",
        "_core.preset",
        "_shots.sequence",
        "plugins.schlick",
    ],
)
def test_docstring_examples(name):
    failed, tried = doctest.testmod(importlib.import_module(f"tonefold.{name}"))
    assert failed == 0 < tried
