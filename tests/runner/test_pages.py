"""The compare and calibrate pages, in headless Chromium."""

import io
import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import sync_playwright

import tonefold
from tests.support import codes, need, operators, read_png, scene, write_exr

AWKWARD = "<img src=x onerror=alert(1)> <!--<script> 'a' & \"b\" $HOME __DATA__ é.exr"


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    need(chromium, "Chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture
def visit(browser):
    with browser.new_page() as page:
        complaints = []
        page.on("pageerror", lambda error: complaints.append(error))
        page.on("dialog", lambda dialog: (complaints.append(dialog.message), dialog.dismiss()))
        page.on("request", lambda r: r.is_navigation_request() or complaints.append(r.url))

        def opened(name):
            page.goto(Path(name).absolute().as_uri())
            return page

        yield opened
        assert complaints == []


def shown(page, selector):
    return np.asarray(Image.open(io.BytesIO(page.locator(selector).screenshot())).convert("RGB"))


def saved_preset(page):
    with page.expect_download() as download:
        page.click("#save")
    download.value.save_as("saved.toml")
    return tonefold.Preset.load("saved.toml")


def test_every_operator_has_a_tile_whose_command_and_preset_work(command, visit):
    command("compare", write_exr(AWKWARD, scene(120, 160)), "-o", "sheet.html", "--set", "bias=0.7")
    page = visit("sheet.html")
    assert page.inner_text("h1") == AWKWARD
    assert sorted(page.locator(".tile b").all_inner_texts()) == ["ACES 2.0", *operators()]
    tile = page.locator(".tile", has_text="drago")
    tile.click()
    expected = tonefold.tonemap(scene(120, 160), "drago", bias=0.7)
    command(*shlex.split(page.inner_text("#command"))[1:])
    assert abs(read_png(next(Path("out").iterdir())) - codes(expected)).max() < 0.6
    assert saved_preset(page).settings == tonefold.Preset("drago", {"bias": 0.7}).settings


def test_the_wipe_goes_from_one_picture_to_the_other(command, visit):
    command(
        "compare", write_exr("a.exr", scene(120, 160)), "-o", "s.html", "--sweep", "exposure=-3:3:3"
    )
    page = visit("s.html")
    assert page.locator(".tile b").all_inner_texts() == [
        "exposure = -3",
        "exposure = 0",
        "exposure = 3",
        "ACES 2.0",
    ]
    page.select_option("#against", "exposure = 3")
    for position, exposure in (("0", -3), ("100", 3)):
        page.fill("#handle", position)
        expected = codes(tonefold.tonemap(scene(120, 160), exposure=exposure))
        assert shown(page, "#wipe").mean() == pytest.approx(expected.mean(), abs=4)


def test_clicking_the_darkest_square_gives_its_preset(command, visit):
    command("calibrate", "-o", "test.html")
    page = visit("test.html")
    square = "[data-grey='5']"
    first_place = page.locator(square).bounding_box()
    assert np.median(shown(page, square)) == 5
    page.click(square)
    preset = saved_preset(page)
    assert (preset.operator, preset.settings["darkest_grey"]) == ("schlick", 5)
    darkest = np.percentile(codes(tonefold.tonemap(scene()[..., 1], preset=preset)), 2)
    assert darkest == pytest.approx(5, abs=0.2)
    assert visit("test.html").locator(square).bounding_box() != first_place


def test_a_sheet_of_every_choice(command):
    sweep = ("--operator", "schlick", "--sweep", "zones")
    command("compare", write_exr("a.exr", scene(240, 320)), "-o", "sheet.png", *sweep)
    second = tonefold.encode(tonefold.tonemap(scene(240, 320), "schlick", zones="micro-zone"))
    assert np.array_equal(read_png("sheet.png")[8:248, 336:656], second)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--sweep detial=1,2", "did you mean 'detail'"),
        ("--sweep detail", "needs =A,B,C"),
        ("--sweep detail=1:9", "must be 1 to 4"),
        ("--set nothing=1", "no operator has"),
        ("--operator yee", "--sweep"),
    ],
)
def test_mistakes(command, arguments, message):
    assert message in command(
        "compare", write_exr("a.exr", scene()), "-o", "a.html", *arguments.split(), code=1
    )
