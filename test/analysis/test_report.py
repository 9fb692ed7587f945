"""The report, as a browser with no network shows it."""

import shutil

import numpy as np
import pytest

from cav_corridor_ros.analysis import write_run_folder
from cav_corridor_ros.protocol.messages import Slot
from cav_corridor_ros.run_log import Event, RunLog

# Nothing resolves, and anything else goes to no proxy: the browser itself stays off the network too.
OFFLINE = ["--host-resolver-rules=MAP * ~NOTFOUND", "--no-proxy-server", "--disable-background-networking"]


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    chromium = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if chromium is None:
        pytest.skip("Chromium is not installed")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=chromium, args=OFFLINE)


@pytest.fixture
def show(browser, tmp_path):
    """Opens a log's report. The test fails on any error in the console, dialog or request."""
    page = browser.new_page(offline=True)
    page.set_default_timeout(120_000)
    trouble = []
    page.on("console", lambda message: message.type == "error" and trouble.append(message.text))
    page.on("pageerror", lambda error: trouble.append(str(error)))
    page.on("dialog", lambda dialog: (trouble.append(dialog.message), dialog.dismiss()))
    page.on("request", lambda asked: asked.url.startswith(("file:", "blob:")) or trouble.append(asked.url))

    def open_report(log, baseline=None, screen=(1280, 720), motion="reduce"):
        page.emulate_media(reduced_motion=motion)
        page.set_viewport_size({"width": screen[0], "height": screen[1]})
        write_run_folder(log, tmp_path, baseline=baseline)
        page.goto((tmp_path / "report.html").as_uri())
        return page

    yield open_report
    page.close()
    assert trouble == []


def cars_on_map(page):
    return page.evaluate("document.getElementById('map').data.at(-1).x")


def test_the_slider_events_comparison_and_export_all_work(show, merge, along):
    def run(speed, **more):
        tracks = [
            along(merge, "lead", speed, (0, 250 / speed)),
            along(merge, "tail", speed, (4, 4 + 250 / speed)),
        ]
        return RunLog(merge, "sumo", tracks, finished={"lead", "tail"}, **more)

    braking = Event(15, 16, "tail", "guard", "too close to leader: lead")
    page = show(run(10, events=[braking], slots={"tail": [Slot("merge_1", 85, 12)]}), run(5, drivers="idm"))
    assert page.inner_text("#verdict").startswith("Safe")
    assert "\N{MINUS SIGN}50.0%" in page.inner_text("#routes")
    for figure in ("map", "timeline", "fuel", "travel", "changes", "profile", "following", "slots"):
        assert page.locator(f"#{figure} .trace").count(), figure

    page.fill("#slider", "2")
    assert page.inner_text("#clock") == "2.0 s"
    assert cars_on_map(page) == pytest.approx([5 + 1.35 + 20], abs=0.01)

    page.click("#events >> text=too close to leader: lead")
    assert page.inner_text("#clock") == "15.0 s"
    assert len(cars_on_map(page)) == 2
    assert page.inner_text("#profile-route") == "ramp"

    page.click("#play")
    page.wait_for_selector("#clock:not(:text-is('15.0 s'))")
    page.click("#play")

    with page.expect_download() as download:
        page.click("figure:has(#timeline) >> text=SVG")
    assert "gap margin, m" in download.value.path().read_text(encoding="utf-8")


@pytest.mark.parametrize("screen", [(1280, 720), (1920, 1080)])
def test_the_first_screen_shows_the_run_moving_until_it_is_scrubbed(show, merge, along, screen):
    held = Event(4, 6, "lead", "guard", "end of clearance")
    log = RunLog(merge, "simulate", [along(merge, "lead", 2, (0, 100))], events=[held])
    page = show(log, screen=screen, motion="no-preference")
    for part in ("#verdict", "#play", "#slider", "#map"):
        box = page.locator(part).bounding_box()
        assert box["y"] + box["height"] <= screen[1], part
    (x,) = cars_on_map(page)
    page.wait_for_function(f"() => document.getElementById('map').data.at(-1).x[0] > {x + 0.5}")
    assert "least time gap" in page.inner_text("header").lower()

    page.fill("#slider", "5")
    page.wait_for_timeout(200)
    assert (page.inner_text("#clock"), page.inner_text("#play")) == ("5.0 s", "Play")
    for t in (9, 5, 9, 10, 5):  # after an odd and an even number of frames with no label
        page.fill("#slider", str(t))
        assert ("end of clearance" in page.locator("#map").text_content()) == (t == 5)

    page.fill("#slider", "100")
    page.click("#play")
    page.wait_for_function("() => document.getElementById('slider').value < 50")


def test_names_stay_text_in_the_page(show, straight):
    names = ["<script>", "=1+1", "</script><img src=x onerror=alert(1)>", "<a href='//x'>$data</a>"]
    tracks = [straight(name, (0, 5 * row), route=name) for row, name in enumerate(names)]
    events = [Event(1, 1, name, "guard", name) for name in names]
    page = show(RunLog(None, "bag", tracks, events=events, warnings=names))
    assert page.locator("#vehicles td:first-child").all_inner_texts() == names
    assert page.locator(".warnings li").all_inner_texts() == names
    assert sorted(page.locator("#map .legendtext").all_text_contents()) == sorted(names)
    assert page.locator("img, a").count() == 0


def test_a_run_with_no_vehicles_still_opens(show, merge):
    assert show(RunLog(merge, "simulate")).inner_text("#verdict").startswith("No verdict")


def test_the_page_stays_small_however_long_and_eventful_the_run(straight, tmp_path):
    tracks = [
        straight(f"car{n}", (0, 5 * n), speed=lambda t: 15 + 5 * np.sin(t), t=(0, 7200)) for n in range(2)
    ]
    events = [Event(n / 5, n / 5, "car0", "guard", "too close to leader: car1") for n in range(30_000)]
    write_run_folder(RunLog(None, "bag", tracks, events=events), tmp_path)
    assert (tmp_path / "report.html").stat().st_size < 8e6
