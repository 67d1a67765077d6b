"""The parts that the control loop runs, and how they are joined."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path

from trackerd import cooling, text
from trackerd.axis.parts import Builder
from trackerd.config.schema import Config
from trackerd.control.aim_check import AimCheck
from trackerd.control.axes import Axes
from trackerd.control.manual_hold import ManualHold
from trackerd.control.sprinkler import Sprinkler
from trackerd.controls.inputs import Inputs
from trackerd.hardware.devices import Devices
from trackerd.hardware.host import Host
from trackerd.safety.active_faults import Faults
from trackerd.safety.gate import Gate
from trackerd.safety.restarts import RestartGuard
from trackerd.sensing.clock import Clock
from trackerd.sensing.sensors import Sensors
from trackerd.service.bridge_report import LastBridgeReport
from trackerd.storage import folder
from trackerd.storage.events import Log
from trackerd.storage.state import State, StateStore
from trackerd.storage.traces import TraceFile


@dataclass(frozen=True)
class Parts:
    """Only the loop's thread may use them, but for `host` and `log`."""

    host: Host
    log: Log
    store: StateStore
    faults: Faults
    restarts: RestartGuard
    clock: Clock
    sensors: Sensors
    gate: Gate
    sprinkler: Sprinkler
    axes: Axes
    traces: TraceFile
    manual_hold: ManualHold
    aim: AimCheck
    bridge: LastBridgeReport
    controls: Inputs
    folder_warning: str | None  # found at the start, since the loop must not wait for the disk


def assemble(config: Config, host: Host, devices: Devices, state: State, log: Log) -> Parts:
    now_s = host.monotonic_s
    store = StateStore(state)
    faults = Faults(store, now_s, log, config.fitted)
    faults.keep_only_axes(config.mount.axes)
    restarts = RestartGuard(store, faults, now_s())
    clock = Clock(host, devices.rtc, store, faults, log)
    sensors = Sensors(config, devices, store, faults, now_s, clock.unix_s, log)
    gate = Gate(config, devices.outputs, faults, now_s, partial(_pump_refusal, sensors, faults))
    traces = TraceFile(
        Path(config.daemon.state_directory),
        host.disk,
        lambda: text.stamp(clock.unix_s(), config.site.zone),
    )
    axes = Axes(config, Builder(host, devices, gate, sensors, faults, store, log), traces.add)
    return Parts(
        host=host,
        log=log,
        store=store,
        faults=faults,
        restarts=restarts,
        clock=clock,
        sensors=sensors,
        gate=gate,
        sprinkler=Sprinkler(gate, sensors, clock, store, log),
        axes=axes,
        traces=traces,
        manual_hold=ManualHold(store, clock, axes.named),
        aim=AimCheck(axes, gate, sensors, clock, store, faults, log),
        bridge=LastBridgeReport(),
        controls=Inputs(config, devices, store, now_s()),
        folder_warning=folder.volatile_warning(Path(config.daemon.state_directory), host.disk),
    )


def _pump_refusal(sensors: Sensors, faults: Faults) -> str | None:
    section = sensors.config.cooling
    if not section:
        return None
    panel_c = sensors.thermometer.panel_c
    gust_m_s = sensors.wind.gust_m_s
    return cooling.refusal(section, panel_c, gust_m_s, faults.has("tank_empty"))
