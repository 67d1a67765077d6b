"""The chips and sensors, judged from the status that the daemon gives or would give."""

from collections.abc import Iterator
from typing import Any

from trackerd.cli.findings import clocks
from trackerd.cli.findings.finding import Finding, judge
from trackerd.config.schema import Config, PowerChip
from trackerd.hardware.host import Host
from trackerd.hardware.rig import Rig, analog_inputs
from trackerd.safety.standing import Faults
from trackerd.sensing.feedback import Feedback
from trackerd.sensing.sensors import Sensors
from trackerd.storage import events
from trackerd.storage.state import Keeper, State
from trackerd.text import figure


def read(config: Config, host: Host) -> dict[str, Any]:
    """As much of the status as `devices` needs, for when no daemon is running. Claims no output."""
    rig, log = Rig(config, host, inputs_only=True), events.Stamper().log
    try:
        keeper = Keeper(State())
        faults = Faults(keeper, host.monotonic_s, log)
        sensors, axes = Sensors(config, rig, keeper, faults, host.monotonic_s, log), {}
        sensors.sample()
        for name, axis in config.mount.axes.items():
            feedback = Feedback(name, sensors, faults)
            feedback.configure(axis)
            axes[name] = {"angle_deg": feedback.read_deg(None, 0), "wiper_v": feedback.volts}
        host.sleep(3 if rig.counters else 0)
        sensors.wind.sample(config.wind, host.monotonic_s())
        return {
            "faults": [
                fault._asdict() | {"message": fault.message(0)} for fault in faults.standing
            ],
            "axes": axes,
            "clock": clocks.read(config, host, rig.rtc),
            **sensors.readings()._asdict(),
        }
    finally:
        rig.close()


def check(config: Config, status: dict[str, Any]) -> Iterator[Finding]:
    faults = {(fault["name"], fault["subject"]): fault["message"] for fault in status["faults"]}

    def sensor(check: str, value: float | None, shown: str, *keys: tuple[str, str]) -> Finding:
        problem = " ".join(faults.pop(key) for key in keys if key in faults)
        lost = "No reading. Mend the ADS1115 or the supply first." if value is None else None
        return judge(check, shown, problem or lost)

    for address in sorted({f"{each.address:#x}" for each in analog_inputs(config).values()}):
        yield sensor(f"ADS1115 {address}", 0, "answers", ("adc_lost", address))
    yield from clocks.check(status["clock"])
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
