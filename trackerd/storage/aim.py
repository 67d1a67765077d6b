"""What the aim check keeps in state.json."""

from dataclasses import dataclass, field
from enum import StrEnum


class Result(StrEnum):
    """From the best to the worst."""

    GOOD = "good"
    UNKNOWN = "unknown"
    OFF = "off"
    NO_RESPONSE = "no_response"


@dataclass(frozen=True)
class Finding:
    """What one check found on one axis."""

    axis: str
    result: Result
    reason: str  # a whole sentence
    unix_s: float
    angles_deg: dict[str, float] = field(default_factory=dict)  # where all the axes stood
    error_deg: float | None = None  # the angle of most light, less the angle that was expected
    uncertainty_deg: float = 1.0

    @property
    def is_bad(self) -> bool:
        return self.result in (Result.OFF, Result.NO_RESPONSE)


@dataclass(frozen=True)
class AimRecord:
    """The checks of one calibration."""

    calibration: str = ""  # a digest of the config's site and mount
    started_unix_s: float | None = None
    tries: int = 0  # checks begun since the aim was last known to be good
    latest: tuple[Finding, ...] = ()
    suspect: tuple[Finding, ...] = ()  # the latest bad check, until its bad axes are found good
    good_unix_s: dict[str, float] = field(default_factory=dict)  # by axis
    confirmed: bool = False  # two checks were bad, so `off_sun` is active
    causes: tuple[str, ...] = ()  # of the suspect check, the likeliest first
    north_offset_deg: float | None = None  # what `align --apply` would save

    @property
    def result(self) -> Result | None:
        """The worst of the latest check's results."""
        return max((each.result for each in self.latest), key=list(Result).index, default=None)
