"""The whole span's gain from cooling, against the simulator's unsprayed twin."""

import json
from datetime import date

import pytest
from harness import Dials, make_config, read_csv, trackerd
from pytest import approx

from benchmarks import cooling_estimate, sites
from trackerd.physics.heat import Wetting
from trackerd.sim import run

COUNTS = ("interval_s", "pump_on_s", "pump_energy_wh", "energy_wh")


def true_net_wh(folder):
    net_wh = 0.0
    for row in read_csv(folder / "truth.csv"):
        wet_c, dry_c = float(row["panel_temp_c"]), float(row["dry_panel_temp_c"])
        at_25_c_wh = float(row["energy_wh"]) / (1 - 0.0045 * (wet_c - 25))
        net_wh += at_25_c_wh * 0.0045 * (dry_c - wet_c) - float(row["pump_on_s"]) * 30 / 3600
    return net_wh


def assert_near(cooling, true_wh):
    assert cooling["estimated_net_gain_wh"] == approx(true_wh, rel=0.25)
    assert cooling["estimated_net_gain_low_wh"] < true_wh < cooling["estimated_net_gain_high_wh"]


def join_rows(log, count):
    groups = [log.rows[at : at + count] for at in range(1, len(log.rows) - count, count)]
    log.rows = [
        group[-1] | {name: sum(float(row[name]) for row in group) for name in COUNTS}
        for group in groups
    ]


def test_it_is_near_the_truth_with_or_without_the_config(log, day):
    cooling = log.report(configured=False)["cooling"]
    assert_near(cooling, true_net_wh(day))
    assert cooling == log.report()["cooling"]
    assert (cooling["estimate_covers_pct"], cooling["dry_run_s"]) == (100, 0)


@pytest.mark.parametrize(
    ("mode", "wetting", "weather"),
    [
        ("economy", Wetting(film_kg_m2=0.06), Dials(air_c=26)),
        ("thermostat", Wetting(evaporation=0.5), cooling_estimate.Gusty(Dials(air_c=26))),
    ],
)
def test_it_learns_a_wet_panel_that_is_not_the_usual_one(tmp_path, mode, wetting, weather):
    config = make_config(cooling__mode=mode)
    run.simulate(config, weather, date(2021, 6, 15), 1, tmp_path, wetting=wetting)
    cooling = json.loads(trackerd("report", tmp_path, "--json").stdout)["cooling"]
    assert_near(cooling, true_net_wh(tmp_path))


def test_the_benchmark_scores_a_finished_simulation(tmp_path):
    case = cooling_estimate.Case("as assumed")
    folder = cooling_estimate.simulated(sites.GREENSBORO, "thermostat", case, 1, tmp_path)
    found = cooling_estimate.score(sites.GREENSBORO, folder)
    assert found["true_wh"] == approx(true_net_wh(folder), rel=0.05)
    assert found["low_wh"] < found["estimated_wh"] < found["high_wh"]


def test_rows_two_minutes_apart_will_do(log, day):
    join_rows(log, 2)
    assert_near(log.report()["cooling"], true_net_wh(day))


def test_curtailed_sprays_are_left_out(log):
    whole = log.report()["cooling"]
    log.set("11:00", "24:00", curtailed_s=60)
    part = log.report()["cooling"]
    covered_pct = 100 * log.total("pump_on_s", end="11:00") / log.total("pump_on_s")
    assert part["estimate_covers_pct"] == approx(covered_pct, abs=0.1)
    assert 0 < part["estimated_net_gain_wh"] < 0.8 * whole["estimated_net_gain_wh"]


def test_a_pump_with_no_water_is_a_loss_and_is_named(log, day):
    for row, truth in zip(log.rows, read_csv(day / "truth.csv"), strict=False):
        wet_c, dry_c = float(truth["panel_temp_c"]), float(truth["dry_panel_temp_c"])
        share = (1 - 0.0045 * (dry_c - 25)) / (1 - 0.0045 * (wet_c - 25))
        row.update(panel_temp_c=round(dry_c, 1), energy_wh=share * float(row["energy_wh"]))
    found = log.report()
    assert found["cooling"]["estimated_net_gain_wh"] == approx(
        -log.total("pump_energy_wh"), abs=0.1
    )
    assert "lost" in found["verdict"]["cooling"]
    assert "without cooling" in found["verdict"]["attention"][0]


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (lambda log: join_rows(log, 10), "too far apart"),
        (lambda log: log.set("00:00", "24:00", panel_temp_c=""), "no panel temperature"),
        (lambda log: log.set("06:00", "15:00", energy_wh="", power_w=""), "no power reading"),
        (lambda log: log.set("00:00", "24:00", curtailed_s=60), "charge controller"),
        (lambda log: log.set("00:00", "24:00", mode="wash"), "only to wash"),
        (lambda log: log.set("00:00", "24:00", pump_energy_wh=""), "--config"),
        (lambda log: log.set("00:00", "24:00", energy_wh=0), "no power"),
        (lambda log: (log.drop("00:00", "11:00"), log.drop("11:15", "24:00")), "too few"),
    ],
)
def test_where_the_log_cannot_tell_it_says_why(log, change, reason):
    change(log)
    found = log.report(configured=False)
    assert found["cooling"]["estimated_net_gain_wh"] is None
    assert reason in found["cooling"]["no_estimate_reason"]
    assert found["verdict"]["cooling"].startswith("Cannot tell")


def test_with_no_sprays_there_is_nothing_to_estimate(log):
    log.set("00:00", "24:00", pump_on_s=0, water_l=0)
    found = log.report()
    assert (found["cooling"], found["verdict"]["cooling"]) == (None, "The pump did not run.")
