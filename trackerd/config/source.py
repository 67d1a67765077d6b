"""Reads YAML as people type it, into plain data that remembers its lines.

Every scalar stays text, and the schema decides what it means. That sidesteps YAML 1.1, in which
`18:30` is 1110, `017` is 15 and `1e-3` is not a number.
"""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from trackerd import text
from trackerd.errors import ConfigError

MAX_BYTES = 1_000_000
_MAX_NODES = 5000
_MAX_DEPTH = 20
# Undecodable bytes, and characters that YAML refuses or takes for a line break.
_UNREADABLE = re.compile(
    "[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufffe\uffff]"
)
_LEGACY_DEGREE = re.compile("(?<=[0-9])(\udcb0|\udcba|\udca1[\udce3\udcc6]|\udc81\udc8b|\udca2X)")
_SECRET = re.compile(r"(?i)\b(password|passwd|pass|secret|token)\b")
_BLANKS = re.compile("[\t\u00a0\u3000]")
_INDENTING_TAB = re.compile(r" *\t[ \t]*[^\s#]")

Key = tuple[str | int, ...]


class Problem(NamedTuple):
    """Something wrong at one key."""

    key: Key
    message: str
    line: int | None = None


def dotted(key: Key) -> str:
    return "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in key).lstrip(".")


@dataclass
class Source:
    """A YAML file's text, its plain data, and each key's line."""

    name: str
    text: str
    root: yaml.Node | None = None
    data: dict[str, Any] = field(default_factory=dict)
    lines: dict[Key, int] = field(default_factory=dict)
    problems: list[Problem] = field(default_factory=list)

    def value(self, key: Key) -> Any:
        found: Any = self.data
        for part in key:
            try:
                found = found[part]
            except (KeyError, IndexError, TypeError):
                return None
        return found

    def line(self, problem: Problem) -> int:
        key = problem.key
        while key and key not in self.lines:
            key = key[:-1]
        return problem.line or self.lines.get(key, 1)

    def describe(self, problem: Problem) -> str:
        value = self.value(problem.key) if problem.key and not problem.line else None
        # A URL or a password that has been put in the wrong place must not reach a log.
        is_secret = "://" in str(value) or _SECRET.search(dotted(problem.key))
        shown = f" = {value[:60]}" if isinstance(value, str) and not is_secret else ""
        subject = f"{dotted(problem.key)}{shown}: " if problem.key else ""
        return f"{self.name}:{self.line(problem)}: {subject}{problem.message}"

    def error(self, problems: list[Problem]) -> ConfigError:
        ordered = sorted(dict.fromkeys(problems), key=self.line)
        return ConfigError("\n".join(self.describe(problem) for problem in ordered))


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except FileNotFoundError:
        raise ConfigError(
            f"{path}: no such file. Write one with `trackerd init`, or name it with --config."
        ) from None
    except OSError as error:
        raise ConfigError(f"{path}: cannot read it: {error.strerror}.") from None
    if len(data) > MAX_BYTES:
        raise ConfigError(
            f"{path}: the file is over 1 MB, so it is not a config. Check the file's name."
        )
    return data


def read(path: Path) -> Source:
    return parse(text.decode(read_bytes(path)), str(path))


def parse(content: str, name: str, *, may_be_empty: bool = False) -> Source:
    source = Source(name, content)
    source.problems = [
        Problem((), "this line is indented with a tab. Use spaces.", number)
        for number, line in enumerate(re.split(r"\r\n|\r|\n", content), 1)
        if _INDENTING_TAB.match(line)
    ]
    if source.problems:
        raise source.error(source.problems)
    # One character for one, so that the nodes' positions also hold in the original.
    clean = _BLANKS.sub(" ", _UNREADABLE.sub("\ufffd", _with_degree_signs(content)))
    try:
        source.root = yaml.compose(clean, yaml.SafeLoader)
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark
        start = error.context_mark
        since = f" ({error.context}, from line {start.line + 1})" if start else ""
        message = (
            f"not valid YAML: {error.problem}{since}. "
            "Check the indentation, the brackets, and the space after each colon."
        )
        raise source.error([Problem((), message, mark.line + 1 if mark else 1)]) from None
    except RecursionError:
        raise ConfigError(f"{name}: nested too deeply to be a config.") from None
    if may_be_empty and source.root is None:
        return source
    if may_be_empty and not isinstance(source.root, yaml.MappingNode):
        raise source.error([Problem((), "must hold keys, each with a colon and a value.")])
    if not isinstance(source.root, yaml.MappingNode):
        message = "holds no settings. It needs `site:`, `array:` and `mount:`; try `trackerd init`."
        raise source.error([Problem((), message)])
    source.data = _Walker(source).plain(source.root, ())
    return source


def _with_degree_signs(content: str) -> str:
    """A coordinate's signs, as Windows' Western and East Asian code pages save them."""
    marked = _LEGACY_DEGREE.sub(lambda found: "°".ljust(len(found[0])), content)
    return marked.replace("\udc92", "’").replace("\udc94", "”")


class _Walker:
    """Turns YAML's nodes into plain data, and notes each key's line."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._nodes = 0

    def plain(self, node: yaml.Node, key: Key) -> Any:
        self._nodes += 1
        if self._nodes > _MAX_NODES or len(key) > _MAX_DEPTH:
            raise ConfigError(
                f"{self._source.name}: expands to far more values than a config holds. "
                "Check its aliases (`*name`)."
            )
        if isinstance(node, yaml.MappingNode):
            return self._mapping(node, key)
        if isinstance(node, yaml.SequenceNode):
            for index, item in enumerate(node.value):
                self._source.lines[*key, index] = item.start_mark.line + 1
            return [self.plain(item, (*key, index)) for index, item in enumerate(node.value)]
        if "\ufffd" in node.value:
            message = "holds a character that cannot be read. Save the file as UTF-8."
            self._source.problems.append(Problem(key, message))
        return None if node.tag.endswith(":null") else node.value.strip()

    def _mapping(self, node: yaml.MappingNode, key: Key) -> dict[str, Any]:
        merged: dict[str, Any] = {}
        own: dict[str, Any] = {}
        for name_node, value_node in node.value:
            name = name_node.value if isinstance(name_node, yaml.ScalarNode) else "?"
            line = name_node.start_mark.line + 1
            if name == "<<":
                base = self.plain(value_node, (*key, name))
                for each in base if isinstance(base, list) else [base]:
                    merged = (each if isinstance(each, dict) else {name: each}) | merged
            elif name in own:
                message = f"is already set on line {self._source.lines[*key, name]}. Keep one."
                self._source.problems.append(Problem((*key, name), message, line))
            else:
                self._source.lines[*key, name] = line
                own[name] = self.plain(value_node, (*key, name))
        return merged | own
