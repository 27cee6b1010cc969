"""Reads the text of a study file."""

import codecs
import re
from pathlib import Path
from typing import Any

import yaml

from highground.errors import InputError

Lines = dict[tuple[str, ...], int]


class _Loader(yaml.SafeLoader):
    """YAML without 1.1's traps: 01001, 1:30, 2024-01-01 and NO stay text."""


_KEPT_AS_TEXT = {f"tag:yaml.org,2002:{tag}" for tag in ("int", "float", "bool", "timestamp")}
_Loader.yaml_implicit_resolvers = {
    first: [(tag, pattern) for tag, pattern in resolvers if tag not in _KEPT_AS_TEXT]
    for first, resolvers in yaml.SafeLoader.yaml_implicit_resolvers.items()
}
_Loader.add_implicit_resolver("tag:yaml.org,2002:bool", re.compile("^(?:[Tt]rue|TRUE|[Ff]alse|FALSE)$"), "tTfF")


def read_yaml(path: Path) -> tuple[dict[str, Any], Lines]:
    """The file's mapping, and the line of each key. Numbers stay text until the schema asks for a number."""
    loader = None
    try:
        loader = _Loader(_decode(path))
        node = loader.get_single_node()
        if not isinstance(node, yaml.MappingNode):
            raise InputError(path, "", "this is not a study", "Write `key: value` lines, as in the bundled example.")
        lines = _key_lines(path, node, ())
        return loader.construct_document(node), lines
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        raise InputError(
            path,
            f"line {mark.line + 1}" if mark else "",
            f"this is not valid YAML ({getattr(error, 'problem', error)})",
            "Indent with spaces, close every bracket, and put text that has \\ : or # in single quotes.",
        ) from None
    finally:
        if loader:
            loader.dispose()


def _decode(path: Path) -> str:
    try:
        raw = path.read_bytes()
    except OSError as error:
        raise InputError(path, "", f"cannot read the study file ({error.strerror})", "Check its path.") from None
    if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return raw.decode("utf-16", errors="replace")
    try:
        return raw.decode("utf-8-sig")
    except UnicodeDecodeError:
        return raw.decode("cp1252", errors="replace")


def _key_lines(path: Path, node: yaml.MappingNode, above: tuple[str, ...]) -> Lines:
    lines: Lines = {}
    for key, value in node.value:
        here, line = (*above, str(key.value)), key.start_mark.line + 1
        if here in lines:
            problem = f"`{'.'.join(here)}` is already set on line {lines[here]}"
            raise InputError(path, f"line {line}", problem, "Keep one of the two.")
        lines[here] = line
        if isinstance(value, yaml.MappingNode):
            lines |= _key_lines(path, value, here)
    return lines
