"""The docs say what the code does, and imports point one way."""

import ast
import json
import re
import runpy
import subprocess
import sys
from graphlib import TopologicalSorter

import click
import pytest
from harness import ROOT, trackerd

from trackerd import faults
from trackerd.cli import COMMANDS, cli
from trackerd.snapshot import Mode
from trackerd.storage import columns

# Imports point down. Within a row they may cross, but never in a circle.
LAYERS = [
    {"cli", "__main__"},
    {"sim", "analysis", "bridge"},
    {"daemon"},
    {"control"},
    {"motion", "cooling", "logger", "tracking", "mount", "aim", "controls"},
    {"axis"},
    {"sensing"},
    {"safety"},
    {"snapshot", "faults"},
    {"hardware"},
    {"config"},
    {"physics", "storage", "service"},
    {"sun", "text", "errors", "__init__"},
]
MODULES = {
    path.relative_to(ROOT).with_suffix("").parts: path for path in (ROOT / "trackerd").rglob("*.py")
}


PAGES = [path.stem for path in (ROOT / "docs").glob("*.md") if path.stem != "config"]


def doc(name):
    return (ROOT / f"docs/{name}.md").read_text()


def imports(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}".split(".") for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)


def layer(name):
    name = name.replace("__version__", "__init__")
    return next(n for n, names in enumerate(LAYERS) if name in names)


def test_imports_point_one_way_and_only_hardware_has_the_drivers():
    for (_, own, *_), path in MODULES.items():
        own_layer = layer(own)
        for package, *inner in imports(path):
            if package == "trackerd":
                assert layer(inner[0]) >= own_layer, (path, inner)
            elif package in ("gpiozero", "smbus2", "adafruit_ads1x15", "lgpio", "gpiod", "RPLCD"):
                assert own in ("hardware", "sim"), path


@pytest.mark.parametrize("depth", [2, 9], ids=["folders", "files"])
def test_no_imports_go_in_a_circle(depth):
    graph = TopologicalSorter()
    for own, path in MODULES.items():
        for parts in imports(path):
            for other in {tuple(parts), tuple(parts[:-1])} & MODULES.keys():
                if other[:depth] != own[:depth]:
                    graph.add(own[:depth], other[:depth])
    assert len(list(graph.static_order())) > 10


@pytest.mark.parametrize(
    ("module", "spared"),
    [
        (
            "run",
            {
                "numpy",
                "pvlib",
                "matplotlib",
                "trackerd.sim",
                "trackerd.analysis",
                "board",
                "paho",
                "apprise",
                "RPLCD",
            },
        ),
        ("simulate", {"numpy", "pvlib", "matplotlib", "plotly"}),
        ("report", {"numpy", "pvlib", "matplotlib", "plotly"}),
        ("status", {"pydantic", "gpiozero", "apscheduler", "structlog"}),
        ("outputs_off", {"pydantic", "apscheduler", "gpiozero", "yaml"}),
    ],
)
def test_commands_import_only_what_they_need(module, spared):
    code = f"import sys, trackerd.cli.{module}; print(*sys.modules)"
    assert not spared & set(
        subprocess.check_output([sys.executable, "-c", code], text=True).split()
    )


def test_no_object_in_the_controller_sets_a_field_of_another():
    controller = ("motion", "axis", "sensing", "safety", "control", "controls", "aim", "daemon")
    found = [
        f"{path.name}:{node.lineno}"
        for (_, own, *_), path in MODULES.items()
        if own in controller
        for node in ast.walk(ast.parse(path.read_text()))
        if is_foreign_store(node)
    ]
    assert found == []
    assert is_foreign_store(ast.parse("self._motor.on_trial = True").body[0].targets[0])
    assert is_foreign_store(ast.parse("self._track.ends[1] = 5").body[0].targets[0])


def is_foreign_store(node):
    """An assignment to a field, or to an item of a field, of anything but `self`."""
    if not isinstance(getattr(node, "ctx", None), ast.Store):
        return False
    field = node.value if isinstance(node, ast.Subscript) else node
    return isinstance(field, ast.Attribute) and getattr(field.value, "id", None) != "self"


def test_the_config_reference_is_the_schemas():
    assert doc("config") == runpy.run_path(ROOT / "tools/config_reference.py")["page"]()


def test_the_safety_page_has_each_mode_in_order_and_each_faults_recovery():
    page = re.sub(r"(?s)## The result of a stow.*?\n## ", "", doc("safety"))
    rows = re.findall(r"(?m)^\| `(\w+)` \|.*\| (.*) \|$", page)
    assert [name for name, _ in rows[: len(Mode)]] == list(Mode)
    assert dict(rows[len(Mode) :]) == {n: kind.recovery.value for n, kind in faults.TABLE.items()}


def keys(data):
    if isinstance(data, dict):
        return set(data) | keys(list(data.values()))
    return {key for item in data for key in keys(item)} if isinstance(data, list) else set()


def test_every_column_and_json_field_is_documented(day, array):
    place = ("--lat", 23, "--lon", 120)
    commands = [("report", day), ("sun", *place), ("model", "tilt", *place), ("model", "yield", 9)]
    commands += [("model", name) for name in ("iv", "trough", "dust")]
    outputs = [json.loads(trackerd(*command, "--json").stdout) for command in commands]
    outputs += [array().command("status"), json.loads((day / "summary.json").read_text())]
    documented = set(re.findall(r"`(\w+)`", "".join(map(doc, PAGES))))
    assert (keys(outputs) | set(columns.DECIMALS)) - documented == {"azimuth"}


@pytest.mark.parametrize("name", COMMANDS)
def test_each_command_has_an_example_and_a_line_in_the_docs(name):
    assert (
        f"trackerd {name}"
        in cli.get_command(click.Context(cli), name).help.partition("Example:")[2]
    )
    assert f"| `trackerd {name}` |" in doc("commands")


def test_links_between_pages_lead_somewhere():
    for page in (ROOT / "README.md", *(ROOT / "docs").glob("*.md")):
        for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
            linked = page.parent / target if target else page
            assert linked.exists(), (page, target)
            if anchor:
                titles = re.findall(r"(?m)^#+ (.*)", linked.read_text().lower())
                assert anchor in [re.sub(r"[^\w -]", "", t).replace(" ", "-") for t in titles], (
                    page,
                    anchor,
                )
