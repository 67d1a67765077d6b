"""What a program can rely on: each command's flags, the JSON fields, and `trackerd.sun`."""

import inspect
import json

import click
from harness import PULSE_WIND, Array, trackerd

from trackerd import sun
from trackerd.cli import cli
from trackerd.config.schema import Config


def flags(command=cli, path=""):
    """Each option's names and each argument's place, with their choices."""
    found = set()
    arguments = [each for each in command.params if isinstance(each, click.Argument)]
    for param in command.params:
        names = [f"argument {arguments.index(param)}"] if param in arguments else param.opts
        for name in names:
            found.add(f"{path} {name}".strip())
            found |= {f"{path} {name}={each}" for each in getattr(param.type, "choices", ())}
    if isinstance(command, click.Group):
        context = click.Context(command)
        for name in command.list_commands(context):
            inner = f"{path} {name}".strip()
            found |= {inner} | flags(command.get_command(context, name), inner)
    return found


def paths_in(data, path):
    if isinstance(data, list):
        return {found for item in data for found in paths_in(item, f"{path}[]")}
    if isinstance(data, dict):
        return {path}.union(*(paths_in(value, f"{path}.{key}") for key, value in data.items()))
    return {path}


def json_fields(day, scratch):
    place, config = ("--lat", 23, "--lon", 120), ("--config", day / "simulated.yaml")
    stick = ("--stick", 1, "--shadow", 1, "--bearing", 270, "--time", "2021-06-15T09:00+08:00")
    commands = {
        "report": ("report", day),
        "check": ("check", *config),
        "log": ("log", *config),
        "events": ("log", "--events", *config),
        "status, stopped": ("status", *config),
        "sun": ("sun", *place),
        "align": ("align", *place, *stick),
        "tilt": ("model", "tilt", *place),
        "yield": ("model", "yield", 9),
        **{name: ("model", name) for name in ("iv", "trough", "dust")},
    }
    outputs = {
        name: json.loads(trackerd(*each, "--json").stdout) for name, each in commands.items()
    }
    outputs["simulate"] = json.loads((day / "summary.json").read_text())
    sim = Array(scratch, wind=PULSE_WIND)
    sim.fail("thermistor")
    outputs["status"] = sim.run(70).command("status")
    return {found for name, data in outputs.items() for found in paths_in(data, name)}


def config_keys():
    schema = Config.model_json_schema()

    def keys(field, path):
        found = {path}
        if "$ref" in field:
            found |= keys(schema["$defs"][field["$ref"].rpartition("/")[2]], path)
        for inner in (*field.get("anyOf", ()), *field.get("oneOf", ()), field.get("items")):
            found |= keys(inner, path) if inner else set()
        for name, inner in field.get("properties", {}).items():
            found |= keys(inner, f"{path}.{name}")
        return found

    return keys(schema, "config")


def sun_functions():
    return {
        f"{name}({', '.join(inspect.signature(value).parameters)})"
        for name, value in vars(sun).items()
        if callable(value) and value.__module__ == sun.__name__ and not name.startswith("_")
    }
