"""The record of the aim checks, as `status` and `align` show it."""

from typing import Any

from trackerd.aim import cause, history
from trackerd.config.schema import Config
from trackerd.storage.aim import AimRecord, Result


def describe(config: Config, record: AimRecord, unix_s: float, *, running: bool) -> dict[str, Any]:
    latest = record.latest
    return {
        "automatic": config.tracking.check_aim and config.power is not None,
        "running": running,
        "result": record.result,
        "age_s": round(abs(unix_s - latest[-1].unix_s)) if latest else None,
        "axes": {
            each.axis: {"result": each.result, "error_deg": each.error_deg} for each in latest
        },
        "message": message(config, record),
        "causes": list(record.causes),
        "north_offset_deg": record.north_offset_deg,
    }


def message(config: Config, record: AimRecord) -> str:
    if not record.latest:
        flag = "--sun" if config.power else "--shadow"
        return f"The aim has not been checked. `trackerd align {flag}` checks it now."
    sentences = [each.reason for each in record.latest]
    if record.result in (Result.OFF, Result.NO_RESPONSE):
        sentences.append(f"{cause.explain(record.causes)}.")
    elif record.result == Result.GOOD and history.is_near_noon(config, record.latest[0]):
        sentences.append("A reversed sign does not show near noon, so check again later.")
    if record.suspect and not record.confirmed:
        sentences.append("One check was bad, and a second check has not yet confirmed it.")
    return " ".join(sentences)
