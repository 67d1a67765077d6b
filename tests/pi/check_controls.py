"""The service switch, the buttons and the display, through the kernel's pins and its I2C bus."""

import re

import pytest
from pi.check_idle import USUAL, measure
from pytest import approx

PUMP, AZIMUTH_UP, TILT_UP, TILT_DOWN = 5, 17, 22, 23
M_S_PER_HZ = 0.667


@pytest.fixture(autouse=True)
def _tracking(pi, trackerd):
    trackerd.start("controls")
    yield
    pi.trouble("service_switch", False)
    pi.trouble("display_lost", False)


def switched_on(pi, since_s):
    return [change for change in pi.changes if change.at_s > since_s and change.state == "on"]


def wait_for_pin(pi, pin, state, since_s):
    """Gives the time at which the pin went on or off."""
    what = f"pin {pin} to go {state}"
    return pi.wait_for(lambda: pi.times_s(pin, [state], since_s), 60, what)[0]


def wait_for_screen(pi, pattern):
    return pi.wait_for(lambda: re.search(pattern, pi.screen()), 60, f"{pattern!r} on the display")


def tap(pi, button):
    pi.press(button, 0.4)
    pi.sleep(1)


def test_the_switch_stops_a_motor_and_the_pump_and_they_restart_late(pi, trackerd, report):
    trackerd.wait_until_still()
    trackerd.reload(cooling={"start_c": 15, "stop_c": 10})
    pi.wait_for(lambda: pi.is_on(PUMP), 60, "the pump to start")
    trackerd.command(f"move --azimuth {pi.angles_deg()['azimuth'] + 20:.0f}")
    pi.wait_for(lambda: pi.is_on(AZIMUTH_UP) and pi.is_on(PUMP), 20, "the motor to start")

    opened_s = pi.now_s()
    pi.trouble("service_switch", True)
    delay_s = max(wait_for_pin(pi, pin, "off", opened_s) for pin in (AZIMUTH_UP, PUMP)) - opened_s
    report(f"The service switch to the stop of the motor and the pump: {delay_s:.2f} s")
    assert delay_s < 0.5
    trackerd.reload()
    status = trackerd.status()
    assert (status["mode"], status["faults"]) == ("service", [])
    assert switched_on(pi, opened_s) == []

    closed_s = pi.now_s()
    pi.trouble("service_switch", False)
    wait_for_screen(pi, "STARTS IN")
    first = pi.wait_for(lambda: switched_on(pi, closed_s), 30, "the move to go on")[0]
    report(f"The service switch's closing to the first output: {first.at_s - closed_s:.1f} s")
    assert first.at_s - closed_s > 4.5
    trackerd.command("resume")


def test_with_the_switch_open_no_start_command_or_storm_moves_anything(pi, trackerd, anemometer):
    trackerd.wait_until_still()
    trackerd.stop()
    pi.trouble("service_switch", True)
    pi.press("increase", 1000)  # stuck from before the start
    opened_s = pi.now_s()
    try:
        trackerd.start("controls")
        tap(pi, "axis")
        for words in ("move --tilt 60", "stow", "resume"):
            pi.run(f"trackerd {words}", check=False)
        anemometer.turn(20 / M_S_PER_HZ)
        trackerd.wait_for_status(lambda now: now["wind_m_s"] > 15, 30, "the storm")
        pi.sleep(8)
        status = trackerd.status()
    finally:
        pi.press("increase", 0)
    assert switched_on(pi, opened_s) == []
    assert (status["mode"], status["faults"]) == ("service", [])

    closed_s = pi.now_s()
    pi.trouble("service_switch", False)
    wait_for_pin(pi, TILT_DOWN, "on", closed_s)
    assert trackerd.status()["mode"] == "wind_stow"


def test_a_button_moves_the_chosen_axis_only_while_it_is_held(pi, trackerd, report):
    trackerd.wait_until_still()
    pi.trouble("service_switch", True)
    wait_for_screen(pi, "SERVICE")
    tap(pi, "axis")
    tap(pi, "axis")
    wait_for_screen(pi, ">Tilt")

    before_deg = pi.angles_deg()
    pressed_s = pi.now_s()
    held_s = 4
    pi.press("increase", held_s)
    on_s = wait_for_pin(pi, TILT_UP, "on", pressed_s)
    late_s = wait_for_pin(pi, TILT_UP, "off", on_s) - (pressed_s + held_s)
    report(f"A button's release to the motor's stop: {late_s:.2f} s")
    assert 0 <= late_s < 0.3
    pi.sleep(4)
    assert [change.pin for change in switched_on(pi, pressed_s)] == [TILT_UP]
    assert pi.angles_deg()["tilt"] > before_deg["tilt"] + 3


def test_the_stow_button_stows_and_then_resumes(pi, trackerd):
    trackerd.wait_until_still()
    assert pi.angles_deg()["tilt"] > 15
    pi.press("stow", 2)
    pi.wait_for(lambda: pi.angles_deg()["tilt"] < 1, 60, "the stow")
    assert trackerd.status()["mode"] == "manual"
    pi.press("stow", 2)
    pi.wait_for(lambda: pi.angles_deg()["tilt"] > 5, 60, "the array to rise again")
    assert trackerd.status()["mode"] == "tracking"


def test_the_display_is_true_and_recovers_after_it_is_unplugged(pi, trackerd, report):
    trackerd.wait_until_still()
    wait_for_screen(pi, "OK: tracking")
    tilt_deg = int(wait_for_screen(pi, r"Tilt (\d+)°")[1])
    assert tilt_deg == approx(pi.angles_deg()["tilt"], abs=2)
    power_w = int(wait_for_screen(pi, r"(\d+) W ")[1])
    assert power_w == approx(pi.true_power_w[-1][1], rel=0.1)

    process = trackerd.unit("MainPID")
    pi.trouble("display_lost", True)
    status = trackerd.wait_for_status(
        lambda now: now["controls"]["display_problem"], 30, "the warning"
    )
    assert (status["mode"], status["faults"]) == ("tracking", [])
    plugged_s = pi.now_s()
    pi.trouble("display_lost", False)
    wait_for_screen(pi, "OK: tracking")
    report(f"The display works again {pi.now_s() - plugged_s:.0f} s after it is plugged in")
    assert trackerd.unit("MainPID") == process

    trackerd.stop()
    assert "trackerd is off" in pi.screen()


def test_the_controls_cost_little_while_idle(pi, trackerd, report):
    trackerd.reload(**USUAL)
    trackerd.wait_until_still()
    cost = measure(pi, trackerd)
    report(f"Idle, with the switch, the buttons and the display: {cost}")
    assert cost.cpu_pct < 2
