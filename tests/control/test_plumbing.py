import pytest
from harness import Dials
from pytest import approx

VALVE = {"pin": 21, "lead_s": 2}


def spans(sim, pin):
    times = [at_s for at_s, changed, _ in sim.changes if changed == pin][1:]
    return list(zip(times[::2], times[1::2], strict=False))


@pytest.mark.parametrize("ending", ["time", "stop", "tank_empty", "close"])
@pytest.mark.parametrize("wash", [False, True])
def test_the_valve_opens_before_the_pump_and_closes_after_it(array, ending, wash):
    sim = array(weather=Dials(air_c=38), cooling__valve=VALVE, cooling__tank={"pin": 12})
    if wash:
        sim.command("wash")
    sim.until(lambda: sim.world.pump_is_on, 900, 1)
    if ending == "close":
        sim.daemon.close()
    else:
        if ending == "stop":
            sim.command("stop")
        sim.fail("tank_empty", on=ending == "tank_empty")
        sim.run(400)
    pulses, openings = spans(sim, 5), spans(sim, 21)
    assert len(pulses) == len(openings) > 0
    for (on_s, off_s), (open_s, shut_s) in zip(pulses, openings, strict=True):
        assert on_s - open_s == approx(2, abs=0.1)
        assert 0.05 < shut_s - off_s < 1


@pytest.mark.parametrize(
    ("priming_s", "trouble", "warned"),
    [(1, None, True), (5, None, False), (5, "nozzles_blocked", True)],
)
def test_late_water_is_allowed_for_and_sprays_that_do_not_cool_are_warned_of(
    array, priming_s, trouble, warned
):
    changes = {"cooling__mode": "economy", "cooling__pump__priming_s": priming_s}
    sim = array(weather=Dials(air_c=36), flaws={"priming_s": 5}, **changes)
    if trouble:
        sim.fail(trouble)
    status = sim.run(2.5 * 3600).command("status")
    assert any("did not cool" in warning for warning in status["warnings"]) == warned
    assert (sim.world.panel.dry_temp_c - sim.world.panel.temp_c > 5) != warned


def test_the_thermostats_warning_ends_with_the_blockage(array):
    sim = array(weather=Dials(air_c=36))
    sim.fail("nozzles_blocked")
    assert sim.run(1800).command("status")["warnings"]
    sim.mend("nozzles_blocked")
    assert not sim.run(1200).command("status")["warnings"]
