import gzip
import json
import os
import re
import shlex
import subprocess
import sys
import tomllib
from datetime import datetime, timedelta
from functools import partial
from itertools import accumulate
from pathlib import Path
from random import Random

import pytest
from harness import IRRADIANCE, REFERENCE, ROOT, Array, Dials, config_text, read_csv, trackerd
from pytest import approx

from trackerd.analysis import extra
from trackerd.errors import TrackerError

NAME = "2021-06-15.csv"
PANEL = {"power": {"sensor": "ina226", "address": 0x41, "shunt_ohm": 0.01}}


def report(*arguments):
    return json.loads(trackerd("report", *arguments, "--json").stdout)


def totals(found):
    return {key: found[key] for key in ("energy_wh", "peak_w", "water_l", "motor_starts", "rows")}


def test_the_totals_are_the_simulators_truth(day):
    found, truth = report(day), json.loads((day / "summary.json").read_text())
    assert found["days"][0]["date"] == "2021-06-15"
    for key in ("energy_wh", "water_l", "pump_on_s", "motor_starts"):
        assert found[key] == found["days"][0][key] == approx(truth[key], rel=0.002)
    assert found["own_use_wh"] == approx(truth["energy_wh"] - truth["net_energy_wh"], abs=0.3)
    assert found["sun_hours_h"] == approx(truth["energy_wh"] / 1040.52, abs=0.02)
    assert (found["simulated"], found["tracking"]["measured"]) == (True, False)
    assert "An estimate" in trackerd("report", day).stdout


def test_a_simulation_is_reported_by_its_own_config_unless_another_is_named(day, monkeypatch):
    other = ROOT / "config/minimal.yaml"
    monkeypatch.setenv("TRACKERD_CONFIG", str(other))
    assert report(day)["warnings"] == []
    assert "this log's config" in report(day, "--config", other)["warnings"][0]


def in_a_german_spreadsheet(text):
    text = text.replace(",", ";").replace(".", ",").replace("\n", "\r\n")
    return re.sub(r"2021-06-15T(\d\d:\d\d):00\+08:00", r"15.06.2021 \1", text).encode("utf-8-sig")


@pytest.mark.parametrize(
    ("files", "skipped"),
    [
        (lambda text: {f"{NAME}.gz": gzip.compress(text.encode())}, 0),
        (lambda text: {NAME: text.encode(), f"{NAME}.gz": gzip.compress(text.encode())}, 0),
        (lambda text: {NAME: in_a_german_spreadsheet(text)}, 0),
        (lambda text: {NAME: text.replace(",", "\t").encode("utf-16")}, 0),
        (lambda text: {NAME: re.sub(",+\n", "\n", text).encode()}, 0),
        (lambda text: {NAME: (text + text.splitlines()[700][:90] + "\0" * 512).encode()}, 1),
        (
            lambda text: {
                NAME: text.replace("\n2021-06-15T12:00", '\n"x\n2021-06-15T12:00').encode()
            },
            1,
        ),
        (
            lambda text: {
                NAME: f"{text}2021-06-15T23:59:30+08:00,night{',1e308' * 26},\n".encode()
            },
            1,
        ),
        (lambda text: {NAME: text.encode(), "2021-06-16.csv": b"", "notes.csv": b"hello"}, 0),
    ],
)
def test_a_log_that_has_been_through_things_gives_the_same_totals(day, tmp_path, files, skipped):
    for name, data in files((day / "log" / NAME).read_text()).items():
        (tmp_path / name).write_bytes(data)
    found = report(tmp_path)
    assert (totals(found), found["rows_skipped"]) == (totals(report(day)), skipped)


def write_days(folder, days, row):
    """Logs with few columns. `row` gives those after the time, for a day and a minute."""
    for number in range(days):
        start = datetime.fromisoformat("2021-01-30T10:00+08:00") + timedelta(number)
        rows = [
            {"time": (start + timedelta(minutes=m)).isoformat()} | row(number, m)
            for m in range(180)
        ]
        lines = [rows[0], *(map(str, each.values()) for each in rows)]
        (folder / f"{start.date()}.csv").write_text("".join(f"{','.join(s)}\n" for s in lines))


def test_a_date_range_and_missing_columns(tmp_path):
    write_days(tmp_path, 4, lambda day, minute: {"mode": "wind_stow", "energy_wh": day})
    found = report(tmp_path, "--from", "2021-01-31", "--to", "2021-02-01")
    assert [(m["month"], m["energy_wh"]) for m in found["months"]] == [
        ("2021-01", 180),
        ("2021-02", 360),
    ]
    assert (found["water_l"], found["stowed_s"]) == (None, 2 * 179 * 60)
    assert trackerd("report", tmp_path, "--from", "2030-01-01").exit_code == 1


@pytest.mark.parametrize("steady", [True, False])
def test_cooling_gain_is_the_thesiss_before_and_after(tmp_path, steady):
    def row(day, minute):
        cooled, cloud_w = 60 <= minute < 65, 0 if steady else minute % 3
        power_w = (35.93 if cooled else 34.54) - cloud_w
        found = {"panel_temp_c": 47 if cooled else 50, "pump_on_s": 15 if minute == 60 else 0}
        return found | {"power_w": power_w, "energy_wh": power_w / 60}

    write_days(tmp_path, 1, row)
    found = report(tmp_path, "--config", REFERENCE)["cooling"]
    if steady:
        assert (found["before_c"], found["after_c"], found["gain_pct"]) == approx((50, 47, 4.02))
        assert found["net_gain_wh"] == approx(1.39 * 4.5 / 60 - 30 * 15 / 3600, abs=0.006)
    else:
        assert (found["sprays_measured"], found["net_gain_wh"]) == (0, None)


def test_dust_shows_as_a_falling_performance_ratio(tmp_path):
    pose = {"sun_azimuth_deg": 180, "sun_elevation_deg": 50, "azimuth_deg": 180, "tilt_deg": 40}
    fixed = pose | {"panel_temp_c": 25, "irradiance_w_m2": 1000, "energy_wh": 15}
    write_days(tmp_path, 11, lambda day, minute: fixed | {"power_w": 1040.52 * (0.9 - day / 1000)})
    (tmp_path / "c.yaml").write_text(config_text(irradiance=IRRADIANCE | {"plane": "panel"}))
    found = report(tmp_path, "--config", tmp_path / "c.yaml")
    assert (found["performance_ratio"], found["performance_trend_pct_per_month"]) == approx(
        (0.895, -3)
    )


@pytest.mark.parametrize(("days", "loss", "claimed"), [(12, 0, False), (90, 0.001, True)])
def test_a_trend_is_claimed_only_when_it_shows_through_the_scatter(tmp_path, days, loss, claimed):
    random = Random(1)
    errors = list(accumulate(range(days), lambda last, _: 0.5 * last + random.gauss(0, 0.015)))
    row = {"sun_azimuth_deg": 180, "sun_elevation_deg": 50, "azimuth_deg": 180, "tilt_deg": 40}
    row |= {"panel_temp_c": 25, "irradiance_w_m2": 1000, "energy_wh": 15}
    write_days(tmp_path, days, lambda n, _: row | {"power_w": 1040 * (0.9 - loss * n + errors[n])})
    (tmp_path / "c.yaml").write_text(config_text(irradiance=IRRADIANCE | {"plane": "panel"}))
    found = report(tmp_path, "--config", tmp_path / "c.yaml")
    low, high = (found[f"performance_trend_{end}_pct_per_month"] for end in ("low", "high"))
    assert low < -3000 * loss < high
    assert (found["performance_trend_pct_per_month"] is not None) == claimed


def test_the_install_command_names_this_python_and_the_extras_packages():
    with pytest.raises(TrackerError) as refusal:
        extra.require("absent_package", "A plot")
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    command = shlex.split(str(refusal.value).splitlines()[-1].removeprefix("sudo "))
    packages = project["optional-dependencies"]["analysis"]
    assert command == [sys.executable, "-m", "pip", "install", *packages]


def test_the_command_that_simulate_suggests_works_when_trackerd_is_not_on_the_path(tmp_path):
    program = Path(sys.executable).with_name("trackerd")
    run = partial(subprocess.check_output, cwd=tmp_path, text=True, env=os.environ | {"PATH": ""})
    said = run([program, "simulate", "--config", ROOT / "config/minimal.yaml", "--out", "sim out"])
    assert "(simulated)" in run(said.splitlines()[-1].partition(" : ")[2], shell=True)


def test_a_reference_panel_gives_the_studys_table_and_the_estimate_is_near_it(tmp_path):
    gains = {}
    for number, (kind, clearness) in enumerate(
        {"sunny": 0.65, "partly_cloudy": 0.45, "overcast": 0.2}.items()
    ):
        weather = Dials(air_c=10, clearness=clearness)
        sim = Array(tmp_path, f"2021-03-1{number}T06:00", weather, reference_panel=PANEL).run(
            12.5 * 3600
        )
        gains[kind] = 100 * (sim.world.panel.energy_wh / sim.world.fixed.energy_wh - 1)
    (tmp_path / "c.yaml").write_text(config_text(reference_panel=PANEL))
    for config, measured, within in ((tmp_path / "c.yaml", True, 0.5), (REFERENCE, False, 4)):
        found = report(tmp_path / "log", "--config", config)["tracking"]
        assert found["measured"] == measured
        assert {row["weather"]: row["gain_pct"] for row in found["by_weather"][:3]} == approx(
            gains, abs=within
        )


def test_it_opens_with_the_verdict(day):
    found, truth = report(day), json.loads((day / "summary.json").read_text())
    lines = trackerd("report", day).stdout.splitlines()
    topics = ["energy", "tracking", "cooling", "water"]
    assert [line.split(" : ")[1] for line in lines[1:5]] == [found["verdict"][t] for t in topics]
    assert (found["verdict"]["attention"], lines[5]) == ([], "Attention : Nothing needs attention.")
    earned_wh = found["tracking"]["net_gain_wh"] + found["cooling"]["estimated_net_gain_wh"]
    assert earned_wh == approx(truth["net_energy_wh"] - truth["fixed_energy_wh"], rel=0.1)


def test_a_days_plot_is_saved_and_a_day_with_no_rows_is_refused(day, tmp_path):
    assert (
        trackerd("report", day, "--out", tmp_path / "a.png", "--day", "2021-06-15").exit_code == 0
    )
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    refused = trackerd("report", day, "--out", tmp_path / "a.html", "--day", "2021-06-16")
    assert (refused.exit_code, "no rows for 2021-06-16" in refused.stderr) == (1, True)
    assert "no folder" in trackerd("report", day, "--out", tmp_path / "none/a.html").stderr


def test_it_needs_the_analysis_extra_only_for_a_page(day, tmp_path):
    hidden = "import sys; sys.modules.update(numpy=None, pvlib=None, plotly=None, matplotlib=None)"
    command = [sys.executable, "-c", f"{hidden}; from trackerd.cli import main; main()", "report"]
    plain = subprocess.run([*command, day, "--json"], capture_output=True, check=True)
    assert json.loads(plain.stdout)["cooling"]["estimated_net_gain_wh"] > 0
    page = subprocess.run([*command, day, "--out", tmp_path / "a.html"], capture_output=True)
    assert (page.returncode, b"needs plotly" in page.stderr) == (1, True)


@pytest.mark.parametrize(("days", "shown"), [(3, False), (50, True)])
def test_long_work_shows_progress_on_stderr(tmp_path, days, shown):
    write_days(tmp_path, days, lambda day, minute: {"energy_wh": 1})
    result = trackerd("report", tmp_path, "--json")
    assert json.loads(result.stdout)["energy_wh"] == 180 * days
    assert (f"Read {days} of {days} files" in result.stderr) == shown


def test_log_shows_rows_events_and_a_chart_in_80_plain_columns(day):
    def log(*arguments):
        return trackerd("log", "--config", day / "simulated.yaml", *arguments).stdout

    for text in (log(), log("--chart")):
        assert max(map(len, text.splitlines())) <= 80
        assert "\x1b" not in text
    assert (len(log().splitlines()), "█" in log("--chart"), "^" in log("--chart")) == (
        21,
        True,
        True,
    )
    late = json.loads(log("--since", "2021-06-15T23:00", "--json"))
    assert [row["time"] for row in late] == [
        row["time"] for row in read_csv(day / "log" / NAME)[-60:]
    ]
    assert "cooling began" in log("--events", "--date", "2021-06-15")
