"""YAML as plain data: no tags, no guessing of types, and limits far above real use."""

import re
from datetime import date
from pathlib import Path
from typing import Any

import yaml

from vaxstudy.errors import InputError

Place = tuple[str | int, ...]
MAX_BYTES = 1_000_000
MAX_DEPTH = 20
MAX_VALUES = 200_000
_FAST_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)


def parse(path: Path) -> tuple[str, dict[str, Any], dict[Place, int]]:
    """The file's text, its content, and the line of each key."""
    text = _decoded(path)
    try:
        root = _composed(path, text)
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise InputError(f"{path}{line}: this is not valid YAML: {error.problem}.") from None
    except yaml.YAMLError:
        raise InputError(f"{path}: this is not a text file of YAML.") from None
    if not isinstance(root, yaml.MappingNode):
        raise InputError(f"{path}: a study file is a list of `key: value` lines.")
    lines: dict[Place, int] = {}
    return text, _content(path, root, (), lines), lines


def _decoded(path: Path) -> str:
    if path.stat().st_size > MAX_BYTES:
        raise InputError(f"{path}: a study file can have {MAX_BYTES:,} bytes at most.")
    raw = path.read_bytes()
    try:
        return raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}, line {line}: this is not UTF-8. Save it as UTF-8.") from None


def _composed(path: Path, text: str) -> yaml.Node | None:
    try:
        _check_limits(path, text, _FAST_LOADER)
        return yaml.compose(text, Loader=_FAST_LOADER)
    except yaml.YAMLError:
        # libyaml is stricter in a few corners, and does not say which character or alias is wrong.
        _check_limits(path, text, yaml.BaseLoader)
        return yaml.compose(text, Loader=yaml.BaseLoader)


def _check_limits(path: Path, text: str, loader: Any) -> None:
    """Events are read one by one, without recursion; composing them is not."""
    # What a node adds in each open collection: in a mapping, a key and its value make one.
    worth, values = [0.0], 0.0
    for event in yaml.parse(text, Loader=loader):
        if isinstance(event, yaml.CollectionEndEvent):
            worth.pop()
        if not isinstance(event, yaml.NodeEvent):
            continue
        values += worth[-1]
        if values > MAX_VALUES:
            raise _too_large(path)
        if isinstance(event, yaml.CollectionStartEvent):
            worth.append(0.5 if isinstance(event, yaml.MappingStartEvent) else 1)
        line = event.start_mark.line + 1 if event.start_mark else 1
        if len(worth) - 1 > MAX_DEPTH:
            raise InputError(f"{path}, line {line}: nested more than {MAX_DEPTH} deep.")
        if getattr(event, "tag", None):
            raise InputError(f"{path}, line {line}: a study file is plain data, with no `!` tags.")


def _too_large(path: Path) -> InputError:
    return InputError(f"{path}: expands to over {MAX_VALUES:,} values or {MAX_DEPTH} levels.")


def _content(path: Path, node: yaml.Node, place: Place, lines: dict[Place, int]) -> Any:
    if len(lines) > MAX_VALUES or len(place) > MAX_DEPTH:
        raise _too_large(path)
    if isinstance(node, yaml.ScalarNode):
        return node.value if node.style else _typed(node.value)
    is_list = isinstance(node, yaml.SequenceNode)
    content: dict[Any, Any] = {}
    for index, item in enumerate(node.value):
        start, value = (item, item) if is_list else item
        key, line = index if is_list else start.value, start.start_mark.line + 1
        if not isinstance(key, str | int):
            raise InputError(f"{path}, line {line}: a key must be a word. Put this one in quotes.")
        if key == "<<":
            raise InputError(f"{path}, line {line}: merge keys are not read. Write the keys out.")
        if key in content:
            raise InputError(f"{path}, line {line}: the key '{key}' is given twice.")
        lines[(*place, key)] = line
        content[key] = _content(path, value, (*place, key), lines)
    return list(content.values()) if is_list else content


def _typed(word: str) -> Any:
    """Only what reads back unchanged is typed: NO stays Norway, and 06 and 250.00 stay codes."""
    if word in ("", "~", "null"):
        return None
    if word.lower() in ("true", "false"):
        return word.lower() == "true"
    if re.fullmatch(r"[-\d.]{1,20}", word):
        for kind in (int, float, date.fromisoformat):
            try:
                if str(value := kind(word)) == word:
                    return value
            except ValueError:
                continue
    return word
