"""The RTC and NTP."""

from collections.abc import Iterator
from typing import Any

from trackerd.cli.findings.finding import Finding
from trackerd.config.schema import Config
from trackerd.control import status
from trackerd.hardware.host import Host
from trackerd.hardware.rtc import Rtc
from trackerd.safety.active_faults import Faults
from trackerd.sensing.clock import OFFLINE_WARNING, Clock
from trackerd.storage.events import Stamper
from trackerd.storage.state import State, StateStore
from trackerd.text import figure

_MOST_ERROR_S = 60
_KERNEL_LIMIT = (
    "The kernel does not say whether the RTC has stopped, so a wrong time would be trusted. "
    "For a DS3231, remove its overlay and set clock.rtc to ds3231."
)


def read(config: Config, host: Host, rtc: Rtc | None) -> dict[str, Any]:
    """The `clock` part of the status, for when no daemon is running."""
    store = StateStore(State())
    log = Stamper().log
    clock = Clock(host, rtc, store, Faults(store, host.monotonic_s, log), log)
    return status.clock(config, clock.judge(config.clock), store.state)


def check(clock: dict[str, Any]) -> Iterator[Finding]:
    if clock["rtc"] != "none":
        yield _rtc(clock)
    if clock["source"] == "none":
        advice = "No clock can be trusted. Connect the Pi to a network, or fit and set an RTC."
        yield Finding("Time", "FAIL", advice)
    elif clock["source"] == "system":
        yield Finding("Time", "warn", f"{OFFLINE_WARNING}.")
    else:
        yield Finding("Time", "ok", f"from {clock['source'].upper()}")


def _rtc(clock: dict[str, Any]) -> Finding:
    if problem := clock["rtc_problem"]:
        advice = "Fix that, then run `trackerd clock --set`."
        return Finding("RTC", "FAIL", f"The RTC fails: {problem}. {advice}")
    shown = f"{figure(clock['rtc_error_s'], 0)} s from the system's clock"
    if clock["ntp_synchronised"] and abs(clock["rtc_error_s"]) > _MOST_ERROR_S:
        return Finding("RTC", "warn", f"{shown}, which NTP has set. Run `trackerd clock --set`.")
    if clock["rtc"] == "kernel":
        return Finding("RTC", "warn", f"{shown}. {_KERNEL_LIMIT}")
    return Finding("RTC", "ok", shown)
