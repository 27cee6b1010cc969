"""What a model lays over the report's map, one scenario at a time: lines and points, each in a class."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd


@dataclass(frozen=True)
class Look:
    """A class of lines or of points. `size` is a line's width or a point's radius, in pixels."""

    label: str
    colour: str
    size: float
    point: bool = False


@dataclass(frozen=True)
class Overlay:
    """`rows` has scenario, name, shape (a point or a line in `crs`) and look (a place in `looks`).

    Each other column is a fact that a click shows, as text under its heading, or else empty. The first scenario shows
    first, and later rows lie on top.
    """

    key: str
    title: str
    note: str
    looks: Sequence[Look]
    rows: pd.DataFrame
    crs: str
