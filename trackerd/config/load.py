"""Turns a file into a Config, or into one error that lists everything wrong with it."""

import inspect
from collections.abc import Iterator
from difflib import get_close_matches
from importlib.resources import files
from pathlib import Path
from typing import Any, NamedTuple, TypeVar, get_args

from pydantic import TypeAdapter, ValidationError
from pydantic_core import ErrorDetails

from trackerd import text
from trackerd.config import checks, likely_mistakes, source
from trackerd.config.schema import Config
from trackerd.config.source import Key, Problem, Source
from trackerd.config.values import Section, choice, sections_in
from trackerd.errors import ConfigError

_MESSAGES = {
    "float_parsing": "must be a plain number, such as 12.5, with no unit",
    "float_type": "must be a number",
    "int_parsing": "must be a whole number",
    "int_type": "must be a whole number",
    "int_from_float": "must be a whole number",
    "finite_number": "must be a finite number",
    "bool_parsing": "must be true or false",
    "bool_type": "must be true or false",
    "greater_than": "must be over {gt:g}",
    "greater_than_equal": "must be at least {ge:g}",
    "less_than": "must be under {lt:g}",
    "less_than_equal": "must be at most {le:g}",
    "literal_error": "must be {expected}",
    "union_tag_invalid": "must be one of {expected_tags}",
    "union_tag_not_found": "is missing. Add it",
    "missing": "is missing. Add it",
    "model_type": "must hold keys, indented under it or in {{braces}}",
    "model_attributes_type": "must hold keys, indented under it or in {{braces}}",
    "tuple_type": "must be a list, with a dash before each item",
    "string_pattern_mismatch": "must be one topic, with no + or #",
    "too_long": "has too many items",
    "value_error": "{error}",
}
_ANEMOMETERS = {"input": "Analog", "topic": "Topic"}
# A key with one of these names is wired to the hardware or to a file that is held open.
_RESTART_NAMES = {"active_low", "normally_closed", "address", "channel", "type", "sensor"}
_RESTART_NAMES |= {"chip", "bus", "rtc", "supply_v", "directory", "state_directory", "socket"}
_RESTART_NAMES |= {"columns", "rows"}
_RESTART_KEYS = {("site", "timezone")}

_Kind = TypeVar("_Kind", bound=Section)


class Loaded(NamedTuple):
    """A valid config, and the warnings about it."""

    config: Config
    warnings: list[str]


def load(path: Path) -> Loaded:
    return validate(source.read(path))


def reference() -> Config:
    """The array that a simulation uses when it is given no config."""
    content = files(__package__).joinpath("reference.yaml").read_text("utf-8")
    return validate(source.parse(content, "the reference array")).config


def validate(given: Source) -> Loaded:
    data = _with_plain_tags(given.data)
    problems = [*given.problems, *checks.shared_wires(data)]
    config = None
    try:
        config = Config.model_validate(data)
        sections = dict(config)
    except ValidationError as error:
        problems += [found for each in error.errors() for found in _problem(each, given, Config)]
        sections = dict(_valid_sections(data))
    for check in checks.ERRORS:
        names = inspect.signature(check).parameters
        if all(name in sections for name in names):
            problems += check(*(sections[name] for name in names))
    if problems or config is None:
        raise given.error(problems)
    warnings = [*likely_mistakes.warnings(config), *checks.warnings(config)]
    return Loaded(config, [given.describe(found) for found in warnings])


def load_other(path: Path, kind: type[_Kind]) -> tuple[_Kind, Source]:
    """Reads another YAML file with the same care, and the same kind of errors."""
    if not path.exists():
        raise ConfigError(f"{path}: no such file.")
    given = source.parse(text.decode(source.read_bytes(path)), str(path), may_be_empty=True)
    problems = list(given.problems)
    try:
        found = kind.model_validate(given.data)
    except ValidationError as error:
        problems += [found for each in error.errors() for found in _problem(each, given, kind)]
        raise given.error(problems) from None
    if problems:
        raise given.error(problems)
    return found, given


def keys_needing_restart(old: Config, new: Config) -> list[str]:
    before, after = (dict(checks.leaves(config.model_dump())) for config in (old, new))
    return [
        source.dotted(key)
        for key in before | after
        if before.get(key) != after.get(key)
        and (key[-1] in _RESTART_NAMES or str(key[-1]).endswith("pin") or key in _RESTART_KEYS)
    ]


def _with_plain_tags(data: Any) -> Any:
    """The keys that choose between kinds of section are read before any validator runs."""
    if not isinstance(data, dict):
        return data
    return {
        name: choice(value) if name in ("type", "sensor") else _with_plain_tags(value)
        for name, value in data.items()
    }


def _valid_sections(data: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    for name, field in Config.model_fields.items():
        if data.get(name) is None and not field.is_required():
            yield name, field.get_default(call_default_factory=True)
            continue
        try:
            yield name, TypeAdapter(field.annotation or Any).validate_python(data.get(name))
        except ValidationError:
            continue


def _locate(place: Key, root: type[Section]) -> tuple[Key, list[type[Section]]]:
    """The key without pydantic's names for a union's members, and the sections it may be in."""
    key: list[str | int] = []
    parents: list[type[Section]] = []
    current: list[type[Section]] = [root]
    for part in place:
        if isinstance(part, int):
            key.append(part)
        elif len(current) > 1:
            current = [s for s in current if _is_named(s, part)] or current[:1]
        else:
            key.append(part)
            parents = current
            field = current[0].model_fields.get(part) if current else None
            current = sections_in(field.annotation) if field else []
    return tuple(key), parents


def _is_named(section: type[Section], tag: str) -> bool:
    field = section.model_fields.get("type") or section.model_fields.get("sensor")
    return repr(tag) in str(field.annotation) if field else section.__name__ in tag


def _problem(error: ErrorDetails, given: Source, root: type[Section]) -> Iterator[Problem]:
    key, parents = _locate(error["loc"], root)
    kind = error["type"]
    context = error.get("ctx", {})
    if key[:2] == ("wind", "anemometer"):
        meter = given.value(key[:2])
        given_keys = meter if isinstance(meter, dict) else {}
        meant = next((_ANEMOMETERS[name] for name in _ANEMOMETERS if name in given_keys), "Pulse")
        if f"{meant}Anemometer" not in str(error["loc"]):
            return  # an error against the kind of anemometer that was not meant
    if "discriminator" in context:
        key = (*key, context["discriminator"].strip("'"))
    if kind == "extra_forbidden":
        message = _unknown_key(str(key[-1]), error["input"], parents[0])
    elif error["input"] is None:
        message = "has no value. Give one, or remove the line"
    else:
        message = _MESSAGES[kind].format(**context) if kind in _MESSAGES else error["msg"]
    if kind == "float_parsing" and "nan" in str(error["input"]).lower():
        message = "must be a number, and NaN is not one"
    is_a_default = given.value(key) is None and isinstance(error["input"], int | float)
    if kind == "value_error" and is_a_default:
        message += f". It is {error['input']:g} by default, so add it"
    yield Problem(key, message if message.endswith("?") else f"{message}.")


def _unknown_key(name: str, value: Any, section: type[Section]) -> str:
    if name.isdigit() and value is None:
        return f"looks like a decimal comma before {name}. Use a point"
    if ":" in name:
        return "needs a space after its colon"
    for child, field in section.model_fields.items():
        kinds = get_args(field.annotation) or (field.annotation,)
        if any(name in getattr(kind, "model_fields", ()) for kind in kinds):
            return f"is not a known key here. It belongs under {child}"
    near = get_close_matches(name.lower(), section.model_fields, 1, 0.55)
    if near:
        return f"is not a known key. Did you mean {near[0]}?"
    return (
        "is not a known key. Check its indentation. "
        f"The keys here are {', '.join(section.model_fields)}"
    )
