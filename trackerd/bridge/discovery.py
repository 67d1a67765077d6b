"""What Home Assistant is told of the device: its entities, and how each is read from the state."""

import json
import re
import zlib
from collections.abc import Set
from typing import Any, NamedTuple

from trackerd import __version__
from trackerd.config.network import Mqtt
from trackerd.snapshot import Mode

BIRTH_TOPIC = "homeassistant/status"
# Each command's word, its button's name, and the parts of which the array needs one to obey it.
_AXES = {"azimuth", "tilt", "rotation", "roll"}
BUTTONS = {
    "stow": ("Stow", _AXES),
    "steep": ("Tilt steeply", _AXES - {"azimuth"}),
    "resume": ("Resume", {"mount"}),
    "wash": ("Wash", {"pump"}),
    "clear": ("Clear faults", {"mount"}),
}


class _Reading(NamedTuple):
    """A numeric sensor."""

    name: str
    part: str  # what the array must have
    value: str  # in Jinja, where `s` is the state
    unit: str
    device_class: str | None = None
    decimals: int = 1


# A shunt's offset can leave the night's energy below zero, which a meter may not be.
_ENERGY = "None if s.today_energy_wh is none else ([s.today_energy_wh, 0] | max / 1000) | round(4)"
_READINGS = {
    "power": _Reading("Power", "power", "s.power_w", "W", "power", 0),
    "energy": _Reading("Energy today", "power", _ENERGY, "kWh", "energy", 2),
    "water": _Reading("Water today", "pump", "s.pump.today_l", "L", "water"),
    "azimuth": _Reading("Azimuth", "mount", "s.azimuth_deg", "°"),
    "tilt": _Reading("Tilt", "mount", "s.tilt_deg", "°"),
    "rotation": _Reading("Rotation", "rotation", "s.rotation_deg", "°"),
    "roll": _Reading("Roll", "roll", "s.roll_deg", "°"),
    "temperature": _Reading("Panel temperature", "cooling", "s.panel_temp_c", "°C", "temperature"),
    "wind": _Reading("Wind", "wind", "s.wind_m_s", "m/s", "wind_speed"),
    "sunlight": _Reading("Sunlight", "irradiance", "s.irradiance_w_m2", "W/m²", "irradiance", 0),
    "battery": _Reading("Battery", "battery", "s.battery_v", "V", "voltage", 2),
}
_MESSAGE = (
    "([s.unstowed] + (s.faults + s.get('notices', [])) | map(attribute='message') | list) "
    "| select | join(' ') if s.running else s.verdict"
)


def device_id(prefix: str) -> str:
    """The checksum keeps apart topics that differ only in letters that an ID cannot hold."""
    return f"trackerd_{re.sub('[^A-Za-z0-9]+', '_', prefix)[:40]}_{zlib.crc32(prefix.encode()):08x}"


def topic(prefix: str) -> str:
    return f"homeassistant/device/{device_id(prefix)}/config"


def payload(section: Mqtt, parts: Set[str]) -> dict[str, Any]:
    components = {key: _sensor(each) for key, each in _READINGS.items() if each.part in parts}
    components["mode"] = {
        "platform": "sensor",
        "name": "Mode",
        "device_class": "enum",
        "options": list(Mode),
        "value_template": _template("s.mode"),
    }
    if _AXES & parts:
        components["stow_result"] = {
            "platform": "sensor",
            "name": "Stow result",
            "device_class": "enum",
            "options": ["not_wanted", "moving", "confirmed", "assumed", "failed"],
            "value_template": _template("s.get('stow') or 'not_wanted'"),
        }
    components["verdict"] = {
        "platform": "sensor",
        "name": "Verdict",
        "value_template": _template("s.verdict[:255]"),  # no state may be longer
    }
    components["problem"] = {
        "platform": "binary_sensor",
        "name": "Problem",
        "device_class": "problem",
        "value_template": _template(
            "'ON' if s.faults or s.unstowed or s.get('notices') else 'OFF'"
        ),
        "json_attributes_topic": f"{section.topic}/state",
        "json_attributes_template": _jinja(f"dict(message=({_MESSAGE})) | tojson"),
    }
    for word, (name, needs) in BUTTONS.items():
        if section.commands and needs & parts:
            components[word] = {
                "platform": "button",
                "name": name,
                "command_topic": f"{section.topic}/command",
                "payload_press": word,
            }
    identity = device_id(section.topic)
    return {
        "device": {
            "identifiers": [identity],
            "name": section.topic,
            "model": "trackerd",
            "sw_version": __version__,
        },
        "origin": {"name": "trackerd", "sw_version": __version__},
        "state_topic": f"{section.topic}/state",
        "availability_topic": f"{section.topic}/availability",
        "components": {
            key: {**component, "unique_id": f"{identity}_{key}"}
            for key, component in components.items()
        },
    }


def removal(earlier: str, present: dict[str, Any]) -> dict[str, Any] | None:
    """Home Assistant keeps an entity that is merely left out. Its bare platform removes it."""
    try:
        gone = {
            key: {"platform": component["platform"]}
            for key, component in json.loads(earlier)["components"].items()
            if key not in present["components"]
        }
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        return None
    return {**present, "components": present["components"] | gone} if gone else None


def _sensor(reading: _Reading) -> dict[str, Any]:
    # A day's total falls to zero at midnight, which Home Assistant takes for a meter's reset.
    is_total = reading.device_class in ("energy", "water")
    return {
        "platform": "sensor",
        "name": reading.name,
        **({"device_class": reading.device_class} if reading.device_class else {}),
        "state_class": "total_increasing" if is_total else "measurement",
        "unit_of_measurement": reading.unit,
        "suggested_display_precision": reading.decimals,
        "value_template": _template(reading.value),
    }


def _template(value: str) -> str:
    """With no daemon the state has no readings, and None means unknown."""
    return _jinja(f"({value}) if s.running else None")


def _jinja(expression: str) -> str:
    return "{% set s = value_json %}{{ " + expression + " }}"
