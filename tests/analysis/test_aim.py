"""No gain from tracking is claimed for a time in which the aim was found wrong."""

import json

import pytest
from harness import config_text, trackerd
from pytest import approx

NOON = 720


def five_days(log, **marks):
    """From 11 June, in daylight only. `d13={"aim": "off"}` changes the noon row of 13 June."""
    log.set("00:00", "24:00", aim="")
    days = {f"d{day}": log.on(f"2021-06-{day}") for day in range(11, 16)}
    for name, cells in marks.items():
        days[name][NOON].update(cells)
    log.rows = [row for rows in days.values() for row in rows[300:1140]]
    return log


GOOD, OFF = {"aim": "good"}, {"aim": "off"}


@pytest.mark.parametrize(
    ("marks", "wrong", "active"),
    [
        ({"d11": GOOD, "d13": {"aim": "unknown"}}, [], False),
        ({"d12": GOOD, "d13": OFF, "d14": GOOD}, [12, 13, 14], False),
        ({"d12": {"aim": "no_response"}, "d13": GOOD}, [11, 12, 13], False),
        ({"d13": GOOD, "d14": {"faults": "off_sun"}}, [13, 14, 15], True),
    ],
)
def test_a_bad_check_counts_from_the_good_check_before_to_the_one_after(log, marks, wrong, active):
    found = five_days(log, **marks).report()
    for field in ("gain_over_fixed_wh", "weather"):
        assert [int(day["date"][8:]) for day in found["days"] if day[field] is None] == wrong
    assert found["tracking"]["by_weather"][-1]["days"] == 5 - len(wrong)
    verdict = found["verdict"]
    assert ("found wrong" in verdict["tracking"]) == bool(wrong)
    assert "never checked" not in verdict["tracking"]
    still = set(verdict["attention"]) - set(verdict["ended"])
    assert any("Aim found wrong" in line for line in still) == active


def test_a_log_with_no_result_of_a_check_says_so(log):
    log.set("00:00", "24:00", aim="unknown")
    found = log.report()
    assert (found["aim_checked"], "never checked" in found["verdict"]["tracking"]) == (False, True)


def test_a_check_outside_the_dates_asked_for_still_counts(log):
    folder = five_days(log, d11=GOOD, d12=GOOD, d15=OFF).save()

    def on(date):
        dates = ("--from", date, "--to", date)
        return json.loads(trackerd("report", folder, *log.config, *dates, "--json").stdout)

    assert on("2021-06-11")["tracking"]["net_gain_wh"] > 0
    assert on("2021-06-13")["tracking"] is None
    assert on("2021-06-13")["verdict"]["tracking"].startswith("No gain is claimed for 1 day")


@pytest.mark.parametrize(("fixed_share", "gain_share"), [(1.25, -0.25), (0.9, None)])
def test_a_measured_loss_counts_while_the_aim_is_wrong(log, tmp_path, fixed_share, gain_share):
    panel = {"power": {"sensor": "ina226", "address": 0x41, "shunt_ohm": 0.01}}
    (tmp_path / "c.yaml").write_text(config_text(reference_panel=panel))
    log.config = ("--config", tmp_path / "c.yaml")
    for row in log.rows:
        row.update(reference_energy_wh=fixed_share * float(row["energy_wh"]) / 13, faults="off_sun")
    found = log.report()
    expected_wh = gain_share and approx(gain_share * found["energy_wh"], abs=0.1)
    assert found["days"][0]["gain_over_fixed_wh"] == expected_wh
    assert ("lost" in found["verdict"]["tracking"]) == bool(gain_share)
