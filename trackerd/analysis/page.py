"""A report as one HTML page that needs no other file."""

import base64
import io
from collections.abc import Sequence
from html import escape
from typing import Any

from matplotlib.figure import Figure

from trackerd.analysis import plots, wording
from trackerd.analysis.logs import Sample

_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #222; background: #fff;
       max-width: 62rem; margin: 2rem auto; padding: 0 1rem; }
h2 { margin: 2rem 0 0.5rem; font-size: 1.2rem; }
div { overflow-x: auto; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; }
th, td { padding: 0.2rem 1.2rem 0.2rem 0; border-bottom: 1px solid #e4e4e4; text-align: left; }
thead th + th, thead + tbody td { text-align: right; white-space: nowrap; }
tbody th { font-weight: normal; color: #555; white-space: nowrap; }
p { color: #555; }
img { width: 100%; margin-top: 1.5rem; }
"""


def render(report: dict[str, Any], day: Sequence[Sample]) -> str:
    mark = " (simulated)" * report["simulated"]
    label, span = f"{day[0].time.date()}{mark}", f"{report['from']} to {report['to']}{mark}"
    figures = [
        plots.power_and_temperature(day, label),
        plots.panel_and_sun(day, label),
        plots.daily_energy(report["days"], span),
    ]
    first, *rest = map(_section, wording.sections(report, every_day=True))
    return (
        '<!doctype html>\n<html lang="en">\n<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>trackerd: {escape(span)}</title>\n<style>{_STYLE}</style>\n"
        f"<h1>trackerd report</h1>\n{first}{''.join(map(_image, figures))}{''.join(rest)}</html>\n"
    )


def _image(figure: Figure) -> str:
    picture = io.BytesIO()
    figure.savefig(picture, format="png")
    data = base64.b64encode(picture.getvalue()).decode()
    return f'<img alt="{escape(figure.get_suptitle())}" src="data:image/png;base64,{data}">\n'


def _section(section: wording.Section) -> str:
    head = "".join(f"<th>{escape(cell)}</th>" for cell in section.header)
    body = "".join(
        f"<tr><th>{escape(row[0])}</th>{''.join(f'<td>{escape(c)}</td>' for c in row[1:])}</tr>\n"
        for row in section.rows
    )
    head = f"<thead><tr>{head}</tr></thead>" if head else ""
    table = f"<div><table>{head}<tbody>\n{body}</tbody></table></div>\n" if body else ""
    notes = "".join(f"<p>{escape(note)}</p>\n" for note in section.notes)
    return f"<h2>{escape(section.title)}</h2>\n{table}{notes}"
