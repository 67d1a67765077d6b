"""What the bridge tells the daemon of itself at each poll, so that `status` can show it."""

from contextlib import suppress
from math import inf
from typing import Any

from pydantic import BaseModel, ConfigDict, ValidationError

_SILENT_S = 30  # the bridge polls each second
_NOT_RUNNING = (
    "the bridge is not running, so no alert or MQTT message is sent. "
    "Run `sudo systemctl enable --now trackerd-bridge`, and see `journalctl -u trackerd-bridge`"
)


class BridgeReport(BaseModel):
    """None is a part that the config does not have."""

    model_config = ConfigDict(defer_build=True)

    running: bool = True
    connected: bool | None = None  # to the broker
    alerts_waiting: int | None = None
    last_alert_delivered: bool | None = None  # also None before the first alert
    problems: list[str] = []

    @property
    def summary(self) -> str:
        parts = ["running" if self.running else "not running"]
        if self.connected is not None:
            parts.append(f"{'connected' if self.connected else 'not connected'} to the broker")
        if self.last_alert_delivered is not None:
            parts.append(f"the last alert {'was sent' if self.last_alert_delivered else 'failed'}")
        elif self.alerts_waiting == 0:
            parts.append("no alert has been sent yet")
        if self.alerts_waiting:
            parts.append(f"alerts waiting: {self.alerts_waiting}")
        return "; ".join(parts)


class LastBridgeReport:
    """The daemon's copy of the latest report."""

    def __init__(self) -> None:
        self._report: BridgeReport | None = None
        self._received_s = -inf

    def receive(self, fields: Any, now_s: float) -> None:
        if fields is not None:
            with suppress(ValidationError):
                self._report = BridgeReport.model_validate(fields)
                self._received_s = now_s

    def describe(self, now_s: float, *, expected: bool) -> dict[str, Any] | None:
        """For the status. `expected` is whether the config gives the bridge anything to do."""
        if self._report and now_s - self._received_s < _SILENT_S:
            report = self._report
        elif expected:
            report = BridgeReport(running=False, problems=[_NOT_RUNNING])
        else:
            return None
        return report.model_dump() | {"summary": report.summary}
