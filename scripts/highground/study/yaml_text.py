"""Reads the text of a study file."""

import re
from pathlib import Path
from typing import Any

import yaml

from highground.errors import InputError
from highground.limits import STUDY_BYTES, STUDY_DEPTH, STUDY_VALUES
from highground.text import decode, read_bytes

Lines = dict[tuple[str, ...], int]
# In double quotes, with a backslash, and ending in a file's suffix.
_WINDOWS_PATH = re.compile(
    r'(?<=[\s\[])"(?![^"\n]*\\(?:u[0-9A-Fa-f]{4}|x[0-9A-F]{2}))[^"\n]*\\[^"\n]*\.[A-Za-z]\w{1,7}"'
)


class _Loader(yaml.SafeLoader):
    """YAML without 1.1's traps: 01001, 1:30, 2024-01-01 and NO stay text."""

    def __init__(self, text: str, path: Path) -> None:
        super().__init__(text)
        self._path, self._depth = path, 0
        self._sizes: dict[int, int] = {}

    def compose_node(self, parent: Any, index: Any) -> Any:
        """Counts values as they will be once aliases are expanded, without expanding any."""
        place = f"line {self.peek_event().start_mark.line + 1}"
        is_alias = self.check_event(yaml.AliasEvent)
        self._depth += 1
        STUDY_DEPTH.require(self._depth, self._path, place, "Close the brackets.")
        node: Any = super().compose_node(parent, index)
        self._depth -= 1
        if is_alias and id(node) not in self._sizes:
            raise InputError(self._path, place, "an alias is used inside its own value", "Write the value out.")
        if not is_alias:
            inner = [] if isinstance(node, yaml.ScalarNode) else node.value
            children = [child for pair in inner for child in pair] if isinstance(node, yaml.MappingNode) else inner
            self._sizes[id(node)] = 1 + sum(self._sizes[id(child)] for child in children)
            STUDY_VALUES.require(self._sizes[id(node)], self._path, place, "Use fewer aliases of aliases.")
        return node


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
        loader = _Loader(_as_typed(decode(read_bytes(path, STUDY_BYTES), path)), path)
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


def _as_typed(text: str) -> str:
    """Undoes what editors and Windows put in. No line moves, so errors still name the right one."""
    # Explorer copies a path in double quotes, where YAML would take \new for a line break.
    text = _WINDOWS_PATH.sub(lambda quoted: re.sub(r"\\(\\?)", r"\\\\", quoted[0]), text)
    text = text.replace("\u00a0", " ")
    text = re.sub(r"(?m)(?<=: )[“‘]([^'\n]*)[”’](?= *(?:[,}#]|$))", r"'\1'", text)
    return re.sub(r"(?m)(?<=:)\t+|[ \t]*\t[ \t]*(?=#|$)", " ", text)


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
