import json
import shutil

import pandas as pd
import pvlib
import pytest
from harness import REFERENCE, config_text, read_csv, trackerd
from pytest import approx

from benchmarks import sampled, sites
from trackerd.physics.heat import Wetting


def test_a_day_is_within_its_targets_by_pvlibs_sun(day):
    truth, log = pd.read_csv(day / "truth.csv"), pd.read_csv(day / "log/2021-06-15.csv")
    assert len(truth) == len(log) == 1440
    sun = pvlib.solarposition.get_solarposition(pd.DatetimeIndex(truth.time), 22.993, 120.205)
    sun = sun.reset_index(drop=True)
    pose = truth.surface_tilt_deg, truth.surface_azimuth_deg
    error = pvlib.irradiance.aoi(*pose, sun.apparent_zenith, sun.azimuth)
    assert error[sun.elevation > 12].quantile(0.95) < 2.5
    assert log.energy_wh.sum() == approx(truth.power_w.sum() / 60, rel=0.01)
    assert log.pump_on_s.sum() == approx(truth.pump_on_s.sum(), abs=1)
    assert log.motor_starts.sum() == truth.motor_starts.sum() <= 90
    assert truth.pump_on_s[sun.elevation < 0].sum() == 0 < truth.pump_on_s.sum()
    assert log.faults.isna().all()
    assert (log.sun_elevation_deg - sun.apparent_elevation).abs().quantile(0.99) < 0.02


def test_days_of_real_weather_meet_the_benchmarks_targets():
    site = sites.MIAMI
    score = sampled.score(site, site.settings(smart=False), Wetting(), days=3)
    assert 99.9 < score["share_pct"] < 100.1
    assert score["starts_a_day"] <= 90
    assert score["error_p95_deg"] <= 2.5
    assert score["net_kwh"] > 0


def test_a_fault_can_be_watched():
    result = trackerd("simulate", "--start", "2021-12-15", "--fault", "stall:tilt@08:30+30m")
    for words in ("tilt axis stalled: moved 0.0° in 4 s, expected 1.", "it moves again", "stall ("):
        assert words in result.stdout


@pytest.mark.parametrize(
    ("spec", "words"),
    [
        ("stal@10:00", "Did you mean stall?"),
        ("stall:roll", "mount.roll"),
        ("storm@10:00", "needs wind"),
        ("stall@teatime", "not a time"),
        ("stall@2030-01-01T10:00", "outside the run"),
    ],
)
def test_a_fault_that_cannot_be_is_wrong_usage(spec, words):
    result = trackerd("simulate", "--start", "2021-06-15", "--fault", spec)
    assert (result.exit_code, words in result.stderr) == (2, True)


def test_a_second_run_replaces_the_first(day, tmp_path):
    out = shutil.copytree(day, tmp_path / "out")
    again = trackerd(
        "simulate", "--config", REFERENCE, "--start", "2021-06-15", "--out", out, "--json"
    )
    assert json.loads(again.stdout) == json.loads((day / "summary.json").read_text())
    assert read_csv(*out.glob("log/*")) == read_csv(*day.glob("log/*"))


def test_it_never_writes_among_real_files(tmp_path):
    config = tmp_path / "config.yaml"
    config.write_text(config_text(log__directory=str(tmp_path / "real/log")))
    (tmp_path / "copy/log").mkdir(parents=True)
    (tmp_path / "copy/log/2020-01-01.csv").write_text("precious")
    for out in ("real", "copy"):
        assert trackerd("simulate", "--config", config, "--out", tmp_path / out).exit_code == 1
    assert sorted(path.name for path in tmp_path.rglob("*.*")) == ["2020-01-01.csv", "config.yaml"]
