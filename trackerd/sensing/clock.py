"""Trusted time. The first choice is synchronised NTP, if it is allowed; then the RTC; then a system
clock that NTP set since the last reboot and that has not stepped; otherwise there is none."""

from math import inf

from trackerd.config import schema
from trackerd.hardware.host import Host
from trackerd.hardware.rtc import RESET_BEFORE_UNIX_S, NoAnswerError, Rtc, RtcError, set_by_hand
from trackerd.safety.active_faults import Faults
from trackerd.service.timer import Timer
from trackerd.snapshot import Time
from trackerd.storage.events import Log
from trackerd.storage.state import StateStore
from trackerd.text import duration

_CHECK_S = 60
_RECHECK_S = 5
_STEP_S = 1.0
_AGREE_S = 2.0  # the RTC counts whole seconds
_FAR_OUT_S = 600
_HOLDOVER_S = 600
_SET_EVERY_S = 3600
OFFLINE_WARNING = (
    "NTP is no longer synchronised, so trackerd uses the system's clock. "
    "That clock drifts by a few seconds a day, and will not be trusted after a reboot"
)
_SOURCES = {"ntp": "NTP", "rtc": "the RTC", "system": "the system's clock"}


class Clock:
    """Chooses the source of time, and keeps the RTC set."""

    def __init__(
        self, host: Host, rtc: Rtc | None, store: StateStore, faults: Faults, log: Log
    ) -> None:
        self._host = host
        self._rtc = rtc
        self._store = store
        self._faults = faults
        self._log = log
        self._system_offset_s = host.system_time_s() - host.monotonic_s()
        self._rtc_read_s = -inf
        self._rtc_set_s = -inf
        self.time = Time("none", self._system_offset_s)
        self.ahead_of_system_s = 0.0
        self.timer = Timer(at_once=True)

    def unix_s(self) -> float:
        return self._host.monotonic_s() + self.time.offset_s

    def stepped(self) -> bool:
        """Whether the system's clock has jumped since the last call."""
        offset_s = self._host.system_time_s() - self._host.monotonic_s()
        step_s = offset_s - self._system_offset_s
        self._system_offset_s = offset_s
        if -_STEP_S < step_s < _STEP_S:
            return False
        way = "forward" if step_s > 0 else "back"
        self._log.warning(f"the system's clock stepped {way} by {duration(abs(step_s))}")
        return True

    def check(self, config: schema.Clock) -> None:
        before = self.time
        time = self.judge(config)
        self.time = time
        now_s = self._host.monotonic_s()
        self.ahead_of_system_s = round(time.offset_s - (self._host.system_time_s() - now_s), 3)
        self.timer.set(now_s + (_CHECK_S if time.trusted else _RECHECK_S))
        self._report(config, before)
        if time.source == "ntp" and not self._is_as_synchronised(time.offset_s):
            self._store.update(synchronised_offset_s=time.offset_s)
        if time.source == "ntp" and config.rtc.startswith("ds"):
            self._keep_rtc_set(now_s, time.rtc_error_s)

    def judge(self, config: schema.Clock) -> Time:
        """Reads every source, and sets none."""
        now_s = self._host.monotonic_s()
        before = self.time
        system_s = self._host.system_time_s() - now_s
        synchronised = self._host.ntp_synchronised()
        source = "none"
        offset_s = system_s
        error_s = None
        problem = None
        try:
            if self._rtc:
                error_s = self._read_rtc_s(self._rtc) - now_s - system_s
                self._rtc_read_s = now_s
                source = "rtc"
                # Keep to one choice while it holds, or the time would jump back and forth.
                apart = before.trusted and abs(before.offset_s - system_s) > _STEP_S
                if apart and abs(system_s + error_s - before.offset_s) <= _AGREE_S:
                    offset_s = before.offset_s
                elif abs(error_s) > _AGREE_S:
                    offset_s = system_s + error_s
        except RtcError as error:
            problem = str(error)
            silent = isinstance(error, NoAnswerError)
            if silent and before.trusted and now_s - self._rtc_read_s < _HOLDOVER_S:
                source, offset_s = "rtc", before.offset_s
        # A kernel RTC that nothing sets may be far worse than a clock that NTP once set.
        rtc_is_poor = source == "none" or abs(error_s or 0.0) > _FAR_OUT_S
        if config.use_ntp and synchronised:
            source, offset_s = "ntp", system_s
        elif config.use_ntp and rtc_is_poor and self._is_as_synchronised(system_s):
            source, offset_s = "system", system_s
        return Time(
            source=source,
            offset_s=offset_s,
            ntp_synchronised=synchronised,
            rtc_error_s=error_s,
            rtc_problem=problem,
        )

    def _is_as_synchronised(self, system_offset_s: float) -> bool:
        """A reboot or a step moves the system's time against the monotonic. Drift moves both."""
        saved_s = self._store.state.synchronised_offset_s
        return saved_s is not None and abs(saved_s - system_offset_s) < _STEP_S

    def set_rtc(self, unix_s: float) -> None:
        set_by_hand(self._rtc, unix_s)
        self._store.update(rtc_set_unix_s=None)  # a time that was typed in cannot measure drift

    def _read_rtc_s(self, rtc: Rtc) -> float:
        unix_s = rtc.read_s()
        if unix_s < RESET_BEFORE_UNIX_S:
            raise RtcError("it has been reset to the year 2000")
        return unix_s + 0.5

    def _report(self, config: schema.Clock, before: Time) -> None:
        time = self.time
        if not time.trusted:
            ntp = "NTP is not synchronised" if config.use_ntp else "NTP is not allowed"
            rtc = f"the RTC fails ({time.rtc_problem})" if self._rtc else "there is no RTC"
            self._faults.report("clock", "", f"{ntp} and {rtc}")
            return
        self._faults.recover("clock")
        if time.source != before.source:
            self._log.info(f"time now comes from {_SOURCES[time.source]}")
            if time.source == "system":
                self._log.warning(OFFLINE_WARNING)
        if time.rtc_problem and not before.rtc_problem:
            self._log.warning(f"the RTC fails: {time.rtc_problem}")

    def _keep_rtc_set(self, now_s: float, error_s: float | None) -> None:
        right = error_s is not None and abs(error_s) <= _AGREE_S
        if right or not self._rtc or now_s - self._rtc_set_s < _SET_EVERY_S:
            return
        self._rtc_set_s = now_s
        unix_s = self.unix_s()
        state = self._store.state
        try:
            self._rtc.set(unix_s)
        except RtcError:
            return  # the failed read has said why
        if error_s is not None and state.rtc_set_unix_s and unix_s - state.rtc_set_unix_s > 86400:
            drift_ppm = error_s / (unix_s - state.rtc_set_unix_s) * 1e6
            self._store.update(rtc_drift_ppm=round(drift_ppm, 1))
        self._store.update(rtc_set_unix_s=unix_s)
        self.timer.set(now_s + _RECHECK_S)
        was = "had no time" if error_s is None else f"was {error_s:+.0f} s out"
        self._log.info(f"set the RTC from NTP; it {was}")
