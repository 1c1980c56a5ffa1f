"""The page, in a real browser."""

import os
import re
import shutil
from pathlib import Path

import numpy as np
import pytest

from spectral_cat.validation.scene import photograph
from tests.pictures import exif_block, load, save

playwright = pytest.importorskip("playwright.sync_api")
expect = playwright.expect
expect.set_options(timeout=30_000)


@pytest.fixture(scope="module")
def browser():
    program = shutil.which("chromium") or pytest.skip("Chromium is not installed")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program)


@pytest.fixture
def visit(browser, serve):
    page, faults = browser.new_page(viewport={"width": 1280, "height": 720}), []
    page.on("pageerror", lambda error: faults.append(error))

    def start(*arguments):
        link = serve(*arguments).link
        page.on("request", lambda r: r.url.startswith((link, "blob:", "data:")) or faults.append(r))
        page.goto(link)
        return settled(page)

    yield start
    page.close()
    assert not faults


def settled(page):
    expect(page.locator("body")).to_have_attribute("aria-busy", "false")
    return page


def on_screen(page, x, y):
    box = page.locator("#stage").bounding_box()
    return box["x"] + box["width"] * (x + 0.5) / 640, box["y"] + box["height"] * (y + 0.5) / 480


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()
    settled(page)


def saved(page, button="Save"):
    press(page, button)
    expect(page.locator("#status")).to_contain_text("Saved")
    return page.locator("#command").text_content()


@pytest.mark.parametrize("orientation", [1, 6])
def test_click_a_grey_pick_a_kind_and_save(visit, rerun, orientation):
    pixels = np.rot90(photograph("FL2"), orientation == 6)
    save("-my $photos/it's.jpg", pixels, exif=exif_block(orientation))
    page = visit("./-my $photos")
    page.mouse.click(*on_screen(page, 215, 270))
    press(page, "old tube")
    page.get_by_label("Exposure").fill("0.3")
    expect(page.locator("#lamp-name")).to_contain_text("old tube (42")
    command = saved(settled(page))
    assert re.search(r"--from 'old tube' --neutral 21[45],2(69|70) --exposure 0.3$", command)
    result = np.rot90(load("-my $photos/corrected/it's.jpg"), -(orientation == 6))
    assert np.ptp(result[270, 215]) < 3
    rerun(command, "-my $photos/corrected", "it's.jpg")
    press(page, "Save")
    expect(page.locator("#status")).to_contain_text("exists already")
    assert saved(page, "Replace").endswith("--overwrite")
    with page.expect_download() as download:
        press(page, "LUT")
    assert download.value.suggested_filename == "it's.cube"


def test_a_chart_is_found_and_its_corners_can_be_dragged(visit, rerun):
    page = visit(save("chart.png", photograph("FL2")), "-o", "out")
    press(page, "Find chart")
    expect(page.locator("#boxes polygon")).to_have_count(24)
    before, _, after = (float(text.split()[0]) for text in page.locator("dd").all_text_contents())
    assert after < 0.5 * before
    rerun(saved(settled(page)), "out", "chart.png")
    Path("out/chart.png").unlink()
    page.get_by_label("Corner 1").hover()
    page.mouse.down()
    page.mouse.move(*on_screen(page, 116, 31), steps=3)
    page.mouse.up()
    expect(page.locator("#command")).to_contain_text("--corners=")
    rerun(command := saved(settled(page)), "out", "chart.png")
    rerun(command, "out", "chart.png")
    press(page, "unknown")
    expect(page.locator("#command")).to_contain_text("--white auto")


def test_a_broken_file_stops_nothing_and_names_stay_text(visit, here, rerun):
    name = "<img src=x onerror=alert(1)>.png"
    for each in ("b.png", "c.png"):
        save(f"photos/{each}", photograph("FL2"))
    (here / "photos" / name).write_text("no picture")
    page = visit("photos", "-o", "out")
    expect(page.locator("#messages")).to_contain_text(f"{name}: it is not a picture")
    expect(page.locator("h1")).to_have_text(name)
    page.keyboard.press("ArrowRight")
    expect(page.locator("#command")).to_contain_text("b.png")
    page.mouse.click(*on_screen(page, 215, 270))
    command = saved(settled(page), "Apply to folder")
    expect(page.locator("#status")).to_contain_text("Saved 2 of 3")
    assert "--white-from photos/b.png" in command and not page.locator("img[src=x]").count()
    (here / "photos" / name).unlink()
    rerun(command, "out", "b.png", "c.png")


def test_the_keyboard_is_enough_and_the_last_change_wins(visit):
    page = visit()
    command = page.locator("#command")
    for count in (1, 2):
        page.get_by_role("button", name="Add a grey").press("Enter")
        for _ in range(12 * count):
            page.keyboard.press("ArrowUp" if count == 1 else "ArrowLeft")
        assert settled(page) and command.text_content().count("--neutral") == count
    page.keyboard.press("Delete")
    assert settled(page) and command.text_content().count("--neutral") == 1
    page.get_by_label("Search the lamps").fill("tube 840")
    expect(page.locator("#found")).to_contain_text("tube 4000K CRI 80")
    page.keyboard.press("Enter")
    expect(command).to_contain_text("--from 'tube 4000K CRI 80'")

    held = []
    page.route(
        "**/ask/picture",
        lambda route: held.append(route) if "0.1" in route.request.post_data else route.continue_(),
    )
    for degree in ("0.1", "0.5"):
        page.get_by_label("Strength").fill(degree)
        page.wait_for_timeout(200)
    held[0].continue_()  # the older question is answered only now
    assert settled(page) and "--degree 0.5" in command.text_content()

    page.get_by_role("slider", name="Divider").press("ArrowRight")
    expect(page.get_by_role("slider", name="Divider")).to_have_attribute("aria-valuenow", "54")
    page.keyboard.press("z")
    expect(page.locator("#after .detail")).to_be_visible()
    assert page.locator("#stage").bounding_box()["width"] == 640


def test_a_large_folder_draws_only_what_is_in_sight(visit):
    first = save("photos/0000.png")
    for number in range(1, 2000):
        os.link(first, f"photos/{number:04}.png")
    page = visit("photos")
    page.locator("#strip").evaluate("strip => strip.scrollTo(strip.scrollWidth, 0)")
    expect(page.get_by_role("img", name="1999.png")).to_be_visible()
    assert page.locator("#strip button").count() < 15
