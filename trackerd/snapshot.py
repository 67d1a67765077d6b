"""What the control loop knows, as immutable values that jobs and commands can read at any time."""

from collections.abc import Mapping
from enum import Enum, StrEnum, auto
from math import inf
from typing import NamedTuple

from trackerd.config.schema import Config
from trackerd.faults import Fault
from trackerd.storage.state import State


class Mode(StrEnum):
    """What controls the axes. Where several modes apply, the earliest here has precedence."""

    SERVICE = "service"
    STOPPED = "stopped"
    WIND_STOW = "wind_stow"
    LOW_BATTERY = "low_battery"
    FAULT = "fault"  # no axis can track; a fault on one holds only that one
    CLOCK = "clock"
    OVERHEAT = "overheat"
    MANUAL = "manual"
    WASH = "wash"
    AIM_CHECK = "aim_check"
    SNOW = "snow"
    NIGHT = "night"
    OVERCAST = "overcast"
    TRACKING = "tracking"
    FIXED = "fixed"


class Time(NamedTuple):
    """Where the time comes from, and how the RTC compares."""

    source: str  # ntp, rtc, system or none
    offset_s: float  # Unix time less monotonic time
    ntp_synchronised: bool = False
    rtc_error_s: float | None = None  # against the system's clock
    rtc_problem: str | None = None

    @property
    def trusted(self) -> bool:
        return self.source != "none"


class Purpose(Enum):
    """Why an axis is sent somewhere, which decides how hard it tries."""

    FOLLOW = auto()  # the sun. The next move corrects any error in this one
    POSITION = auto()
    PARK = auto()  # for the night, when an axis with no absolute sensor homes
    HOLD = auto()  # for the operator
    FAULT_STOW = auto()  # the axis's own choice, when a fault lasts
    STOW = auto()  # now, whatever the faults


class Goal(NamedTuple):
    """Where one axis is wanted."""

    deg: float
    purpose: Purpose = Purpose.POSITION


class Order(NamedTuple):
    """What a mode asks of the axes. An axis with no goal stays where it is."""

    mode: Mode
    reason: str
    goals: Mapping[str, Goal]
    stows: bool = False
    delays_homing: bool = False  # a cutout may lie beyond what this order allows
    only_direction: int = 0  # of the button that is held, in service mode


class Stow(StrEnum):
    """What is known of a stow, from the best result to the worst."""

    CONFIRMED = "confirmed"
    ASSUMED = "assumed"
    MOVING = "moving"
    FAILED = "failed"


class Position(NamedTuple):
    """Motion steers by the best estimate. Each decision about safety uses the range."""

    deg: float | None  # the best estimate, if there is one
    low_deg: float
    high_deg: float
    is_assumed: bool = False  # it has moved with no sensor to show that it did


class AxisState(NamedTuple):
    """One axis, as the jobs and the status see it."""

    angle_deg: float | None  # None unless it can be steered by
    position: Position = Position(None, -360.0, 720.0)
    uncertainty_deg: float | None = None
    volts: float | None = None
    target_deg: float | None = None  # only while it is on its way
    direction: int = 0
    note: str = ""  # what holds it, or why it has no angle
    is_held: bool = False  # by a fault or a stop
    is_under_way: bool = False
    is_unwatched: bool = False  # no sensor, not even its current, shows its travel
    must_home: bool = False
    homing_left_s: float | None = None
    band_deg: float = 0.0  # nearer than this, a move is not worth a start
    coast_deg: float = 0.0
    on_s: float = 0.0
    untried_way: int = 0  # toward its stow, if its speed that way is still unknown


class Readings(NamedTuple):
    """None is a sensor that is absent or lost."""

    panel_temp_c: float | None = None
    voltage_v: float | None = None
    current_a: float | None = None
    power_w: float | None = None
    reference_power_w: float | None = None
    irradiance_w_m2: float | None = None
    wind_m_s: float | None = None
    gust_m_s: float | None = None
    battery_v: float | None = None
    curtailed: bool = False  # the charge controller limits the array's power


class Totals(NamedTuple):
    """Counters since the start. A row of the log is the difference of two."""

    energy_wh: float = 0.0
    metered_s: float = 0.0
    volt_s: float = 0.0
    amp_s: float = 0.0
    curtailed_s: float = 0.0
    reference_energy_wh: float = 0.0
    reference_metered_s: float = 0.0
    pump_on_s: float = 0.0
    trial_pause_s: float = 0.0
    motor_starts: int = 0
    motor_on_s: float = 0.0
    motor_energy_wh: float = 0.0


class PumpState(NamedTuple):
    """The pump, and the record of its water."""

    is_on: bool = False
    end_s: float = -inf  # when the latest pulse ended, or will
    refusal: str | None = None  # why the gate would not let it run
    water_l: float = 0.0
    clean_unix_s: float | None = None
    coldest_c: float = inf  # of the last hours: the nearest thing to the air's temperature
    trial_end_s: float = -inf  # when the latest trial pause ended, or will


class Snapshot(NamedTuple):
    """Everything, at one moment."""

    config: Config
    monotonic_s: float
    sampled_s: float
    time: Time
    order: Order
    wanted_stow_deg: Mapping[str, float]  # empty unless something calls for a stow
    axes: Mapping[str, AxisState]
    readings: Readings
    totals: Totals
    pump: PumpState
    faults: tuple[Fault, ...]
    state: State
    state_revision: int

    def known_angles_deg(self) -> dict[str, float]:
        return {n: axis.angle_deg for n, axis in self.axes.items() if axis.angle_deg is not None}
