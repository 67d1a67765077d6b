"""The RTC and NTP."""

from collections.abc import Iterator
from typing import Any

from trackerd.cli.findings.finding import Finding, judge
from trackerd.config.schema import Config
from trackerd.hardware.host import Host
from trackerd.hardware.rtc import Rtc, RtcError
from trackerd.text import figure


def read(config: Config, host: Host, rtc: Rtc | None) -> dict[str, Any]:
    """The `clock` part of the status, for when no daemon is running."""
    error_s, problem = None, None
    try:
        error_s = round(rtc.read_s() + 0.5 - host.system_time_s()) if rtc else None
    except RtcError as error:
        problem = str(error)
    synchronised = host.ntp_synchronised()
    source = "none" if error_s is None else "rtc"
    return {
        "source": "ntp" if synchronised and config.clock.use_ntp else source,
        "ntp_synchronised": synchronised,
        "rtc": config.clock.rtc,
        "rtc_error_s": error_s,
        "rtc_problem": problem,
        "rtc_drift_ppm": None,
    }


def check(clock: dict[str, Any]) -> Iterator[Finding]:
    advice = "Mend that, then run `trackerd clock --set`."
    if clock["rtc"] != "none":
        problem = clock["rtc_problem"] and f"It fails: {clock['rtc_problem']}. {advice}"
        yield judge("RTC", f"{figure(clock['rtc_error_s'], 0)} s from the system's clock", problem)
    problem = "None can be trusted. Connect to a network, or fit and set an RTC."
    source = clock["source"]
    yield judge("Time", f"from {source.upper()}", problem if source == "none" else None)
