"""Puts the page together: the verdict and tables as HTML, and the data that its scripts draw."""

import json
import re
from datetime import date
from html import escape
from importlib.resources import files
from string import Template
from typing import Any, NamedTuple

from trackerd import __version__
from trackerd.analysis import phrases, wording
from trackerd.analysis.page.series import Charts

Report = dict[str, Any]
_SCRIPTS = ("format.js", "charts.js", "marks.js", "day.js", "periods.js", "main.js")
_STYLES = ("theme.css", "page.css", "explorer.css")
_ATTENTION_SHOWN = 4


class _Earlier(NamedTuple):
    """The last period of the same length that has rows."""

    name: str
    part: Report

    @property
    def label(self) -> str:
        first = date.fromisoformat(self.part["from"])
        labels = {4: self.name, 7: f"{first:%B %Y}", 10: f"{first.day} {first:%B}"}
        return labels[len(self.name)]


def render(report: Report, parts: dict[str, Report], charts: Charts, day: date | None) -> str:
    """`parts` has each year, month and day, in order. Plotly's script comes from its package."""
    from plotly.offline import get_plotlyjs

    data = {
        "days": report["days"],
        "episodes": [each | {"title": phrases.title(each)} for each in report["episodes"]],
        "charts": charts,
        "opening": day.isoformat() if day else None,
    }
    templates = [_template("", report, None)]
    latest: dict[int, _Earlier] = {}  # by the length of a period's name
    for name, part in parts.items():
        templates.append(_template(name, part, latest.get(len(name))))
        latest[len(name)] = _Earlier(name, part)
    notes = wording.notes(report)
    return Template(_asset("page.html")).substitute(
        span=escape(wording.span(report)),
        badge='<span class="badge">Simulated</span>' if report["simulated"] else "",
        headlines=_cards(report, None),
        attention=_attention(wording.active_problems(report)),
        details=_tables(report, None),
        notes=_section(notes) if notes else "",
        templates="".join(templates),
        version=escape(__version__),
        style="".join(map(_asset, _STYLES)),
        # With no "<" in it, nothing from the log can end its script element.
        data=json.dumps(data, separators=(",", ":")).replace("<", "\\u003c"),
        plotly=get_plotlyjs(),
        script="".join(map(_asset, _SCRIPTS)),
    )


def _asset(name: str) -> str:
    return files("trackerd.analysis.page").joinpath(name).read_text("utf-8")


def _template(name: str, part: Report, earlier: _Earlier | None) -> str:
    inside = f"<div>{_cards(part, earlier)}</div><div>{_tables(part, earlier)}</div>"
    return f'<template id="period-{name}">{inside}</template>\n'


def _cards(part: Report, earlier: _Earlier | None) -> str:
    cards = ""
    for topic in wording.TOPICS:
        figure, words = _figure_and_words(part["verdict"][topic])
        cards += f'<article class="card headline {topic}"><h2>{topic.title()}</h2>'
        cards += f'<p class="figure">{figure or "–"}</p><p>{escape(words)}</p>'
        if earlier and (before := _figure_and_words(earlier.part["verdict"][topic])[0]):
            change = _change(topic, part, earlier.part)
            cards += f'<p class="earlier">{earlier.label}: {before}{change}</p>'
        cards += "</article>\n"
    return cards


def _figure_and_words(line: str) -> tuple[str, str]:
    found = re.fullmatch(r"(-?[\d,.]+) (k?Wh|L) (.*)", line)
    if not found:
        return "", line
    number, unit, words = found.groups()
    sign = {"earned": "+", "lost": "−"}.get(words.split()[0], "")
    return f"{sign}{number} <small>{unit}</small>", words


def _change(topic: str, part: Report, before: Report) -> str:
    """For each day, since either period may be incomplete. Estimates are too rough for this."""
    field = {"energy": "energy_wh", "water": "water_l"}.get(topic)
    days = len(before["days"])
    words = f" in {days} days" if days > 1 else ""
    if field and part[field] and before[field] > 0:
        share = part[field] / len(part["days"]) / (before[field] / days)
        words += f". Now {abs(share - 1):.0%} {'less' if share < 1 else 'more'}"
        if days > 1:
            words += " a day"
    return f"{words}."


def _tables(part: Report, earlier: _Earlier | None) -> str:
    before = {each.title: each for each in wording.details(earlier.part)} if earlier else {}
    tables = []
    for section in wording.details(part):
        if earlier and section.title in before:
            tables.append(_compared(section, before[section.title], earlier.label))
        else:
            tables.append(section)
    return "".join(map(_section, tables))


def _compared(section: wording.Section, before: wording.Section, label: str) -> wording.Section:
    """Adds the earlier period's last column."""
    cells = {row[0]: row[-1] for row in before.rows}
    rows = [(*row, cells.get(row[0], "-")) for row in section.rows]
    return section._replace(rows=rows, header=(*(section.header or ("", "This period")), label))


def _attention(lines: list[str]) -> str:
    if not lines:
        title = "<h2>Nothing needs attention now</h2>"
        return f'<section id="attention" class="card calm">{title}</section>'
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
