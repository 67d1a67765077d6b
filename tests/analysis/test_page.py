"""The report's page, in headless Chromium."""

import os
import re
import shutil

import pytest
from harness import config_text, trackerd
from playwright.sync_api import sync_playwright
from pytest import approx

HOSTILE = "</script><img/src=x/onerror=window.ran=1><b>$span%{x}"
QUIET = ["--disable-gpu", "--disable-background-networking", "--disable-component-update"]
PERIODS = ["2021", "2021-06", "2021-06-15"]


@pytest.fixture(scope="module")
def browser():
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if not program:
        assert os.environ.get("CI") != "true", "CI must have chromium"
        pytest.skip("there is no chromium on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=QUIET)


@pytest.fixture(scope="module")
def written(new_log):
    """A troubled 15 June, between plain days in two years."""
    log = new_log()
    others = log.on("2020-12-31") + log.on("2021-06-16") + log.on("2021-07-01")
    config = log.folder.parent / "c.yaml"
    config.write_text(config_text(cooling__max_daily_l=100))
    log.set("08:00", "08:30", faults="stall")
    log.set("09:00", "09:10", faults=HOSTILE)
    log.set("11:58", "12:03", power_w=876.5)
    log.set("15:00", "15:30", power_w="", energy_wh="")
    log.set("17:00", "17:20", mode="wind_stow")
    log.drop("16:00", "16:30")
    others[-1]["faults"] = HOSTILE
    for row in others[-1440:]:  # on 1 July the panel faces north, and gives half as much
        row.update(tilt_deg=80, azimuth_deg=0, energy_wh=float(row["energy_wh"]) / 2)
    log.rows += others
    (log.folder / "2021-06-17<script>window.ran=1.csv").write_text("not a log")
    out = log.folder.parent / "page.html"
    assert trackerd("report", log.save(), "--config", config, "--out", out).exit_code == 0
    return out


@pytest.fixture(scope="module")
def tab(browser, written):
    """One tab for every test, since the library takes a second to load."""
    tab = browser.new_page(timezone_id="America/Los_Angeles")
    tab.set_default_timeout(20_000)
    tab.requests, tab.errors = [], []
    tab.on("request", lambda request: tab.requests.append(request.url))
    tab.on("pageerror", lambda error: tab.errors.append(error))
    tab.on("console", lambda message: tab.errors.append(message.text))
    tab.goto(written.as_uri())
    return tab


@pytest.fixture
def page(tab, written):
    tab.set_viewport_size({"width": 1280, "height": 2000})
    tab.emulate_media(color_scheme="light")
    yield tab
    assert (tab.requests, tab.errors) == ([written.as_uri()], [])


def shows(page, period):
    page.wait_for_selector(f'#view[data-period="{period}"]')
    return page.inner_text("#period")


def go(page, period):
    page.evaluate("period => { location.hash = period }", period)
    shows(page, period)


def point_at(page, chart, x):
    """Moves the mouse to `x` on a chart's own scale."""
    place = """([id, x]) => {
        const chart = document.getElementById(id), box = chart.getBoundingClientRect();
        const axis = chart._fullLayout.xaxis;
        return [box.left + axis._offset + axis.d2p(x), box.top + box.height / 2];
    }"""
    page.mouse.move(*page.evaluate(place, [chart, x]))
    return page.wait_for_selector(f"#{chart} .hoverlayer > g").text_content()


def test_it_opens_with_the_verdict_and_the_latest_year(page):
    go(page, "2020")
    page.evaluate("location.hash = 'nonsense'")
    assert shows(page, "2021") == "2021"
    titles = page.locator("#verdict h2").all_inner_texts()
    assert titles == ["Energy", "Tracking", "Cooling", "Water"]
    assert page.inner_text(".cooling .figure").startswith("+")


def test_only_a_fault_that_is_still_active_needs_attention(page):
    go(page, "2021-06")
    assert "stall" in page.text_content(".episodes")
    assert "stall" not in page.text_content("#attention")
    assert "to the log's end" in page.inner_text("#attention")


def test_the_cards_and_tables_follow_the_period_and_give_the_one_before(page):
    def kwh(period):
        go(page, period)
        return float(page.inner_text(".energy .figure").split()[0])

    whole_day = kwh("2021-06-16")
    assert kwh("2021-07-01") == approx(whole_day / 2, abs=0.01)
    assert page.inner_text(".energy .earlier") == f"16 June: {whole_day:.2f} kWh. Now 50% less."
    totals = page.inner_text("#details tbody tr").split("\t")
    assert [float(cell.split()[0]) for cell in totals[1:]] == [kwh("2021-07-01"), whole_day]
    years = kwh("2020") + kwh("2021")
    page.click("#tab-all")
    assert shows(page, "") == "The whole log"
    assert float(page.inner_text(".energy .figure").split()[0]) == approx(years, abs=0.02)


def test_a_loss_is_shown_as_a_loss(page):
    go(page, "2021-07")
    assert page.inner_text(".tracking .figure").startswith("−")
    lost = "document.getElementById('energy').data.find((trace) => trace.name === 'Lost').y"
    assert page.evaluate(lost)[0] > 1
    go(page, "2021-06")
    assert not any(page.evaluate(lost))


def test_any_day_is_a_click_away(page):
    go(page, "2021")
    page.click('.calendar a[href="#2021-06-16"]')
    assert shows(page, "2021-06-16").endswith("16 June 2021")
    for control, period in [
        ("#next", "2021-07-01"),
        ("#tab-month", "2021-07"),
        ("#previous", "2021-06"),
        ("#tab-year", "2021"),
        ("#previous", "2020"),
        ("#tab-day", "2020-12-31"),
    ]:
        page.click(control)
        shows(page, period)
    page.fill("#date", "2021-06-15")
    assert shows(page, "2021-06-15").endswith("15 June 2021")


def test_a_bar_gives_its_value_and_opens_its_period(page):
    go(page, "2021")
    for slot, name, period in [(5, "June", "2021-06"), (15, "16 June", "2021-06-16")]:
        hover = point_at(page, "energy", slot)
        assert (name in hover, "kWh" in hover) == (True, True)
        page.mouse.down()
        page.mouse.up()
        shows(page, period)


def test_a_days_chart_gives_the_logged_value_at_the_logged_time(page):
    go(page, "2021-06-15")
    hover = point_at(page, "power", "2021-06-15 12:00")  # a pixel is nearly a minute
    assert re.fullmatch(r"(11:59|12:00|12:01)Array : 876.5 W", hover)


def test_a_drag_zooms_every_chart_of_the_day_and_a_double_click_undoes_it(page):
    go(page, "2021-06-16")
    start = "document.getElementById('tilt').layout.xaxis.range[0]"
    whole = page.evaluate(start)
    point_at(page, "power", "2021-06-16 10:30")
    page.mouse.down()
    box = page.locator("#power").bounding_box()
    page.mouse.move(box["x"] + 0.7 * box["width"], box["y"] + box["height"] / 2, steps=2)
    page.mouse.up()
    assert page.evaluate(start).startswith("2021-06-16 10:")
    # On a busy machine two real clicks may come too far apart to count as one double click.
    page.evaluate("() => { document.getElementById('power').emit('plotly_doubleclick') }")
    assert page.evaluate(start) == whole


def test_faults_stows_gaps_sprays_and_the_cap_are_marked(page):
    go(page, "2021-06-15")
    lanes = page.locator("#lanes .annotation").all_text_contents()
    assert {"Fault: stall", "Stowed for wind", "Gap in the log"} < set(lanes)
    assert page.locator("#power .shapelayer path").count() >= len(lanes)
    assert "Water cap" in page.text_content("#temperature .annotation")
    assert page.locator("#temperature .point").count() > 50
    assert page.locator("#power .trace:last-child .js-line").count() == 3  # cut by both gaps


def test_text_from_the_log_stays_text(page):
    for period in PERIODS:
        go(page, period)
        assert HOSTILE[:30] in page.text_content(".episodes")
    assert HOSTILE[:30] in page.text_content("#lanes")
    assert HOSTILE[:30] in page.text_content("#attention")
    assert "17<script>" in page.inner_text("main")
    assert (page.evaluate("window.ran"), page.locator("img").count()) == (None, 0)


def test_a_phone_shows_a_chart_at_once_and_nothing_scrolls_sideways(page):
    page.set_viewport_size({"width": 390, "height": 844})
    for period in PERIODS:
        go(page, period)
        assert page.evaluate("document.documentElement.scrollWidth") == 390
        assert page.evaluate("scrollY + overview.getBoundingClientRect().bottom") < 667


def test_the_charts_turn_dark_with_the_page(page):
    go(page, "2021-06-15")
    page.emulate_media(color_scheme="dark")
    chart = page.locator('#power .main-svg[style*="rgb(25, 32, 42)"]')
    chart.wait_for()
    card = page.evaluate("getComputedStyle(document.getElementById('explorer')).backgroundColor")
    assert card in chart.get_attribute("style")
