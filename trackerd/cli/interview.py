"""Gathers `trackerd init`'s answers, and checks each against the config as it is given."""

import re
import shlex
import sys
from contextlib import suppress
from typing import Any

import click
import tzlocal

from trackerd.cli import common
from trackerd.cli.choices import Choice
from trackerd.cli.questions import (
    LAST_QUESTIONS,
    QUESTIONS,
    SENSOR_QUESTIONS,
    Question,
    config_text,
)
from trackerd.config import coordinates, load, source, zones
from trackerd.config.template import Answers
from trackerd.errors import ConfigError, TrackerError
from trackerd.physics import pv

_NEAR_KM = 2500


def flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def from_flags(flags: Answers) -> Answers:
    found: dict[str, Any] = {}
    for name, question in QUESTIONS.items():
        if not question.applies(found):
            if name in flags and name in (*SENSOR_QUESTIONS, "facing"):
                raise click.UsageError(f"The {found['mount']} mount takes no {flag(name)}.")
            continue
        if name in flags:
            found[name] = flags[name]
        elif name in SENSOR_QUESTIONS and "sensor" in flags:
            if flags["sensor"] not in question.kind.choices:
                why = "An inclinometer cannot tell which way a post has turned"
                raise click.UsageError(f"{why}. Give {flag(name)} too.")
            found[name] = flags["sensor"]
        elif default := question.default_for(found):
            found[name] = question.kind(default)
        else:
            words = question.words[0].lower() + question.words[1:]
            raise click.UsageError(f"Give {flag(name)}: {words}.")
    try:
        found["timezone"] = _zone(found["timezone"], found)
    except click.BadParameter as error:
        raise click.BadParameter(error.message, param_hint="--timezone") from None
    return found


def _zone(typed: str, found: Answers) -> str:
    if name := zones.known(typed):
        return name
    place = (found["lat"], found["lon"])
    if name := zones.meant(typed, place):
        click.echo(f"Taking {typed} as {name}.")
        return name
    raise click.BadParameter(f"{typed} {zones.advice(typed, place)}")


def at_a_terminal() -> bool:
    return sys.stdin.isatty()


class Interview:
    """Asks for what the flags left out. A refused answer is asked for again, and the rest stay."""

    def __init__(self, flags: Answers) -> None:
        self._unchecked = dict(flags)
        sensor = self._unchecked.pop("sensor", None)
        for name, question in SENSOR_QUESTIONS.items():
            if sensor in question.kind.choices:
                self._unchecked.setdefault(name, sensor)
        self._found: dict[str, Any] = {}
        self._listed: set[str] = set()  # the lines about choices that have been shown
        self._kept_warnings: list[str] = []

    def run(self) -> Answers:
        click.echo("Press Enter to take the answer in [brackets], or type ? for an explanation.")
        try:
            while name := self._next():
                self._take_answer(name, QUESTIONS[name])
        except click.Abort:
            raise TrackerError(f"\nNothing was written.{self._how_to_continue()}") from None
        return self._found

    def _next(self) -> str | None:
        waiting = (name for name in QUESTIONS if name not in self._found)
        return next((name for name in waiting if QUESTIONS[name].applies(self._found)), None)

    def _take_answer(self, name: str, question: Question) -> None:
        try:
            answer = self._unchecked.pop(name) if name in self._unchecked else self._ask(name)
            if name == "timezone":
                answer = _zone(answer, self._found)
        except click.BadParameter as error:
            click.echo(f"Error: {error.message}")
            return
        if self._is_accepted({**self._found, name: answer}, question.keys):
            self._found[name] = answer
        else:
            for each in question.depends_on:
                self._found.pop(each, None)

    def _is_accepted(self, answers: Answers, keys: tuple[str, ...]) -> bool:
        """Checks these keys of the config that the answers would give."""
        if not keys:
            return True
        try:
            found = load.validate(source.parse(config_text(answers), "")).warnings
        except ConfigError as error:
            click.echo(f"Error: {' '.join(map(_without_line_number, str(error).splitlines()))}")
            return False
        warnings = [each for each in map(_without_line_number, found) if each.startswith(keys)]
        new = [each for each in warnings if each not in self._kept_warnings]
        if not new or not at_a_terminal():  # piped answers cannot take an extra question
            return True
        for warning in new:
            common.warn(warning)
        if not click.confirm("Keep it anyway"):
            return False
        self._kept_warnings += new
        return True

    def _ask(self, name: str) -> Any:
        question = QUESTIONS[name]
        default = self._likely_zone() if name == "timezone" else question.default_for(self._found)
        meanings = question.kind.meanings if isinstance(question.kind, Choice) else {}
        listing = "".join(f"\n  {choice}: {words}" for choice, words in meanings.items() if words)
        if listing and listing not in self._listed:
            self._listed.add(listing)
            click.echo(listing)
        words = f"{question.words} ({', '.join(meanings)})" if meanings else question.words
        try:
            while (typed := click.prompt(words, default).strip()) in ("?", "？", "help"):
                click.echo(question.explanation + listing)
        except click.Abort as stop:
            ended = isinstance(stop.__context__, EOFError) and not at_a_terminal()
            if not (ended and name in LAST_QUESTIONS):
                raise
            typed = str(default)
        if name == "lat" and (both := coordinates.pair(typed)):
            self._unchecked["lon"] = both[1]
            return both[0]
        return question.kind(typed)

    def _likely_zone(self) -> str:
        """This machine's, unless it is far from the site, as a fresh Pi's is."""
        place = (self._found["lat"], self._found["lon"])
        with suppress(LookupError, ValueError, OSError):
            own = tzlocal.get_localzone_name()
            city = zones.city_of(own)
            if city and coordinates.distance_km(place, city.place) < _NEAR_KM:
                return own
        return zones.nearest(place)

    def _how_to_continue(self) -> str:
        flags = []
        for name, value in (self._found | self._unchecked).items():
            if isinstance(value, pv.DataSheet):
                value = " ".join(f"{figure:g}" for figure in value[:5])
            flags.append(f"{flag(name)}={shlex.quote(str(value))}")
        if not flags:
            return ""
        return f" To go on from here, give `trackerd init` these too:\n--ask {' '.join(flags)}"


def _without_line_number(problem: str) -> str:
    """There is no file yet, so the number would mean nothing."""
    return re.sub(r"^:\d+: ", "", problem)
