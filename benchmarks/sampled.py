"""Runs single days spread over the year, for questions that do not need all of it."""

import tempfile
from datetime import date, timedelta
from pathlib import Path
from typing import Any

from benchmarks import scoring
from benchmarks.sites import YEAR, Site
from trackerd.analysis import weather
from trackerd.config.schema import Config
from trackerd.physics.heat import Wetting
from trackerd.sim import run


def score(site: Site, settings: dict[str, Any], wetting: Wetting, days: int) -> dict[str, float]:
    config = Config.model_validate(settings)
    file = weather.read(site.weather)
    with tempfile.TemporaryDirectory() as scratch:
        folders = [Path(scratch, str(n)) for n in range(days)]
        for n, folder in enumerate(folders):
            day = date(YEAR, 1, 1) + timedelta(days=int((n + 0.5) * 365 / days))
            start_s = run.midnight(config, day).timestamp()
            records = weather.records(file, config.site, start_s, start_s + 86400)[0]
            run.simulate(config, records, day, 1, folder, wetting=wetting)
        return scoring.score(site, scoring.read_truth(folders))
