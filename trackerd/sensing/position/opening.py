"""Chooses an axis's position sensor from its config."""

from trackerd.config import axis_checks
from trackerd.config.schema import Config
from trackerd.hardware.devices import Devices
from trackerd.hardware.host import Host
from trackerd.safety.switches import Motor
from trackerd.sensing.analog import Analog
from trackerd.sensing.position import inclinometer
from trackerd.sensing.position.counter import Counter
from trackerd.sensing.position.potentiometer import Wiper
from trackerd.sensing.position.source import AngleSource


def open_source(
    config: Config, name: str, devices: Devices, analog: Analog, motor: Motor, host: Host
) -> AngleSource | Counter | None:
    axis = config.mount.axes[name]
    calibrated = not axis_checks.why_uncalibrated(config, name)
    if axis.potentiometer:
        return Wiper(axis, axis.potentiometer, calibrated, analog)
    if axis.inclinometer:
        chip = devices.accelerometers[axis.inclinometer.place(config.i2c.bus)]
        angle_of = inclinometer.angle_function(config, name) if calibrated else None
        return inclinometer.Inclinometer(chip, angle_of, host.sleep)
    if axis.pulses:
        count_deg = axis.cutouts.stroke_deg / axis.pulses.counts if axis.pulses.counts else None
        return Counter(devices.counters[axis.pulses.pin], motor, count_deg)
    return None
