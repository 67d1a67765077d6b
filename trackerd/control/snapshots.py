"""Copies what the loop knows into one immutable value, for the jobs and the commands."""

from trackerd.config.schema import Config
from trackerd.control.parts import Parts
from trackerd.snapshot import Snapshot, Totals


def take(parts: Parts, config: Config, sampled_s: float) -> Snapshot:
    return Snapshot(
        config=config,
        monotonic_s=parts.host.monotonic_s(),
        sampled_s=sampled_s,
        time=parts.clock.time,
        order=parts.gate.order,
        wanted_stow_deg=parts.gate.wanted_stow_deg(),
        axes={name: axis.state() for name, axis in parts.axes.named.items()},
        readings=parts.sensors.readings(),
        totals=_totals(parts),
        pump=parts.sprinkler.state(),
        faults=parts.faults.active,
        state=parts.store.state,
        state_revision=parts.store.revision,
    )


def _totals(parts: Parts) -> Totals:
    motors = parts.gate.motors.values()
    array = parts.sensors.array
    return Totals(
        energy_wh=array.energy_wh,
        metered_s=array.metered_s,
        volt_s=array.volt_s,
        amp_s=array.amp_s,
        curtailed_s=parts.sensors.curtailment.total_s,
        reference_energy_wh=parts.sensors.reference.energy_wh,
        reference_metered_s=parts.sensors.reference.metered_s,
        pump_on_s=parts.gate.pump.on_s,
        trial_pause_s=parts.sprinkler.pauses.total_s(parts.host.monotonic_s()),
        motor_starts=sum(motor.starts for motor in motors),
        motor_on_s=sum((motor.on_s for motor in motors), 0.0),
        motor_energy_wh=sum((motor.on_s * motor.axis.power_w / 3600 for motor in motors), 0.0),
    )
