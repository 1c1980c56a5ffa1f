"""Take the manual's picture of the preview. It needs Chromium.

Usage: python -m scripts.make_screenshot [FOLDER]
"""

import shutil
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import expect, sync_playwright

from spectral_cat.validation import scene


def main(path):
    command = [sys.executable, "-m", "spectral_cat", "preview", "photos", "--no-browser"]
    with tempfile.TemporaryDirectory() as home, sync_playwright() as driver:
        (folder := Path(home, "photos")).mkdir()
        pictures = {
            "office": scene.photograph("FL2"),
            "room": scene.room(),
            "street": scene.photograph("HP1"),
        }
        for name, pixels in pictures.items():
            Image.fromarray(pixels).save(folder / f"{name}.png")
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1280, "height": 720})
        with subprocess.Popen(command, cwd=home, stdout=subprocess.PIPE, text=True) as server:
            try:
                page.goto(server.stdout.readline().strip())
                box = page.wait_for_selector("#stage").bounding_box()
                page.mouse.click(box["x"] + box["width"] * 0.555, box["y"] + box["height"] * 0.563)
                page.wait_for_selector(".marker")
                page.get_by_label("The light", exact=True).select_option("old tube")
                expect(page.locator("#strip img")).to_have_count(3, timeout=60_000)
                page.mouse.move(box["x"] + box["width"] * 0.66, box["y"] + box["height"] * 0.6)
                page.wait_for_selector("body[aria-busy=false]")
                page.wait_for_timeout(1500)
                page.screenshot(path=path)
            finally:
                server.send_signal(signal.SIGINT)


if __name__ == "__main__":
    main(
        Path(
            sys.argv[1] if sys.argv[1:] else Path(__file__).parents[1] / "docs" / "images",
            "preview.png",
        )
    )
