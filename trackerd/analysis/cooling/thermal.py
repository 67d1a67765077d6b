"""A sprayed panel's temperature from one row to the next. Every constant is learnt from the log.

    d panel / dt = (air + sun_c * power - panel) / settle_s - film / drying_s - chill_c_s * pump
    d film / dt  = pump * (film_c - film) / wetting_s - film / drying_s

`film` is the water on the glass, as the degrees that it will take off the panel as it dries. `air`
stands for what the log does not hold and changes slowly, such as the air's temperature and the mean
wind. Gusts push the panel about on top of that.
"""

from array import array
from collections.abc import Iterator
from functools import cache
from itertools import islice
from math import exp
from typing import NamedTuple

# How far the filter expects the model to be off, as variances in °C².
_READING_VARIANCE = 0.04**2  # the log keeps tenths of a degree
_PANEL_VARIANCE_PER_S = 0.03**2 / 60
_AIR_VARIANCE_PER_S = 0.1**2 / 60
_UNKNOWN_VARIANCE = 100.0
_GUST_LASTS_S = 180
# And as shares of a spray's effect. The timing's is far more than chance would give, because a hot
# panel is sprayed early in its row, and the fit must not take that for physics.
_TIMING_VARIANCE = 3.0
_AMOUNT_VARIANCE = 0.05**2


class Response(NamedTuple):
    """How one panel answers the sun and the sprinkler."""

    settle_s: float  # the dry panel's time constant
    sun_c: float  # how far the array's full power warms it
    drying_s: float
    film_c: float  # of fully wet glass
    wetting_s: float
    chill_c_s: float  # by water that runs off


class Stretch:
    """Rows with no gap between them, from a little before some sprays until well after."""

    def __init__(self, start_c: float) -> None:
        self.start_c = start_c
        self.intervals_s = array("f")
        self.pumps_s = array("f")
        self.temps_c = array("f")
        self.powers_w = array("f")  # as if at 25 °C, so a measure of the sunlight

    def __len__(self) -> int:
        return len(self.temps_c)

    def __iter__(self) -> Iterator[tuple[float, float, float, float]]:
        return zip(self.intervals_s, self.pumps_s, self.temps_c, self.powers_w, strict=True)

    def add(self, interval_s: float, pump_s: float, temp_c: float, power_w: float) -> None:
        # Rounded, so that few kinds of step need working out.
        self.intervals_s.append(round(interval_s))
        self.pumps_s.append(min(round(2 * pump_s) / 2, round(interval_s)))
        self.temps_c.append(temp_c)
        self.powers_w.append(power_w)

    def near_sprays(self, margin_rows: int) -> "Stretch":
        sprayed = [row for row, pump_s in enumerate(self.pumps_s) if pump_s] or [0]
        first = max(sprayed[0] - margin_rows, 0)
        near = Stretch(self.temps_c[first - 1] if first else self.start_c)
        for row in islice(self, first, sprayed[-1] + margin_rows):
            near.add(*row)
        return near


class Setting(NamedTuple):
    """What a fit takes as given."""

    full_w: float  # the array's power in full sun
    gusts_c_s: float  # how fast gusts typically warm or cool the panel then


class _Step(NamedTuple):
    """What a row does to the panel and the film, both of which it changes in a straight line."""

    kept: float  # of the panel's distance from where it would settle
    film_kept: float
    gust_kept: float
    film_spent: float  # degrees off the panel, for each degree of film at the start
    cooled_c: float  # by this row's own spray
    wetted_c: float
    # A row does not say when its spray came. How much more these two are, the later it was:
    late_cooled_c: float
    late_wetted_c: float


def _run(
    response: Response, film_c: float, before_s: float, pump_s: float, after_s: float
) -> tuple[float, float]:
    """The degrees taken off and the film left, after a wait, a spray and another wait."""
    cooled_c, settle = 0.0, 1 / response.settle_s
    for span_s, pump in ((before_s, 0.0), (pump_s, 1.0), (after_s, 0.0)):
        rate = 1 / response.drying_s + pump / response.wetting_s
        steady_c = pump * response.film_c / response.wetting_s / rate
        kept, film_kept = exp(-settle * span_s), exp(-rate * span_s)
        overlap_s = (kept - film_kept) / (rate - settle) if rate != settle else span_s * kept
        steady_c_s = steady_c / response.drying_s + pump * response.chill_c_s
        cooled_c = cooled_c * kept + steady_c_s * response.settle_s * (1 - kept)
        cooled_c += (film_c - steady_c) / response.drying_s * overlap_s
        film_c = steady_c + (film_c - steady_c) * film_kept
    return cooled_c, film_c


class Panel:
    """Runs a Response over the log's rows."""

    def __init__(self, response: Response, setting: Setting) -> None:
        self._response = response
        self._sun_c_w = response.sun_c / setting.full_w
        self._gusts_c_s_w = setting.gusts_c_s / setting.full_w  # a cold panel does not feel them
        self._step = cache(self._work_out_step)

    def _work_out_step(self, interval_s: float, pump_s: float) -> _Step:
        response, dry_s = self._response, interval_s - pump_s
        cooled_c, wetted_c = _run(response, 0.0, dry_s / 2, pump_s, dry_s / 2)
        with_film = _run(response, 1.0, dry_s / 2, pump_s, dry_s / 2)
        early, late = _run(response, 0.0, 0, pump_s, dry_s), _run(response, 0.0, dry_s, pump_s, 0)
        return _Step(
            kept=exp(-interval_s / response.settle_s),
            film_kept=with_film[1] - wetted_c,
            gust_kept=exp(-interval_s / _GUST_LASTS_S),
            film_spent=with_film[0] - cooled_c,
            cooled_c=cooled_c,
            wetted_c=wetted_c,
            late_cooled_c=late[0] - early[0],
            late_wetted_c=late[1] - early[1],
        )

    def cooled_c(self, stretch: Stretch) -> Iterator[float]:
        """For each row, how much cooler the panel was than if it had never been sprayed."""
        cooled_c = film_c = 0.0
        for interval_s, pump_s in zip(stretch.intervals_s, stretch.pumps_s, strict=True):
            step, before_c = self._step(interval_s, pump_s), cooled_c
            cooled_c = step.kept * cooled_c + step.film_spent * film_c + step.cooled_c
            film_c = step.film_kept * film_c + step.wetted_c
            yield (before_c + cooled_c) / 2

    def surprises(self, stretch: Stretch) -> Iterator[tuple[float, float]]:
        """For each row, its temperature less a Kalman filter's forecast, and that error's variance.

        The filter follows the panel, the film, the air and the gust. `pp`, `pf` and so on are their
        covariances, by initials. They are written out because the report runs without numpy.
        """
        panel, film, gust = stretch.start_c, 0.0, 0.0
        air = panel - self._sun_c_w * stretch.powers_w[0]
        pp, aa = _READING_VARIANCE, _UNKNOWN_VARIANCE
        gg = (self._gusts_c_s_w * stretch.powers_w[0]) ** 2
        ff = pf = pa = pg = fa = fg = ag = 0.0
        for interval_s, pump_s, temp_c, power_w in stretch:
            step = self._step(interval_s, pump_s)
            # The gust fades, and a new one may come.
            left = step.gust_kept
            gust, pg, fg, ag = left * gust, left * pg, left * fg, left * ag
            gg = left * left * gg + (1 - left * left) * (self._gusts_c_s_w * power_w) ** 2
            # The panel is drawn towards where it would settle, and the film is spent on it.
            kept, drawn, spent = step.kept, 1 - step.kept, step.film_spent
            settled_c = air + self._sun_c_w * power_w
            panel = kept * panel - spent * film + drawn * settled_c + interval_s * gust
            with_old = kept * pp - spent * pf + drawn * pa + interval_s * pg
            pf = kept * pf - spent * ff + drawn * fa + interval_s * fg
            pa = kept * pa - spent * fa + drawn * aa + interval_s * ag
            pg = kept * pg - spent * fg + drawn * ag + interval_s * gg
            pp = kept * with_old - spent * pf + drawn * pa + interval_s * pg
            pp += _PANEL_VARIANCE_PER_S * interval_s
            aa += _AIR_VARIANCE_PER_S * interval_s
            left = step.film_kept
            film, pf, fa, fg, ff = left * film, left * pf, left * fa, left * fg, left * left * ff
            if pump_s:
                panel -= step.cooled_c
                film += step.wetted_c
                for doubt, cooled, wetted in (
                    (_TIMING_VARIANCE, step.late_cooled_c, step.late_wetted_c),
                    (_AMOUNT_VARIANCE, step.cooled_c, step.wetted_c),
                ):
                    pp += doubt * cooled * cooled
                    pf -= doubt * cooled * wetted
                    ff += doubt * wetted * wetted
            error_c, variance = temp_c - panel, pp + _READING_VARIANCE
            yield error_c, variance
            # Each takes its share of the error.
            to_panel, to_film = pp / variance, pf / variance
            to_air, to_gust = pa / variance, pg / variance
            panel, film = panel + to_panel * error_c, film + to_film * error_c
            air, gust = air + to_air * error_c, gust + to_gust * error_c
            ff, fa, fg = ff - to_film * pf, fa - to_film * pa, fg - to_film * pg
            aa, ag, gg = aa - to_air * pa, ag - to_air * pg, gg - to_gust * pg
            left = 1 - to_panel
            pp, pf, pa, pg = left * pp, left * pf, left * pa, left * pg
