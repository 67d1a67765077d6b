import pytest
from RPLCD import common

from trackerd.control.display import Display

SMALL, LARGE = {"bus": 3}, {"columns": 20, "rows": 4}


@pytest.fixture(autouse=True)
def _no_sleeping(monkeypatch):
    for name in ("msleep", "usleep"):
        monkeypatch.setattr(common, name, lambda _: None)


def fitted(array, size):
    sim = array(controls={"service_switch": {"pin": 12}, "display": size}).run(130)
    sim.display = Display(sim.config.controls.display, sim.daemon.loop, sim.daemon._writer.csv)
    return sim


def shown(sim):
    """Every page, as the simulated chip has it."""
    rows = []
    for _ in range(5):
        sim.display.refresh()
        rows += sim.host.lcd.rows()
        sim.run(3)
    return "\n".join(rows)


@pytest.mark.parametrize("size", [SMALL, LARGE])
def test_it_shows_the_verdict_the_angles_the_power_and_a_fault(array, size):
    sim = fitted(array, size)
    sim.command("stop")
    status = sim.run(5).command("status")
    text = shown(sim)
    for words in (
        "OK: stopped",
        f"Az {status['azimuth_deg']:.0f}°",
        f"Tilt {status['tilt_deg']:.0f}°",
        f"Today {status['today_energy_wh']:.0f} Wh",
        " W",
    ):
        assert words in text
    sim.fail("thermistor")
    text = shown(sim.run(60))
    assert "FAULT" in text
    assert "thermistor" in text
    sim.fail("service_switch")
    assert shown(sim.run(2)).startswith("SERVICE")
    sim.mend("service_switch")
    assert shown(sim.run(1.5)).startswith("STARTS IN")


@pytest.mark.parametrize("size", [SMALL, LARGE])
def test_unplugged_it_gives_one_warning_and_then_recovers(array, size):
    sim = fitted(array, size)
    shown(sim)
    sim.fail("display_lost")
    shown(sim)
    assert "display does not work" in sim.command("status")["warnings"][0]
    sim.mend("display_lost")
    assert shown(sim).startswith("OK: tracking")
    assert (sim.command("status")["warnings"], sim.raised) == ([], [])
    assert sum(event["level"] == "warning" for event in sim.events) == 1


def test_it_recovers_from_a_loss_of_power_between_two_writes(array):
    sim = fitted(array, SMALL)
    shown(sim)
    sim.host.lcd.power_on()
    assert "OK: tracking" in shown(sim)


def test_it_recovers_from_a_spike_that_puts_the_half_bytes_out_of_step(array):
    sim = fitted(array, SMALL)
    shown(sim)
    sim.host.lcd.write(bytes([0x0C, 0x08]))
    assert "Tilt" not in "".join(shown(sim).splitlines()[4:])
    assert shown(sim.run(300)).startswith("OK: tracking")
