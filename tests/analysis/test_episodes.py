"""Faults, stows and gaps are named with their times, and bad readings are not summed."""

import json

import pytest
from harness import config_text, trackerd
from pytest import approx

EITHER = pytest.mark.parametrize("configured", [True, False], ids=["config", "no config"])
NO_POWER = dict.fromkeys(["voltage_v", "current_a", "power_w", "energy_wh"], "")


def spans(found):
    return [(e["name"], e["from"][11:16], e["to"][11:16]) for e in found["episodes"]]


def rewrite(rows, volts=lambda v: v, amps=lambda a: a):
    for row in rows:
        voltage_v, current_a = volts(float(row["voltage_v"])), amps(float(row["current_a"]))
        power_w = voltage_v * current_a
        row.update(
            voltage_v=voltage_v, current_a=current_a, power_w=power_w, energy_wh=power_w / 60
        )


def curtail(log, start, end):
    for row in log.between(start, end):
        open_v = 21.6 * (1 - 0.0035 * (float(row["panel_temp_c"]) - 25))
        row.update(voltage_v=open_v, current_a=80 / open_v, power_w=80, energy_wh=80 / 60)


@EITHER
def test_an_ordinary_day_has_no_episodes(log, configured):
    log.as_first_released()
    found = log.report(configured)
    assert (found["episodes"], found["verdict"]["attention"]) == ([], [])
    assert (found["gap_s"], found["implausible_s"], found["curtailed_s"]) == (0, 0, 0)


def test_a_stall_and_a_lost_power_sensor_are_named_with_their_times(array):
    sim = array().run(60)
    sim.fail("stall", "tilt")
    sim.fail("power_sensor")
    sim.run(1200).mend("power_sensor")
    sim.run(180)
    found = json.loads(trackerd("report", sim.folder, "--json").stdout)
    by_name = {episode["name"]: episode for episode in found["episodes"]}
    assert (by_name["stall"]["ongoing"], by_name["power_sensor"]["ongoing"]) == (True, False)
    assert "tilt" in by_name["stall"]["detail"]
    assert found["gap_s"] == by_name["no_power"]["duration_s"] == approx(1200, abs=120)
    assert "`stall`" in found["verdict"]["attention"][0]
    assert "leaves out" in found["verdict"]["energy"]


@pytest.mark.parametrize("mode", ["wind_stow", "low_battery", "snow", "clock", "overheat"])
def test_each_stow_is_named(log, mode):
    log.set("02:00", "02:30", mode=mode)
    found = log.report()
    assert (spans(found), found["episodes"][0]["kind"]) == ([(mode, "02:00", "02:30")], "stow")
    assert "2021-06-15 02:00 to 02:30" in log.text()
    assert bool(found["verdict"]["attention"]) == (mode not in ("wind_stow", "snow"))


def test_faults_overlap_and_last_over_midnight(log):
    tomorrow = log.on("2021-06-16")
    log.set("23:00", "24:00", faults="stall")
    log.set("23:10", "23:20", faults="stall tank_empty")
    tomorrow[0]["faults"] = "stall"
    log.rows += tomorrow
    assert spans(log.report()) == [("stall", "23:00", "00:01"), ("tank_empty", "23:10", "23:20")]


def test_a_fault_between_two_rows_is_taken_from_the_events(log):
    event = {"fault": "adc_lost", "event": "ADS1115 at 0x48 is lost. Check it.", "level": "error"}
    events = [event | {"time": f"2021-06-{day}T09:00:20+08:00"} for day in (14, 15)]
    (log.folder.parent / "events.jsonl").write_text("\n".join(map(json.dumps, events)))
    assert [each["detail"] for each in log.report()["episodes"]] == ["ADS1115 at 0x48 is lost"]


@pytest.mark.parametrize(
    ("back", "gaps"), [("10:01", []), ("13:00", [("no_rows", "09:59", "13:00")])]
)
def test_a_daemon_that_was_down_is_a_gap_and_a_restart_is_not(log, back, gaps):
    log.between(back, "24:00")[0].update(interval_s=0, energy_wh=0)
    log.drop("10:00", back)
    assert spans(log.report()) == gaps


def test_missing_days_are_a_gap_in_their_month(log):
    log.rows += log.on("2021-06-18")
    found = log.report()
    assert found["gap_s"] == found["months"][0]["gap_s"] == approx(2 * 86400, abs=60)
    assert len(found["days"]) == 2


def test_an_array_with_no_power_sensor_has_no_gap(log):
    log.set("00:00", "24:00", **NO_POWER)
    found = log.report()
    assert (found["energy_wh"], found["episodes"]) == (None, [])
    assert "no power readings" in found["verdict"]["energy"]


def test_the_daemons_own_doubt_is_named_once(log):
    log.set("10:00", "11:00", faults="power_implausible", **NO_POWER)
    found = log.report()
    assert spans(found) == [("power_implausible", "10:00", "11:00")]
    assert (found["implausible_s"], found["gap_s"]) == (3600, 0)


@EITHER
@pytest.mark.parametrize(
    ("name", "change"),
    [("no_voltage", {"volts": lambda v: 0}), ("reversed", {"amps": lambda a: -a})],
)
def test_a_miswired_sensor_is_named_and_not_summed(log, configured, name, change):
    true_wh = log.total("energy_wh") - log.total("energy_wh", "10:00", "12:00")
    rewrite(log.between("10:00", "12:00"), **change)
    found = log.report(configured)
    assert spans(found) == [(name, "09:59", "11:59")]
    assert (found["energy_wh"], found["implausible_s"]) == approx((true_wh, 7200))


def test_a_sensors_offset_at_night_is_no_fault(log):
    rewrite(log.rows, amps=lambda a: a - 0.3)
    assert log.report()["episodes"] == []


@pytest.mark.parametrize(("times", "named"), [(1.3, []), (10, ["over_rating"])])
def test_power_far_over_the_rating_is_named_and_a_clouds_edge_is_not(log, times, named):
    rewrite(log.between("12:00", "12:05"), amps=lambda a: a * times)
    found = log.report()
    assert [name for name, *_ in spans(found)] == named
    assert found["peak_w"] < 1.5 * 1040


@EITHER
def test_a_current_pinned_at_full_scale_is_named_and_not_summed(log, configured):
    rewrite(log.rows, amps=lambda a: min(a, 40.959))
    pinned_wh = sum(row["energy_wh"] for row in log.rows if row["current_a"] == 40.959)
    found = log.report(configured)
    assert [name for name, *_ in spans(found)] == ["full_scale"]
    assert found["implausible_wh"] == approx(pinned_wh, abs=0.1)
    assert found["energy_wh"] == approx(log.total("energy_wh") - pinned_wh)


def test_one_row_at_the_chips_full_scale_is_named(log, tmp_path):
    log.set("12:00", "12:01", current_a=68.265)
    assert log.report()["episodes"] == []
    (tmp_path / "c.yaml").write_text(config_text(power__shunt_ohm=0.0012))
    log.config = ("--config", tmp_path / "c.yaml")
    assert spans(log.report()) == [("full_scale", "11:59", "12:00")]


def test_a_coarse_sensor_at_a_clear_noon_is_not_pinned(log):
    rewrite(log.rows, amps=lambda a: round(a * 2) / 2)
    assert log.report()["episodes"] == []


@pytest.mark.parametrize(("logged", "configured"), [(True, True), (False, True), (False, False)])
def test_curtailment_is_named_counted_as_energy_and_left_out_of_gains(log, logged, configured):
    curtail(log, "10:00", "17:00")
    if logged:
        log.set("00:00", "24:00", curtailed_s=0)
        log.set("10:00", "17:00", curtailed_s=60)
    else:
        log.as_first_released()
    found = log.report(configured)
    assert (spans(found), found["curtailed_s"]) == ([("curtailed", "09:59", "16:59")], 7 * 3600)
    assert found["energy_wh"] == approx(log.total("energy_wh"))
    assert found["verdict"]["attention"][0].startswith("Curtailed")
    if configured:
        whole = found["tracking"]["by_weather"][-1]
        assert whole["energy_wh"] == approx(found["energy_wh"] - 7 * 80, abs=0.1)
        assert (found["days"][0]["weather"], whole["gain_pct"] > 20) == ("sunny", True)


@pytest.mark.parametrize(("start", "compared"), [("10:00", True), ("06:00", False)])
def test_tracking_is_not_judged_by_dawn_and_dusk_alone(log, start, compared):
    log.set(start, "18:00", curtailed_s=60)
    found = log.report()
    assert (found["tracking"] is not None) == compared
    assert ("of daylight" if compared else "Cannot tell") in found["verdict"]["tracking"]


def test_a_simulated_full_battery_is_named(tmp_path):
    (tmp_path / "flaws.yaml").write_text('power: {cap: {watts: 80, start: "10:00"}}')
    out = ("--flaws", tmp_path / "flaws.yaml", "--out", tmp_path / "out")
    assert trackerd("simulate", "--start", "2021-06-15", *out).exit_code == 0
    found = json.loads(trackerd("report", tmp_path / "out", "--json").stdout)
    ((name, start, end),) = spans(found)
    assert (name, "09:59" <= start <= "10:10", end > "18:00") == ("curtailed", True, True)
    assert (found["days"][0]["weather"], found["tracking"]["net_gain_wh"] > 0) == ("sunny", True)


def test_the_daemons_word_on_curtailment_is_taken(log):
    curtail(log, "10:00", "17:00")
    log.set("00:00", "24:00", curtailed_s=0)
    assert log.report()["episodes"] == []


def test_a_cold_panels_high_voltage_is_not_curtailment(log):
    log.as_first_released()
    log.set("00:00", "24:00", panel_temp_c="")
    rewrite(log.between("06:00", "07:30"), volts=lambda v: 20.0)
    assert log.report()["episodes"] == []


@pytest.mark.parametrize(("more_l", "reached"), [(0, True), (10, False)])
def test_the_water_cap_is_marked_at_the_last_spray(log, tmp_path, more_l, reached):
    cap_l = round(log.total("water_l"), 1) + more_l
    (tmp_path / "c.yaml").write_text(config_text(cooling__max_daily_l=cap_l))
    log.config = ("--config", tmp_path / "c.yaml")
    last = [row["time"] for row in log.rows if float(row["pump_on_s"])][-1]
    assert log.report()["days"][0]["water_cap_at"] == (last if reached else None)


def test_a_failed_stow_and_the_service_switch_are_named_and_an_aim_check_is_not(log):
    log.set("00:00", "24:00", stow="")
    log.set("02:00", "02:30", mode="wind_stow", stow="assumed")
    log.set("02:10", "02:20", stow="failed")
    log.set("10:00", "10:05", mode="aim_check")
    log.set("23:00", "24:00", mode="service")
    assert [name for name, *_ in spans(log.report())] == ["wind_stow", "stow_failed", "service"]
    assert "Attention : Stopped by the service switch" in log.text()
    assert "Earlier   : Failed to stow: 2021-06-15 02:10 to 02:20" in log.text()
