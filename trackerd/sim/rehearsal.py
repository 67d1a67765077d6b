"""Answers `trackerd rehearse`, on a socket that only a live simulation has."""

from typing import Any

from trackerd.errors import TrackerError
from trackerd.sim import trouble
from trackerd.sim.board import SimHost


def answer(host: SimHost, request: dict[str, Any]) -> dict[str, Any]:
    section = host.world.config.controls
    action = request["command"]
    if section is None:
        raise TrackerError("The simulated array has no `controls` section in its config.")
    if action in ("open", "close"):
        if not section.service_switch:
            raise TrackerError("The config has no controls.service_switch.")
        trouble.switch(host, "service_switch", None, on=action == "open")
    elif action != "show":
        if not section.buttons or action not in section.buttons.pins:
            raise TrackerError(f"The config has no controls.buttons.{action}_pin.")
        host.world.controls.press(action, request["for_s"])
    is_open = "service_switch" in host.world.trouble
    return {
        "switch_open": is_open if section.service_switch else None,
        "display": host.lcd.rows() if host.lcd else None,
    }
