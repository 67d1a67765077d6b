"""Puts the page together: the verdict and tables as HTML, and the data that its scripts draw."""

import json
import re
from datetime import date
from html import escape
from importlib.resources import files
from string import Template
from typing import Any

from trackerd import __version__
from trackerd.analysis import phrases, wording
from trackerd.analysis.page.series import Charts

Report = dict[str, Any]
_SCRIPTS = ("format.js", "charts.js", "marks.js", "day.js", "periods.js", "main.js")
_STYLES = ("theme.css", "page.css", "explorer.css")
_ATTENTION_SHOWN = 4


def render(report: Report, charts: Charts, day: date | None) -> str:
    """Needs plotly, whose script is embedded from the installed package."""
    from plotly.offline import get_plotlyjs

    data = {
        "months": report["months"],
        "days": report["days"],
        "episodes": [each | {"title": phrases.title(each)} for each in report["episodes"]],
        "charts": charts,
        "opening": day.isoformat() if day else None,
    }
    return Template(_asset("page.html")).substitute(
        span=escape(wording.span(report)),
        badge='<span class="badge">Simulated</span>' if report["simulated"] else "",
        headlines="".join(_headline(topic, report["verdict"][topic]) for topic in wording.TOPICS),
        attention=_attention(report["verdict"]["attention"]),
        details="".join(map(_section, wording.details(report))),
        version=escape(__version__),
        style="".join(map(_asset, _STYLES)),
        # With no "<" in it, nothing from the log can end its script element.
        data=json.dumps(data, separators=(",", ":")).replace("<", "\\u003c"),
        plotly=get_plotlyjs(),
        script="".join(map(_asset, _SCRIPTS)),
    )


def _asset(name: str) -> str:
    return files("trackerd.analysis.page").joinpath(name).read_text("utf-8")


def _headline(topic: str, line: str) -> str:
    figure = "–"
    if found := re.fullmatch(r"(-?[\d,.]+) (k?Wh|L) (.*)", line):
        number, unit, line = found.groups()
        if line.startswith("earned"):
            number = f"+{number}"
        elif line.startswith("lost"):
            number = f"−{number}"
        figure = f"{number} <small>{unit}</small>"
    return (
        f'<article class="card headline {topic}"><h2>{topic.title()}</h2>'
        f'<p class="figure">{figure}</p><p>{escape(line)}</p></article>\n'
    )


def _attention(lines: list[str]) -> str:
    if not lines:
        return (
            '<section id="attention" class="card calm"><h2>Nothing needs attention</h2></section>'
        )
    items = [f"<li>{_sentence(line)}</li>\n" for line in lines]
    body = f"<ul>{''.join(items[:_ATTENTION_SHOWN])}</ul>"
    if rest := items[_ATTENTION_SHOWN:]:
        body += f"<details><summary>{len(rest)} more</summary><ul>{''.join(rest)}</ul></details>"
    return f'<section id="attention" class="card"><h2>Needs attention</h2>{body}</section>'


def _sentence(line: str) -> str:
    """Its subject in bold, and each time a link to its day."""
    subject, colon, rest = escape(line).partition(": ")
    rest = re.sub(r"(\d{4}-\d\d-\d\d) \d\d:\d\d", r'<a href="#\1">\g<0></a>', rest)
    marked = f"<b>{subject}:</b> {rest}" if colon else subject
    return re.sub(r"`([^`<>]+)`", r"<code>\1</code>", marked)


def _section(section: wording.Section) -> str:
    rows = ""
    for label, *cells in section.rows:
        values = "".join(f"<td>{escape(cell)}</td>" for cell in cells)
        rows += f"<tr><th>{escape(label)}</th>{values}</tr>\n"
    if section.header:
        head = "".join(f"<th>{escape(cell)}</th>" for cell in section.header)
        table = (
            f'<table class="figures"><thead><tr>{head}</tr></thead><tbody>{rows}</tbody></table>'
        )
    else:
        table = f"<table><tbody>{rows}</tbody></table>"
    notes = "".join(f'<p class="note">{escape(note)}</p>\n' for note in section.notes)
    title = f"<h2>{escape(section.title)}</h2>"
    return f'<section class="card">{title}<div class="scroll">{table}</div>{notes}</section>\n'
