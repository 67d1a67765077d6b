"""Polls the daemon with the cheap `brief` request, and asks for the whole status only when due."""

from math import inf
from typing import Any

from trackerd.bridge.alert_policy import Status
from trackerd.config.places import Places, status_without_daemon
from trackerd.errors import TrackerError
from trackerd.service.bridge_report import BridgeReport

_POLL_S = 1.0
_STATUS_S = 9.5  # a status reads every sensor, but must be published at least each 10 s
_WIND_SAMPLE_S = 3.0
_JUST_AFTER_S = 0.1
_PUBLISHED_AT_ONCE = ("mode", "faults", "notices", "stow")


class Poller:
    """Polls the daemon or, if there is none, a live simulation of it."""

    def __init__(self, places: Places) -> None:
        self.ask = places.ask
        self._summary: tuple[Any, ...] = ()
        self._status_due_s = -inf
        self._sampled_s = -inf
        self.status: Status = {}  # as `trackerd status --json` gives it; replaced, never changed
        self.due_s = -inf

    def poll_at_once(self) -> None:
        self.due_s = -inf

    def renew_at_once(self) -> None:
        """Has the next poll come at once, and fetch the status even if nothing has changed."""
        self.due_s = -inf
        self._status_due_s = -inf

    def poll(self, report: BridgeReport, now_s: float) -> float | None:
        """Renews `status` if it has changed or is old. Returns each wind sample once, in m/s."""
        try:
            brief = self.ask("brief", bridge=report.model_dump())
            summary = (*map(brief.get, _PUBLISHED_AT_ONCE), bool(brief["unstowed"]))
            if self._is_stale(summary, now_s):
                self._renew({"running": True, **self.ask("status")}, summary, now_s)
            wind_m_s = brief["wind_m_s"]
            age_s = brief["wind_age_s"]
        except TrackerError as error:
            if self._is_stale((), now_s):
                simulated = self.status.get("simulated", False)
                self._renew(status_without_daemon(error, simulated=simulated), (), now_s)
            wind_m_s = None
            age_s = None
        self.due_s = min(now_s + _POLL_S, self._status_due_s)
        if wind_m_s is None or age_s is None or age_s > 2 * _WIND_SAMPLE_S:
            return None
        # Every other tracker is waiting for the next sample, so fetch it as soon as it is taken.
        self.due_s = min(self.due_s, now_s + max(_WIND_SAMPLE_S - age_s, 0) + _JUST_AFTER_S)
        if now_s - age_s - self._sampled_s < _WIND_SAMPLE_S / 3:
            return None
        self._sampled_s = now_s - age_s
        return float(wind_m_s)

    def _is_stale(self, summary: tuple[Any, ...], now_s: float) -> bool:
        return summary != self._summary or now_s >= self._status_due_s

    def _renew(self, status: Status, summary: tuple[Any, ...], now_s: float) -> None:
        self.status = status
        self._summary = summary
        self._status_due_s = now_s + _STATUS_S
