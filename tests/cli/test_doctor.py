import pytest
from harness import make_config

from trackerd.cli.findings import devices, machine


def results(findings):
    return {finding.check: finding.result for finding in findings}


@pytest.mark.parametrize("healthy", [True, False])
def test_the_machines_checks_go_both_ways(tmp_path, healthy):
    config = make_config(gpio__chip=0, log__directory=str(tmp_path / "log"))
    for name, content in {
        "sys/module/pinctrl_rp1/parameters/persist_gpio_outputs": "N" if healthy else "Y",
        "sys/module/pinctrl_bcm2835/parameters/persist_gpio_outputs": "Y",
        "sys/class/hwmon/hwmon1/name": "rpi_volt",
        "sys/class/hwmon/hwmon1/in0_lcrit_alarm": "0" if healthy else "1",
        "boot/firmware/config.txt": "\n".join(machine.boot_lines(config) * healthy),
    }.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{content}\n")
    found = results(machine.check(config, tmp_path))
    wanted = ["ok"] * 3 if healthy else ["FAIL", "FAIL", "warn"]
    assert [found[name] for name in ("strict_gpiod", "Pi's supply", "Boot levels")] == wanted


def test_boot_levels_hold_each_output_off():
    assert machine.boot_lines(make_config())[-2:] == [
        "gpio=17,22,23,27=op,dl,pd",
        "gpio=5=op,dh,pu",
    ]


@pytest.mark.parametrize(
    ("trouble", "failing"),
    [
        (None, set()),
        (("thermistor",), {"Thermistor"}),
        (("feedback_lost", "tilt"), {"Tilt axis"}),
        (("power_sensor",), {"INA226 0x40"}),
        (("clock",), {"RTC", "Time"}),
        (("adc_lost",), {"ADS1115 0x48", "Azimuth axis", "Tilt axis", "Thermistor"}),
    ],
)
def test_each_sensor_is_judged_alike_with_and_without_the_daemon(array, trouble, failing):
    sim = array(start=False)
    if trouble:
        sim.fail(*trouble)
    direct = devices.read(sim.config, sim.host)
    assert sim.changes == []
    sim.start()
    for status in (direct, sim.command("status")):
        found = results(devices.check(sim.config, status))
        assert {name for name, result in found.items() if result == "FAIL"} == failing


@pytest.mark.parametrize(
    ("rtc", "error_s", "result"),
    [("ds3231", 0, "ok"), ("ds3231", -677_000_000, "FAIL"), ("kernel", 0, "warn")],
)
def test_an_rtc_reset_to_2000_fails_and_the_kernels_is_doubted(array, rtc, error_s, result):
    sim = array(start=False, clock__rtc=rtc)
    sim.host.bus.rtc.error_s = error_s
    assert results(devices.check(sim.config, devices.read(sim.config, sim.host)))["RTC"] == result
