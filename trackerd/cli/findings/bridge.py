"""The bridge, judged from what it has reported to the daemon."""

from collections.abc import Iterator
from typing import Any

from trackerd.cli.findings.finding import Finding, judge
from trackerd.config.schema import Config


def check(config: Config, status: dict[str, Any] | None) -> Iterator[Finding]:
    if status and (bridge := status.get("bridge")):
        problems = " ".join(f"{each[:1].upper()}{each[1:]}." for each in bridge["problems"])
        yield judge("Bridge", bridge["summary"], problems)
    elif config.mqtt or config.alerts:
        detail = (
            "The bridge is not checked, because no daemon runs with this config. "
            "Start or reload the daemon."
        )
        yield Finding("Bridge", "warn", detail)
