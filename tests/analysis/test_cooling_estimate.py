"""The whole span's gain from cooling, against the simulator's unsprayed twin."""

import json
from datetime import date, timedelta
from functools import cache
from statistics import median

import pytest
from harness import Dials, make_config, read_csv, trackerd
from pytest import approx

from benchmarks.cooling_estimate import Outcome, estimate, replayed
from benchmarks.cooling_replay import Build, RoughModule, daylight
from trackerd.analysis.cooling.regression import Regression, products
from trackerd.sim import run

COUNTS = ("interval_s", "pump_on_s", "pump_energy_wh", "energy_wh", "trial_pause_s")
JUNE = date(2021, 6, 15)
ROUGH = Build(sensor_lag_s=45, slow_share=0.15)
MODES = ("thermostat", "economy")


def fixed(mode="thermostat", start_c=45, **changes):
    cooling = {"cooling__mode": mode, "cooling__start_c": start_c, "cooling__stop_c": start_c - 3}
    return make_config(mount={"type": "fixed"}, **cooling, **changes)


@cache
def rough_days(count):
    """A module with clouds, gusts, a lagging sensor and a second time constant."""
    config = fixed()
    start_s = run.midnight(config, JUNE).timestamp()
    return daylight(config, RoughModule(Dials(), seed=3), start_s, count)


def outcome(config, build, seed, days=7):
    true_wh, logged = replayed(config, build, rough_days(days), seed)
    return Outcome(true_wh, estimate(config, logged))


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


def test_least_squares_agrees_with_a_worked_example():
    # y = 1 + 2x, with residuals that sum to zero against both inputs. The third input repeats x.
    rows = [[1, x, 2 * x, 1 + 2 * x + extra] for x, extra in enumerate([1, -1, -1, 1])]
    fit = Regression(products(rows, [1.0] * 4), inputs=3)
    assert fit.residual_products == [[approx(4)]]
    assert fit.residuals([1, 10, 20, 24]) == approx([3])


def test_it_is_near_the_truth_with_or_without_the_config(log, day):
    for configured in (True, False):
        cooling = log.report(configured)["cooling"]
        assert_near(cooling, true_net_wh(day))
        assert cooling["estimated_net_gain_wh"] == approx(true_net_wh(day), rel=0.1)
        assert (cooling["estimate_covers_pct"], cooling["dry_run_s"]) == (100, 0)
        assert cooling["trial_pause_s"] == approx(720 * cooling["trial_pauses"], abs=5)


@pytest.mark.parametrize("mode", MODES)
def test_a_week_on_a_rough_module_is_within_a_quarter_and_in_range(mode):
    found = [outcome(fixed(mode), ROUGH, seed) for seed in range(3)]
    assert median(abs(each.error_pct) for each in found) < 25
    assert all(each.is_in_range for each in found)


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("start_c", [45, 52, 58])
@pytest.mark.parametrize("trial_share", [0, 0.1])
def test_with_no_water_it_claims_nothing_and_names_the_pump(mode, start_c, trial_share):
    config = fixed(mode, start_c, cooling__trial_share=trial_share)
    found = outcome(config, Build(has_water=False), seed=1, days=3)
    assert found.range_wh == approx((found.true_wh, found.true_wh), abs=0.1)
    assert found.cooling["dry_run_s"] == approx(-found.true_wh * 3600 / 30, abs=1)


def test_one_dry_day_among_wet_ones_is_named_and_earns_nothing():
    config = fixed()
    wet_wh, wet = replayed(config, Build(), rough_days(3), seed=1)
    dry_wh, dry = replayed(config, Build(has_water=False), rough_days(1), seed=1)
    found = Outcome(wet_wh + dry_wh, estimate(config, wet + dry))
    assert found.cooling["dry_run_s"] == approx(dry[0].total("pump_on_s"), abs=1)
    assert found.is_in_range


def test_spraying_long_before_the_first_pause_is_left_out():
    true_wh, recent = replayed(fixed(), Build(), rough_days(3), seed=1)
    _, old = replayed(fixed(cooling__trial_share=0), Build(), rough_days(3), seed=1)
    for day in old:
        day.date -= timedelta(days=30)
    found = Outcome(true_wh, estimate(fixed(), old + recent))
    assert found.is_in_range
    assert found.cooling["estimate_covers_pct"] == approx(50, abs=5)


def test_a_module_that_loses_less_to_heat_gains_less():
    sheet = {"v_oc_v": 26.1, "i_sc_a": 6.4, "v_mp_v": 21.8, "i_mp_a": 5.9, "cells_in_series": 36}
    config = fixed(array__module=sheet, array__strings_in_parallel=8)
    found = outcome(config, Build(), seed=1, days=3)
    assert found.cooling["power_loss_pct_per_c"] < 0.33
    assert abs(found.error_pct) < 25


def test_the_whole_daemon_measures_a_rough_module_in_a_log_of_short_rows(tmp_path):
    config = fixed("economy", log__interval_s=10, cooling__trial_share=0.3)
    run.simulate(config, RoughModule(Dials(), seed=3), JUNE, 1, tmp_path)
    cooling = json.loads(trackerd("report", tmp_path, "--json").stdout)["cooling"]
    assert_near(cooling, true_net_wh(tmp_path))


def test_rows_two_minutes_apart_will_do(log, day):
    join_rows(log, 2)
    assert_near(log.report()["cooling"], true_net_wh(day))


def test_curtailed_sprays_are_left_out(log):
    whole = log.report()["cooling"]
    log.set("13:00", "24:00", curtailed_s=60)
    part = log.report()["cooling"]
    covered_pct = 100 * log.total("pump_on_s", end="13:00") / log.total("pump_on_s")
    assert part["estimate_covers_pct"] == approx(covered_pct, abs=0.1)
    assert 0 < part["estimated_net_gain_wh"] < whole["estimated_net_gain_wh"]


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
        (lambda log: (log.drop("00:00", "11:00"), log.drop("11:15", "24:00")), "pauses"),
        (lambda log: log.set("00:00", "24:00", trial_pause_s=""), "no trial pauses"),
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
