"""Where an axis has been found to lose its reading, or to stop short of a limit."""

PROBE_DEG = 2.3  # to cross a dead spot. With the coast and two readings before it, under 3°
_MOST_SPOTS = 8
_WIDEST_DEG = 5.0
_CLEAR_DEG = 0.5
_PROBE_AGAIN_S = 120.0
_PROBE_AGAIN_DEG = 3.5

Span = tuple[float, float]


class WornTrack:
    """Dead spots, and the ends that the axis really reaches, by direction."""

    def __init__(self, dead_spots_deg: list[Span], ends_deg: dict[int, float]) -> None:
        self.dead_spots_deg = dead_spots_deg
        self.ends_deg = ends_deg
        self._probed: tuple[float, float] | None = None  # when, and from where
        self._unbroken: Span | None = None  # what it has covered since the last gap

    def may_probe(self, deg: float, now_s: float) -> bool:
        """Not twice from one place, or a loose wire would move the axis further and further."""
        if self._probed is None:
            return True
        then_s, from_deg = self._probed
        return now_s - then_s > _PROBE_AGAIN_S or abs(deg - from_deg) > _PROBE_AGAIN_DEG

    def note_probe(self, deg: float, now_s: float) -> None:
        self._probed = (now_s, deg)

    def spot_near(self, deg: float, within_deg: float) -> Span | None:
        for low, high in self.dead_spots_deg:
            if low - within_deg <= deg <= high + within_deg:
                return low, high
        return None

    def note_gap(self, from_deg: float, to_deg: float, within_deg: float) -> None:
        """The reading was lost over this stretch, and came back."""
        low, high = sorted((from_deg, to_deg))
        if known := self.spot_near(low, within_deg) or self.spot_near(high, within_deg):
            low, high = min(low, known[0]), max(high, known[1])
        if high - low <= _WIDEST_DEG:
            others = [spot for spot in self.dead_spots_deg if spot != known]
            self.dead_spots_deg = [*others, (low, high)][-_MOST_SPOTS:]

    def note_reading(self, deg: float, within_deg: float) -> None:
        """A dead spot that it gets right across with no gap was only a loose wire."""
        low, high = self._unbroken or (deg, deg)
        self._unbroken = (min(low, deg), max(high, deg))
        if self._unbroken != (low, high):
            self.dead_spots_deg = [
                spot
                for spot in self.dead_spots_deg
                if not low + within_deg < spot[0] <= spot[1] < high - within_deg
            ]

    def note_miss(self) -> None:
        self._unbroken = None

    def zone_around(self, deg: float) -> Span | None:
        """The stretch in which it must not be parked, if `deg` is in one."""
        spot = self.spot_near(deg, _CLEAR_DEG)
        return (spot[0] - _CLEAR_DEG, spot[1] + _CLEAR_DEG) if spot else None

    def note_end(self, way: int, deg: float) -> None:
        self.ends_deg = self.ends_deg | {way: deg}

    def forget_ends(self) -> None:
        self.ends_deg = {}

    def forget_ends_passed(self, deg: float, by_deg: float) -> None:
        self.ends_deg = {
            way: end for way, end in self.ends_deg.items() if (deg - end) * way < by_deg
        }
