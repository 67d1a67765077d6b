"""`trackerd doctor`, on the real /sys and /dev."""

import json

import pytest


def doctor(pi):
    output = pi.run("trackerd doctor --json 2>/run/errors", check=False)
    assert "Traceback" not in pi.run("cat /run/errors")
    return {finding["check"]: finding for finding in json.loads(output)}


def failures(findings):
    return {name: each["detail"] for name, each in findings.items() if each["result"] == "FAIL"}


@pytest.fixture
def stopped_rtc(pi):
    pi.trouble("clock", True)
    yield
    pi.trouble("clock", False)


def test_it_passes_a_sound_array_with_the_daemon_and_without(pi, trackerd):
    trackerd.start()
    running = doctor(pi)
    trackerd.stop()
    for findings in (running, doctor(pi)):
        assert failures(findings) == {}
        for name in ("strict_gpiod", "GPIO chip", "ADS1115 0x48", "INA226 0x40", "RTC"):
            assert findings[name]["result"] == "ok"


@pytest.mark.parametrize("chip", [1, 9], ids=["not_the_header", "absent"])
def test_it_names_a_wrong_gpio_chip(pi, trackerd, chip):
    trackerd.stop()
    trackerd.configure(gpio={"chip": chip})
    assert "GPIO chip" in failures(doctor(pi))


def test_it_does_not_pass_a_stopped_rtc_that_the_kernel_drives(
    pi, trackerd, kernel_driver, stopped_rtc
):
    trackerd.stop()
    trackerd.configure(clock={"rtc": "kernel"})
    kernel_driver("rtc-ds1307", "ds3231", 0x68)
    assert doctor(pi)["RTC"]["result"] != "ok"


def test_the_installers_watchdog_setting_overrides_pi_oss(pi, trackerd):
    trackerd.stop()
    trackerd.configure()
    assert "=1m" in pi.run("cat /usr/lib/systemd/system.conf.d/40-rpi-enable-watchdog.conf")
    assert pi.run("systemctl show --value --property RuntimeWatchdogUSec") == "15s"
    finding = doctor(pi)["Watchdog"]
    assert finding["result"] == "ok"
    assert "15 s" in finding["detail"]
