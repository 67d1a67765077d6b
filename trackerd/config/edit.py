"""Changes single values in a config's text, leaving its comments, layout and encoding alone."""

import re
import shutil
from collections.abc import Mapping
from itertools import count
from pathlib import Path

import yaml

from trackerd import text
from trackerd.config import load, source
from trackerd.config.source import Key
from trackerd.errors import TrackerError
from trackerd.storage.disk import Disk

Value = str | list[str]


def update(path: Path, changes: Mapping[Key, Value]) -> Path:
    """Writes the changes, if the result is valid. Returns the backup's path."""
    data = source.read_bytes(path)
    content = text.decode(data)
    for key, value in changes.items():
        content = _with_value(source.parse(content, str(path)), key, value)
    load.validate(source.parse(content, f"{path} (not saved)"))
    backup = back_up(path)
    Disk().replace(path.resolve(), content.encode(text.encoding_of(data), "surrogateescape"))
    return backup


def back_up(path: Path) -> Path:
    names = (path.with_name(f"{path.name}.bak{n or ''}") for n in count())
    return Path(shutil.copy2(path, next(name for name in names if not name.exists())))


def _end(node: yaml.Node) -> int:
    """Where a node's own text ends. A block's mark runs on over the comments after it."""
    if isinstance(node, yaml.CollectionNode) and not node.flow_style:
        last = node.value[-1]
        return _end(last[1] if isinstance(node, yaml.MappingNode) else last)
    return int(node.end_mark.index)


def _with_value(given: source.Source, key: Key, value: Value) -> str:
    content: str = given.text
    parent = given.root
    for part in key[:-1]:
        assert parent is not None
        inner = next((node for name, node in parent.value if name.value == part), None)
        if inner is None or content[inner.start_mark.index] == "&":
            raise TrackerError(
                f"{given.name}: {source.dotted(key[:-1])} is shared through a YAML alias. "
                f"Set {source.dotted(key)} by hand to: {value}"
            )
        parent = inner
    assert isinstance(parent, yaml.MappingNode)
    newline = "\r\n" if "\r\n" in content else "\n"
    indent = newline + " " * parent.value[0][0].start_mark.column
    if isinstance(value, str):
        entry = f"{key[-1]}: {value}"
    elif parent.flow_style:
        entry = f"{key[-1]}: [{', '.join(value)}]"
    else:
        entry = f"{key[-1]}:" + "".join(f"{indent}  - {item}" for item in value)
    for name, node in parent.value:
        if name.value == key[-1]:
            start, end = name.start_mark.index, _end(node)
            comments = re.findall(r"(?<=\s)#[^\r\n]*", content[start:end])
            return content[:start] + "".join(c + indent for c in comments) + entry + content[end:]
    end = _end(parent.value[-1][1])
    if parent.flow_style:
        return f"{content[:end]}, {entry}{content[end:]}"
    end += len(re.split(r"[\r\n]", content[end:], maxsplit=1)[0])
    return f"{content[:end]}{indent}{entry}{content[end:]}"
