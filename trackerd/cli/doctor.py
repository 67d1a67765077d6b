"""Checks an installation. Each finding passes, or says what to do."""

import grp
import os
import pwd
import shutil
import subprocess
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from trackerd.config.schema import Config, PowerChip
from trackerd.errors import TrackerError
from trackerd.hardware import gpio
from trackerd.hardware.host import Host
from trackerd.hardware.outputs import Wiring
from trackerd.hardware.rig import Rig, analog_inputs
from trackerd.hardware.rtc import Rtc, RtcError
from trackerd.safety.standing import Faults
from trackerd.sensing.feedback import Feedback
from trackerd.sensing.sensors import Sensors
from trackerd.sensing.wind import WindGuard
from trackerd.storage import events
from trackerd.storage.state import State
from trackerd.text import figure

_BOOT_FILE = "/boot/firmware/config.txt"
_LEAST_FREE_MB = 100


class Finding(NamedTuple):
    check: str
    result: str  # ok, warn or FAIL
    detail: str


def _judge(check: str, detail: str, problem: str | None, severity: str = "FAIL") -> Finding:
    return Finding(check, severity if problem else "ok", problem or detail)


def boot_lines(config: Config) -> list[str]:
    """For config.txt: the bus, outputs that let go with their process, and safe levels at boot."""
    lines = ["dtparam=i2c_arm=on", "dtparam=strict_gpiod"]
    if config.clock.rtc == "kernel":
        lines.append("dtoverlay=i2c-rtc,ds3231")
    for active_low, level in ((False, "dl,pd"), (True, "dh,pu")):
        pins = sorted(pin.pin for pin in Wiring.of(config).pins if pin.active_low == active_low)
        lines += [f"gpio={','.join(map(str, pins))}=op,{level}"] * bool(pins)
    return lines


def machine(config: Config, root: Path = Path("/")) -> Iterator[Finding]:
    yield _groups()
    try:
        chip = gpio.find_chip() if config.gpio.chip == "auto" else config.gpio.chip
        yield Finding("GPIO chip", "ok", f"gpiochip{chip}")
    except TrackerError as error:
        yield Finding("GPIO chip", "FAIL", str(error))
    kept = [p.read_text().strip() for p in root.glob("sys/module/pinctrl_*/*/persist_gpio_outputs")]
    advice = f"Outputs may stay on after a crash. Add dtparam=strict_gpiod to {_BOOT_FILE}; reboot."
    yield _judge("strict_gpiod", "on", None if kept and "Y" not in kept else advice)
    yield _boot_levels(config, root)
    yield _supply(root)
    yield _space(Path(config.log.directory))


def _groups() -> Finding:
    try:
        user = pwd.getpwnam("trackerd")
    except KeyError:
        user = pwd.getpwuid(os.getuid())
    groups = os.getgrouplist(user.pw_name, user.pw_gid)
    names = {group.gr_name for group in grp.getgrall() if group.gr_gid in groups}
    missing = ",".join(sorted({"gpio", "i2c"} - names)) if user.pw_uid else ""
    advice = f"Run `sudo usermod -aG {missing} {user.pw_name}`." if missing else None
    return _judge("Groups", f"{user.pw_name} may use the pins and the bus", advice)


def _boot_levels(config: Config, root: Path) -> Finding:
    content = ""
    with suppress(OSError):
        content = (root / _BOOT_FILE[1:]).read_text(errors="replace")
    wanted = [line for line in boot_lines(config) if line.startswith("gpio=")]
    missing = " and ".join(line for line in wanted if line not in content.split())
    advice = f"Relays may click on at boot. Add {missing} to {_BOOT_FILE}." if missing else None
    return _judge("Boot levels", "outputs are off from boot", advice, "warn")


def _supply(root: Path) -> Finding:
    alarms = [
        (name.parent / "in0_lcrit_alarm").read_text().strip() != "0"
        for name in root.glob("sys/class/hwmon/*/name")
        if name.read_text().strip() == "rpi_volt"
    ]
    with suppress(OSError, ValueError, subprocess.SubprocessError):
        command = [str(root / "usr/bin/vcgencmd"), "get_throttled"]
        flags = subprocess.run(command, capture_output=True, text=True, timeout=5).stdout
        alarms.append(bool(int(flags.partition("=")[2], 16) & 0x10001))  # now, or since boot
    if not alarms:
        return Finding("Pi's supply", "warn", "Cannot be read here. Check it with a meter: 5.1 V.")
    advice = "It has sagged. Give the Pi its own 5.1 V supply, apart from the motors'."
    return _judge("Pi's supply", "no under-voltage", advice if any(alarms) else None)


def _space(directory: Path) -> Finding:
    existing = next(path for path in (directory, *directory.parents) if os.path.exists(path))
    free_mb = shutil.disk_usage(existing).free // 1_000_000
    advice = f"Only {free_mb} MB free for {directory}. Free some, or set log.keep_days."
    if os.statvfs(existing).f_flag & os.ST_RDONLY:
        return Finding("Disk", "FAIL", f"{existing} is read-only. See `dmesg` for card errors.")
    return _judge("Disk", f"{free_mb} MB free", advice if free_mb < _LEAST_FREE_MB else None)


def read_clocks(config: Config, host: Host, rtc: Rtc | None) -> dict[str, Any]:
    """The `clock` part of the status, for when no daemon is running."""
    error_s, problem = None, None
    try:
        error_s = round(rtc.read_s() + 0.5 - host.system_time_s()) if rtc else None
    except RtcError as error:
        problem = str(error)
    synchronised = host.ntp_synchronised()
    source = "none" if error_s is None else "rtc"
    return {
        "source": "ntp" if synchronised and config.clock.use_ntp else source,
        "ntp_synchronised": synchronised,
        "rtc": config.clock.rtc,
        "rtc_error_s": error_s,
        "rtc_problem": problem,
        "rtc_drift_ppm": None,
    }


def read_sensors(config: Config, host: Host) -> dict[str, Any]:
    """As much of the status as `devices` needs, for when no daemon is running. Claims no output."""
    rig, log = Rig(config, host, inputs_only=True), events.open_log(str)
    try:
        faults = Faults(State(), host.monotonic_s, log)
        sensors, axes = Sensors(config, host, rig, faults), {}
        wind = WindGuard(rig.anemometer, sensors, State(), faults, log)
        sensors.sample()
        for name, axis in config.mount.axes.items():
            feedback = Feedback(name, sensors, faults)
            feedback.configure(axis)
            axes[name] = {"angle_deg": feedback.read_deg(None, 0), "wiper_v": feedback.volts}
        host.sleep(3 if rig.anemometer else 0)
        wind.sample(config.wind, host.monotonic_s())
        return {
            "faults": [
                fault._asdict() | {"message": fault.message(0)} for fault in faults.standing
            ],
            "axes": axes,
            "clock": read_clocks(config, host, rig.rtc),
            "panel_temp_c": sensors.panel_c,
            "voltage_v": sensors.voltage_v,
            "current_a": sensors.current_a,
            "reference_power_w": sensors.reference.power_w,
            "irradiance_w_m2": sensors.irradiance_w_m2,
            "wind_m_s": wind.speed_m_s,
        }
    finally:
        rig.close()


def devices(config: Config, status: dict[str, Any]) -> Iterator[Finding]:
    faults = {(fault["name"], fault["subject"]): fault["message"] for fault in status["faults"]}

    def sensor(check: str, value: float | None, shown: str, *keys: tuple[str, str]) -> Finding:
        problem = " ".join(faults.pop(key) for key in keys if key in faults)
        lost = "No reading. Mend the ADS1115 or the supply first." if value is None else None
        return _judge(check, shown, problem or lost)

    for address in sorted({f"{each.address:#x}" for each in analog_inputs(config).values()}):
        yield sensor(f"ADS1115 {address}", 0, "answers", ("adc_lost", address))
    yield from _clocks(status["clock"])
    faults.pop(("clock", ""), None)
    for name, axis in status["axes"].items():
        shown = f"{figure(axis['wiper_v'], 3)} V, {figure(axis['angle_deg'], 1)}°"
        keys = [key for key in faults if key[1].partition(" ")[0] == name]
        yield sensor(f"{name.title()} axis", axis["wiper_v"], shown, *keys)
    if config.cooling:
        temp_c = status["panel_temp_c"]
        yield sensor("Thermistor", temp_c, figure(temp_c, 1, " °C"), ("thermistor", ""))
    if power := config.power:
        name = f"{power.sensor.upper()} {power.address:#x}" if isinstance(power, PowerChip) else ""
        volts, amps = status["voltage_v"], status["current_a"]
        shown = f"{figure(volts, 1)} V, {figure(amps, 2)} A"
        if amps is not None and amps < -0.02 * config.array.rated_w / max(volts, 1):
            yield Finding(name or "Power", "FAIL", f"{shown}. Swap the shunt's two sense wires.")
        else:
            yield sensor(name or "Power", volts, shown, ("power_sensor", "array's"))
    for wanted, check, key, unit, fault in (
        (config.reference_panel, "Reference", "reference_power_w", " W", "power_sensor"),
        (config.irradiance, "Irradiance", "irradiance_w_m2", " W/m²", "irradiance_sensor"),
        (config.wind, "Wind", "wind_m_s", " m/s", "wind_sensor"),
    ):
        if wanted:
            keys = [each for each in faults if each[0] == fault]
            yield sensor(check, status[key], figure(status[key], 1, unit), *keys)
    if config.mount.axes and not config.wind:
        yield Finding("Wind", "warn", "No anemometer: run `trackerd stow` before each storm.")
    for (name, _), message in faults.items():
        yield Finding(name, "FAIL", message)


def _clocks(clock: dict[str, Any]) -> Iterator[Finding]:
    advice = "Mend that, then run `trackerd clock --set`."
    if clock["rtc"] != "none":
        problem = clock["rtc_problem"] and f"It fails: {clock['rtc_problem']}. {advice}"
        yield _judge("RTC", f"{figure(clock['rtc_error_s'], 0)} s from the system's clock", problem)
    problem = "None can be trusted. Connect to a network, or fit and set an RTC."
    source = clock["source"]
    yield _judge("Time", f"from {source.upper()}", problem if source == "none" else None)
