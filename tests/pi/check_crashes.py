"""However the daemon ends, a motor that was running stops."""

import pytest

AZIMUTH_UP, AZIMUTH_DOWN = 17, 27
OFF = ("off", "floating")


@pytest.fixture(scope="module", params=[False, True], ids=["outputs_persist", "strict_gpiod"])
def strict_gpiod(request):
    return request.param


@pytest.fixture
def kernel(strict_gpiod):
    return "with strict_gpiod" if strict_gpiod else "without strict_gpiod"


@pytest.fixture
def motor(pi, trackerd):
    """The pin of a motor that is running, and has far to go."""
    trackerd.start()
    target_deg, pin = (300, AZIMUTH_UP) if pi.angles_deg()["azimuth"] < 95 else (46, AZIMUTH_DOWN)
    trackerd.command(f"move --azimuth {target_deg}")
    pi.sleep(2)  # a move towards the sun may have to end first
    pi.wait_for(lambda: pi.is_on(pin), 20, "the motor to start")
    return pin


def stop_delay_s(pi, pin, script):
    assert pi.is_on(pin)
    began_s = pi.now_s()
    pi.run(script)
    return pi.wait_for(lambda: pi.times_s(pin, OFF, began_s), 30, "the motor to stop")[0] - began_s


def wait_for_restart(pi, trackerd, old_process):
    def restarted():
        return trackerd.unit("MainPID") != old_process and trackerd.unit("SubState") == "running"

    pi.wait_for(restarted, 60, "systemd to restart it", every_s=2)
    status = trackerd.status()
    assert (status["mode"], status["faults"]) == ("manual", [])
    trackerd.command("resume")


def test_sigkill_stops_the_motor_and_the_daemon_comes_back(
    pi, trackerd, motor, strict_gpiod, kernel, report
):
    process, began_s = trackerd.unit("MainPID"), pi.now_s()
    delay_s = stop_delay_s(pi, motor, f"kill -KILL {process}")
    report(f"SIGKILL to the motor's stop, {kernel}: {delay_s:.2f} s")
    # The kernel lets the pin float, or else it stays on until outputs-off drives it.
    first = next(change for change in pi.changes if change.pin == motor and change.at_s > began_s)
    assert first.state == ("floating" if strict_gpiod else "off")
    assert delay_s < (1 if strict_gpiod else 3)
    wait_for_restart(pi, trackerd, process)


def test_a_hang_stops_the_motor_and_the_daemon_comes_back(pi, trackerd, motor, kernel, report):
    process = trackerd.unit("MainPID")
    # The worst moment to hang is just after feeding the watchdog.
    hang = f"""
        kill -STOP {process}
        cut -d' ' -f1 /proc/uptime >/run/hang
        systemctl show trackerd --value --property WatchdogTimestampMonotonic >>/run/hang
    """
    delay_s = stop_delay_s(pi, motor, hang)
    hung_s, fed_us = map(float, pi.run("cat /run/hang").split())
    worst_s = delay_s + max(hung_s - fed_us / 1e6, 0)
    report(f"Hang to the motor's stop, {kernel}: {delay_s:.1f} s, and {worst_s:.1f} s at worst")
    wait_for_restart(pi, trackerd, process)
    assert worst_s <= 8


def test_a_clean_stop_is_quick_and_leaves_everything_off(pi, trackerd, motor, kernel, report):
    began_s = pi.now_s()
    delay_s = stop_delay_s(pi, motor, "systemctl stop trackerd")
    whole_s = pi.now_s() - began_s
    report(f"Clean stop, {kernel}: motor off in {delay_s:.2f} s, all done in {whole_s:.1f} s")
    assert trackerd.unit("Result") == "success"
    assert not any(pi.is_on(change.pin) for change in pi.changes)
    assert delay_s < 1
    assert whole_s < 3
