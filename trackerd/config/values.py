"""The kinds of value in a config, and how each is read from text."""

import re
from datetime import time
from typing import Annotated, Any, Literal, get_args, get_origin

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationInfo,
    WithJsonSchema,
    model_validator,
)

from trackerd.config import header
from trackerd.text import plain_number

_BOUNDS = {"ge": "minimum", "gt": "exclusiveMinimum", "le": "maximum", "lt": "exclusiveMaximum"}


def _number(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    value = plain_number(value)
    if re.fullmatch(r"[+-]?\d*,\d+", value):
        raise ValueError(
            f"a comma does not belong in a number. For a decimal, write {value.replace(',', '.')}; "
            f"for thousands, {value.replace(',', '')}"
        )
    return int(value, 16) if re.fullmatch(r"0[xX][0-9a-fA-F]{1,8}", value) else value


def _pin(value: Any) -> Any:
    typed = plain_number(str(value)).lower()
    found = re.fullmatch(r"((?:header|physical|board|j8|p1|pin)(?:\W*pin)?\W*)?(\d\d?)", typed)
    if found and (1 if found[1] else 28) <= int(found[2]) <= header.COUNT:
        raise ValueError(header.advice(int(found[2])))
    return _number(re.sub(r"(?i)^(gpio|bcm) ?", "", value)) if isinstance(value, str) else value


def _chip(value: Any) -> Any:
    if str(value).lower() == "auto":
        return "auto"
    if not re.fullmatch(r"[0-9]{1,4}", str(value)):
        raise ValueError("must be auto, or the N of /dev/gpiochipN")
    return int(value)


def _clock_time(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    found = re.fullmatch(r"([01]?\d|2[0-3]):([0-5]\d)(:00)?", plain_number(value))
    if not found:
        raise ValueError("must be a time of day on the 24-hour clock, such as 18:30")
    return time(int(found[1]), int(found[2]))


def _absolute(path: str) -> str:
    if not path.startswith("/"):
        raise ValueError("must be a full path, starting with /")
    return path


def address_between(low: int, high: int) -> AfterValidator:
    def check(address: int) -> int:
        if not low <= address <= high:
            raise ValueError(f"must be from {low:#x} to {high:#x}, written with its 0x")
        return address

    return AfterValidator(check)


def _compare(value: float, info: ValidationInfo, relation: str, other: str) -> float:
    """Checks a field against an earlier one, if that one is itself valid."""
    bound = info.data.get(other)
    if bound is None:
        return value
    holds = {
        "over": value > bound,
        "under": value < bound,
        "at least": value >= bound,
        "at most": value <= bound,
    }
    if not holds[relation]:
        raise ValueError(f"must be {relation} {other}, which is {bound:g}")
    return value


def must_be(relation: str, other: str) -> AfterValidator:
    return AfterValidator(lambda value, info: _compare(value, info, relation, other))


Number = Annotated[float, BeforeValidator(_number)]
Whole = Annotated[int, BeforeValidator(_number)]
Pin = Annotated[int, Field(ge=0, le=27), BeforeValidator(_pin)]
Chip = Annotated[Literal["auto"] | int, BeforeValidator(_chip)]
FullPath = Annotated[str, AfterValidator(_absolute)]
ClockTime = Annotated[
    time,
    BeforeValidator(_clock_time),
    WithJsonSchema({"type": "string", "pattern": "^[0-9]{1,2}:[0-9]{2}$"}),
]


def choice(value: Any) -> Any:
    return re.sub(r"[- ]", "_", value.lower()) if isinstance(value, str) else value


def _name_bounds(schema: dict[str, Any]) -> None:
    """pydantic leaves its own names on the bounds of a value that has a validator."""
    for field in schema["properties"].values():
        for each in (field, *field.get("anyOf", ())):
            each.update({name: each.pop(key) for key, name in _BOUNDS.items() if key in each})


class Section(BaseModel):
    """A part of a config. It is frozen, and refuses a key that it does not know."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        validate_default=True,
        use_attribute_docstrings=True,
        defer_build=True,
        json_schema_extra=_name_bounds,
    )

    @model_validator(mode="before")
    @classmethod
    def _as_typed(cls, data: Any) -> Any:
        """Choices take any letter case, and a section with nothing under it is as if left out."""
        if not isinstance(data, dict):
            return data
        tidy = dict(data)
        for name, field in cls.model_fields.items():
            if name not in data:
                continue
            if get_origin(field.annotation) is Literal:
                tidy[name] = choice(data[name])
            elif data[name] is None and field.default_factory is not None:
                del tidy[name]
        return tidy


def sections_in(annotation: Any) -> list[type[Section]]:
    """The section classes that a field may hold."""
    if isinstance(annotation, type) and issubclass(annotation, Section):
        return [annotation]
    return [found for part in get_args(annotation) for found in sections_in(part)]
