"""Draws demo.gif and demo.png from the demo's report. Needs Chromium, and the extra `test`."""

import io
import shutil
import tempfile
from pathlib import Path

import numpy as np
from PIL import Image
from playwright.sync_api import sync_playwright

from cav_corridor_ros.cli import main

HERE = Path(__file__).parent
WIDTH, HEIGHT = 1000, 720  # px
STEP, SPEED = 0.4, 5  # s of the run in a frame, and how much faster it plays
STILL = 12.0  # s
SEEK = "t => Object.assign(slider, {value: t}).dispatchEvent(new Event('input'))"

with tempfile.TemporaryDirectory() as folder, sync_playwright() as driver:
    main(["simulate", "demo", "--out", folder])
    chromium = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    browser = driver.chromium.launch(executable_path=chromium, args=["--host-resolver-rules=MAP * ~NOTFOUND"])
    page = browser.new_page(
        viewport={"width": WIDTH, "height": HEIGHT}, offline=True, reduced_motion="reduce"
    )
    page.set_default_timeout(0)
    page.goto(Path(folder, "report.html").as_uri())

    page.evaluate(SEEK, STILL)
    plots = page.locator("#timeline").bounding_box()
    area = {"x": 0, "y": 0, "width": WIDTH, "height": plots["y"] + plots["height"]}
    Image.open(io.BytesIO(page.screenshot(full_page=True, clip=area))).quantize(128).save(HERE / "demo.png")

    page.set_viewport_size({"width": 800, "height": 880})
    page.reload()
    box = page.locator("#map").bounding_box()
    area = box | {"x": box["x"] + 60, "width": box["width"] - 60, "height": box["height"] - 46}  # no axes
    frames = []
    for t in np.arange(0, float(page.get_attribute("#slider", "max")), STEP):
        page.evaluate(SEEK, t)
        frames.append(Image.open(io.BytesIO(page.screenshot(clip=area))).convert("RGB"))

# With one palette, each frame is stored as its difference from the last.
palette = frames[len(frames) // 4].quantize(255, Image.Quantize.MAXCOVERAGE)
first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
first.save(HERE / "demo.gif", save_all=True, append_images=rest, duration=1000 * STEP / SPEED, loop=0)
