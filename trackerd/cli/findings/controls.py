"""The service switch, the buttons and the display. None of them can fail `doctor`."""

from collections.abc import Iterator
from contextlib import closing
from typing import Any

from trackerd.cli.findings.finding import Finding, judge
from trackerd.config.schema import Config
from trackerd.controls.inputs import Inputs
from trackerd.errors import TrackerError
from trackerd.hardware.devices import Devices
from trackerd.hardware.host import Host
from trackerd.storage.state import State, StateStore


def read(config: Config, devices: Devices, host: Host) -> dict[str, Any] | None:
    """The status's `controls`, for when no daemon is running."""
    inputs = Inputs(config, devices, StateStore(State()), host.monotonic_s())
    inputs.poll(host.monotonic_s())
    if config.controls and (display := config.controls.display):
        from trackerd.hardware.display import read_port

        try:
            with closing(host.open_bus(display.bus_number(config.i2c.bus))) as bus:
                read_port(bus, display.address)
        except OSError:
            inputs.note_display("The display does not answer. Check its wires and its address")
        except TrackerError as error:
            inputs.note_display(str(error).removesuffix("."))
    return inputs.to_json()


def check(config: Config, found: dict[str, Any] | None) -> Iterator[Finding]:
    section = config.controls
    if not section:
        return
    if not found:
        yield Finding(
            "Controls", "warn", "The daemon started without the controls. Restart the daemon."
        )
        return
    if section.service_switch:
        problem = "The switch is open, or its wire is cut. The array will not track or stow."
        yield judge("Service switch", "closed", problem if found["switch_open"] else None, "warn")
    if section.buttons:
        closed = ", ".join(found["buttons_closed"])
        problem = f"Pressed now: {closed}. If nobody is pressing, check for a short circuit."
        yield judge("Buttons", "none is pressed", problem if closed else None, "warn")
    if section.display:
        problem = found["display_problem"] and f"{found['display_problem']}."
        yield judge(f"Display {section.display.address:#x}", "answers", problem, "warn")
