"""Reads the TNTP text formats of Transportation Networks for Research: networks, trip tables and node positions."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal

import numpy as np
import pandas as pd

from highground.errors import InputError
from highground.limits import TABLE_BYTES
from highground.text import decode, read_bytes

_LINK_COLUMNS = ("from_node", "to_node", "capacity", "length", "free_flow_time", "b", "power", "speed", "toll")
_NEEDED = 5
_LARGEST_NODE = 2**53
_METADATA = re.compile(r"<([^>]*)>(.*)")
_ORIGIN = re.compile(r"origin\s*(\S+)(.*)", re.IGNORECASE)
_TRIP = re.compile(r"([^\s:;]+)\s*:\s*([^\s:;]+)")
# Published totals were summed before the entries were rounded.
_TOTAL_TOLERANCE = 1e-4

Rows = list[tuple[int, str]]


@dataclass(frozen=True)
class TntpNetwork:
    """`links` is indexed by line, with b and power missing where a row stops short of them.

    Routes do not pass through nodes below `first_thru_node`.
    """

    links: pd.DataFrame
    first_thru_node: int
    zones: int | None


@dataclass(frozen=True)
class _Header:
    path: str
    entries: dict[str, tuple[int, str]]

    def number(self, key: str) -> float | None:
        return _number(self.path, *self.entries[key]) if key in self.entries else None

    def disagrees(self, key: str, found: str) -> InputError:
        line, text = self.entries[key]
        remedy = "Check that the file is whole, then correct the header or the rows."
        return InputError(self.path, f"line {line}", f"the header says <{key}> {text}, but {found}", remedy)


def is_tntp(path: str) -> bool:
    """By its name, or for a .txt file by its first line."""
    if path.lower().endswith((".txt", ".dat")):
        return _text(path).lstrip().startswith(("<", "~"))
    return path.lower().endswith(".tntp")


def read_network(path: str) -> TntpNetwork:
    header, rows = _split(path)
    links = pd.DataFrame([_link(path, *row) for row in rows], columns=list(_LINK_COLUMNS), dtype=float)
    links = links.set_axis(pd.Index([line for line, _ in rows], name="line"))
    if header.number("NUMBER OF LINKS") not in (None, len(links)):
        raise header.disagrees("NUMBER OF LINKS", f"the file has {len(links):,} links")
    if links.empty:
        raise InputError(path, "", "there are no links", "Give a TNTP network file, such as SiouxFalls_net.tntp.")
    links = links.astype({"from_node": "int64", "to_node": "int64"}).fillna({"toll": 0})
    nodes = np.unique(links[["from_node", "to_node"]])
    # Published files either leave some of the numbers 1 to N unused, or have N nodes with higher numbers.
    stated = header.number("NUMBER OF NODES")
    if stated is not None and stated not in (len(nodes), nodes[-1]):
        raise header.disagrees("NUMBER OF NODES", f"the links join {len(nodes):,} nodes, numbered up to {nodes[-1]}")
    zones, first = header.number("NUMBER OF ZONES"), header.number("FIRST THRU NODE")
    for key, value, most in (("NUMBER OF ZONES", zones, nodes[-1]), ("FIRST THRU NODE", first, nodes[-1] + 1)):
        if value is not None and not 0 <= value <= most:
            raise header.disagrees(key, f"the nodes are numbered up to {nodes[-1]}")
    return TntpNetwork(links, int(first or 0), None if zones is None else int(zones))


def read_trips(path: str) -> pd.DataFrame:
    """from_node, to_node and vehicles, for each entry above zero. The index is the line."""
    header, rows = _split(path)
    trips = pd.DataFrame(_trips(path, rows), columns=["line", "from_node", "to_node", "vehicles"]).set_index("line")
    if trips.empty:
        raise InputError(path, "", "there are no trips", "Give a TNTP trip file, such as SiouxFalls_trips.tntp.")
    if (repeated := trips[trips.duplicated(["from_node", "to_node"])]).size:
        problem = f"trips from {repeated.from_node.iloc[0]} to {repeated.to_node.iloc[0]} are given twice"
        raise InputError(path, f"line {repeated.index[0]}", problem, "Keep one entry for each pair.")
    zones, named = header.number("NUMBER OF ZONES"), np.unique(trips[["from_node", "to_node"]])
    if zones is not None and named[-1] > zones and len(named) != zones:
        raise header.disagrees("NUMBER OF ZONES", f"the trips name node {named[-1]}")
    if (total := header.number("TOTAL OD FLOW")) is not None:
        last_digit = 10.0 ** int(Decimal(header.entries["TOTAL OD FLOW"][1]).as_tuple().exponent)
        if abs(total - trips.vehicles.sum()) > max(_TOTAL_TOLERANCE * total, last_digit / 2):
            raise header.disagrees("TOTAL OD FLOW", f"the trips sum to {trips.vehicles.sum():,.2f}")
    return trips[trips.vehicles > 0]


def read_nodes(path: str) -> pd.DataFrame:
    """node, x and y. The index is the line."""
    rows = [(line, text.replace(";", " ").split()) for line, text in _split(path)[1]]
    nodes = []
    for line, words in rows[1:] if rows and rows[0][1][0][0].isalpha() else rows:
        if len(words) < 3:
            raise InputError(path, f"line {line}", "the row is short", "Each row needs a node, its x and its y.")
        nodes.append((line, _node(path, line, words[0]), _number(path, line, words[1]), _number(path, line, words[2])))
    return pd.DataFrame(nodes, columns=["line", "node", "x", "y"]).set_index("line")


def _text(path: str) -> str:
    """Only comments hold anything but ASCII, so a code page does not matter. Zero bytes mean UTF-16."""
    raw = read_bytes(path, TABLE_BYTES)
    return decode(raw if b"\0" in raw else raw.decode(errors="replace").encode(), path)


def _split(path: str) -> tuple[_Header, Rows]:
    """The metadata, and the other lines without their comments."""
    entries, rows = {}, []
    for line, raw in enumerate(_text(path).split("\n"), start=1):
        text = raw.partition("~")[0].strip()
        if found := _METADATA.match(text):
            entries[" ".join(found[1].upper().split())] = (line, found[2].strip().rstrip(";").strip())
        elif text.replace(";", "").strip():
            rows.append((line, text))
    return _Header(path, entries), rows


def _link(path: str, line: int, text: str) -> list[float]:
    text, _, rest = text.partition(";")
    words = text.split()
    if len(words) < _NEEDED or rest.replace(";", "").strip():
        remedy = "Give one link a line: from, to, capacity, length, free-flow time, then B, power, speed and toll."
        raise InputError(path, f"line {line}", f"'{text + _ + rest:.60}' is not a link", remedy)
    if (
        "\t" in text
        and not all(cell.strip() for cell in text.strip().split("\t"))
        and len(words) < len(_LINK_COLUMNS) + 1
    ):
        raise InputError(path, f"line {line}", "a value is empty", "Fill it in, so that the columns keep their places.")
    values = [_node(path, line, word) for word in words[:2]] + [_number(path, line, word) for word in words[2:9]]
    if values[2] <= 0:
        problem = f"the link from {words[0]} to {words[1]} has capacity {words[2]}"
        raise InputError(path, f"line {line}", problem, "Give it a capacity above zero, or remove the link.")
    for name, value in zip(_LINK_COLUMNS, values, strict=False):
        if value < 0:
            raise InputError(path, f"line {line}", f"{name} is negative ({value:g})", "It must be at least 0.")
    return values + [math.nan] * (len(_LINK_COLUMNS) - len(values))


def _trips(path: str, rows: Rows) -> Iterator[tuple[int, int, int, float]]:
    origin = None
    for line, text in rows:
        if found := _ORIGIN.match(text):
            origin, text = _node(path, line, found[1]), found[2]
        if origin is None or _TRIP.sub("", text).replace(";", "").strip():
            remedy = "Write 'Origin 1', and below it entries such as '2 : 100.0;'."
            raise InputError(path, f"line {line}", f"'{text:.60}' is not part of a trip table", remedy)
        for node, word in _TRIP.findall(text):
            if (vehicles := _number(path, line, word)) < 0:
                raise InputError(path, f"line {line}", f"{word} trips is negative", "It must be at least 0.")
            yield line, origin, _node(path, line, node), vehicles


def _number(path: str, line: int, word: str) -> float:
    try:
        value = float(word)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        remedy = "Write it with a decimal point and no thousands separator."
        raise InputError(path, f"line {line}", f"'{word:.30}' is not a number", remedy)
    return value


def _node(path: str, line: int, word: str) -> int:
    value = _number(path, line, word)
    if not (value.is_integer() and 0 <= value < _LARGEST_NODE):
        raise InputError(path, f"line {line}", f"'{word:.30}' is not a node number", "Number the nodes from 1.")
    return int(value)
