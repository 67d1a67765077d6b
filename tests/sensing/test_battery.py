import pytest
from harness import PULSE_WIND, Dials, example
from pytest import approx

BATTERY = {"input": {"address": 0x49, "channel": 2}, "ratio": 11, "low_v": 11.8, "resume_v": 12.6}


def tilt(sim):
    return sim.axes["tilt"].angle_deg


def test_a_low_battery_stows_and_stops_the_pump_and_flat_it_charges_again(array):
    flaws = {"battery": {"capacity_wh": 2000, "charge_share": 0.1}}
    sim = array("2021-06-15T04:00", Dials(air_c=44), battery=BATTERY, flaws=flaws)
    sim.run(2.2 * 3600).restart()
    assert (sim.run(5).mode, tilt(sim), sim.pulses()) == ("low_battery", approx(0, abs=0.6), [])
    assert float(sim.rows()[1]["battery_v"]) == approx(11.63, abs=0.03)
    sim.until(lambda: sim.mode == "tracking", 5 * 3600, 60)
    assert sim.command("status")["battery_v"] >= 12.6
    assert (sim.run(200).error_deg < 2.5, sim.raised) == (True, [])


def test_a_motors_own_sag_does_not_count(array):
    flaws = {"battery": {"charge_share": 0.5, "sag_share": 0.2}}
    sim = array("2021-06-15T21:00", battery=BATTERY, flaws=flaws)
    sim.command("move", pose_deg={"azimuth": 300})
    assert sim.run(600).mode == "manual"
    assert min(float(row["battery_v"]) for row in sim.rows()) > 12


def test_a_cut_sense_wire_does_not_hold_it_flat(array):
    sim = array(battery=BATTERY)
    sim.fail("low_battery")
    sim.run(200).fail("battery_sensor")
    assert (sim.mode, sim.run(400).mode, sim.faults) == (
        "low_battery",
        "tracking",
        {"battery_sensor"},
    )


@pytest.mark.parametrize(("air_c", "mode", "tilt_deg"), [(0, "snow", 80), (8, "night", 5)])
def test_it_parks_steep_on_a_freezing_night_unless_it_is_windy(array, air_c, mode, tilt_deg):
    sim = array("2021-12-15T22:00", Dials(air_c), wind=PULSE_WIND, tracking__snow_below_c=2)
    assert (sim.run(400).mode, tilt(sim)) == (mode, approx(tilt_deg, abs=0.6))
    sim.fail("storm")
    assert tilt(sim.run(300)) == approx(0, abs=0.6)


@pytest.mark.parametrize(("at", "side"), [("08:00", -1), ("16:00", 1)])
def test_a_row_stows_and_goes_steep_on_its_own_side(array, at, side):
    row = example("single-axis")["mount"]
    row["rotation"]["stow_deg"] = [-30, 30]
    sim = array(f"2021-06-15T{at}", mount=row, wind=PULSE_WIND).run(60)
    axis = sim.axes["rotation"]
    sim.command("stow", steep=True)
    sim.run(100).restart()
    assert sim.run(100).axes["rotation"].angle_deg == approx(side * axis.config.max_deg, abs=0.6)
    sim.fail("storm")
    assert sim.run(200).axes["rotation"].angle_deg == approx(side * 30, abs=0.6)
