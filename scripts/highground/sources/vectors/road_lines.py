"""Reads the roads that walkers or cars may use as joined lines, from OpenStreetMap or any layer of lines."""

from collections.abc import Callable
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from highground.errors import Caution
from highground.geometry.junctions import join_lines, line_ends, without_repeats
from highground.geometry.segments import ends_of, pieces_of
from highground.sources.osm.access import ACCESS_TAGS, Tags, is_ferry
from highground.sources.osm.exports import osm_ids, says_yes, tag, tag_text
from highground.sources.osm.ways import tagged_nodes
from highground.sources.tables.columns import as_text, find_column
from highground.workflow.notices import notify

ROAD_TAGS = ("highway", "name", "bridge", "tunnel", "ford", "flood_prone", *ACCESS_TAGS)
# With less of the roads in one piece, many trips that people really make are missing.
_MOSTLY_JOINED = 0.8
_CLASS_COLUMNS = ("highway", "fclass", "road_class", "class", "type")
_COMMON_CLASSES = "residential|unclassified|track|primary|secondary|tertiary|motorway|trunk|footway|living_street"


def road_classes(lines: pd.DataFrame) -> pd.Series | None:
    """Each line's `highway` tag, if a column holds such tags. Other agencies use the name too, as for a route."""
    for name in _CLASS_COLUMNS:
        if found := find_column(lines.columns, name):
            kinds = as_text(lines[found]).str.lower().str.replace(r"_grade\d", "", regex=True)
            if kinds.str.contains(rf"(?:^|')(?:{_COMMON_CLASSES})(?:$|')").any():
                # A mixed export has no `highway` on its rivers, but an agency's road may just lack its type.
                return kinds if name == "highway" else kinds.fillna("road")
    return None


def passing(lines: pd.DataFrame, kinds: pd.Series | None, rule: Callable[[Tags], bool]) -> np.ndarray:
    """Which lines' tags pass the rule."""
    tags = pd.DataFrame({key: tag(lines, key).array for key in ACCESS_TAGS})
    tags["highway"] = "road" if kinds is None else kinds.array
    alike = tags.groupby(list(tags.columns), dropna=False, sort=False).ngroup().to_numpy()
    return np.array([rule(each) for each in tags.drop_duplicates().to_dict("records")], dtype=bool)[alike]


def without_ferries(path: str, lines: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    ferry = passing(lines, tag_text(lines, "highway", _CLASS_COLUMNS).str.lower(), is_ferry)
    if ferry.any():
        notify(f"{ferry.sum():,} ferry routes in {Path(path).name} are left out, since they may not run in a flood.")
    return lines[~ferry]


def single_lines(rows: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """A row for each line, so that a row in several parts is there several times."""
    lines = rows[rows.geometry.notna()].explode()
    return lines[(lines.geom_type == "LineString") & ~lines.is_empty]


def joined_roads(
    path: str, lines: gpd.GeoDataFrame, numbered: bool, stops: Callable[[Tags], bool]
) -> tuple[pd.DataFrame, np.ndarray]:
    """The vertices (road, node, x and y) of lines that are in metres, and which of the lines no flood reaches.

    `numbered` lines are from an OpenStreetMap file, and have its `nodes`. They are parted at each barrier that `stops`.
    """
    points, road = shapely.get_coordinates(lines.geometry.to_numpy(), return_index=True)
    vertices = pd.DataFrame({"road": road, "node": 0, "x": points[:, 0], "y": points[:, 1]})
    fords = np.zeros(len(lines), dtype=bool)
    if numbered:
        vertices["node"] = np.concatenate(list(lines.nodes))
        marked = tagged_nodes(path, ("barrier", "ford"), vertices.node.to_numpy())
        fords[road[vertices.node.isin([node for node, tags in marked.items() if tags.get("ford", "no") != "no"])]] = (
            True
        )
        vertices = _parted(path, without_repeats(vertices), [node for node, tags in marked.items() if stops(tags)])
    else:
        vertices["node"] = np.unique((points @ [1, 1j]).round(3), return_inverse=True)[1]
        # In an export with its ids, the shared vertices are OpenStreetMap's own junctions, and there are no others.
        ids, kinds, none = osm_ids(lines), road_classes(lines), np.zeros(len(lines), dtype=bool)
        apart = none if kinds is None else kinds.str.contains("motorway").to_numpy()
        vertices = join_lines(vertices, _levels(lines), apart, none if ids is None else ids.notna().to_numpy())
    return without_repeats(vertices), _stays_dry(path, lines, fords)


def report_pieces(path: str, users: str, segments: pd.DataFrame) -> None:
    start, end = ends_of(segments)
    tail, head = pd.factorize(segments[["node0", "node1"]].to_numpy().ravel())[0].reshape(-1, 2).T
    length_m = np.abs(end - start)
    if len(pieces := np.bincount(pieces_of(tail, head, length_m)[tail], length_m)) > 1:
        share = pieces[0] / pieces.sum()
        text = f"The roads for {users} in {Path(path).name} are in {len(pieces):,} separate pieces."
        text += f" The largest has {share:.1%} of their length."
        notify(text if share >= _MOSTLY_JOINED else Caution(f"{text} Check the layer for gaps."))


def _parted(path: str, vertices: pd.DataFrame, barriers: list[int]) -> pd.DataFrame:
    """Each side of a barrier gets a node of its own, and the line goes on as a new `part`."""
    at_barrier = vertices.node.isin(barriers).to_numpy()
    if not at_barrier.any():
        return vertices
    notify(
        f"{len(barriers):,} barriers in {Path(path).name}, such as walls or locked gates, close the way at that point."
    )
    which = np.repeat(np.arange(len(vertices)), np.where(at_barrier & ~line_ends(vertices), 2, 1))
    vertices = vertices.iloc[which].reset_index(drop=True)
    again = at_barrier[which] & vertices.node.duplicated().to_numpy()
    vertices.loc[again, "node"] = min(vertices.node.min(), 0) - 1 - np.arange(again.sum())
    return vertices.assign(part=np.cumsum(np.diff(which, prepend=-1) == 0))


def _in_tunnel(lines: pd.DataFrame) -> pd.Series:
    return says_yes(lines, "tunnel") & ~tag(lines, "tunnel").isin(("building_passage", "culvert"))


def _levels(lines: pd.DataFrame) -> np.ndarray:
    stated = pd.to_numeric(tag(lines, "layer").where(lambda text: text.str.fullmatch(r"[+-]?[0-5]")))
    # Where most lines are off the ground, `layer` means something else.
    stated = stated.fillna(0) * ((stated.fillna(0) == 0).mean() >= 0.5)
    return np.select([says_yes(lines, "bridge"), _in_tunnel(lines)], [1, -1], stated.to_numpy(dtype=float))


def _stays_dry(path: str, lines: gpd.GeoDataFrame, fords: np.ndarray) -> np.ndarray:
    name, bridge = Path(path).name, says_yes(lines, "bridge").to_numpy()
    low = fords | _in_tunnel(lines) | says_yes(lines, "ford") | (tag(lines, "highway") == "ford")
    low = (low | tag(lines, "bridge").str.contains("low.water") | says_yes(lines, "flood_prone")).to_numpy()
    if low.any():
        notify(
            f"{low.sum():,} roads in {name} are fords, tunnels or low-water crossings. "
            "They take the flood map's depth, though water may close them sooner."
        )
    ids = osm_ids(lines)
    merged = np.zeros(len(lines), dtype=bool) if ids is None else ids.str.contains(r"\d[,; ]+\d").to_numpy()
    if unsure := (bridge & merged).sum():
        notify(
            Caution(
                f"In {name}, the dry part is not known of roads that were merged from a bridge and other ways "
                f"({unsure:,}). They take the flood map's depth. Export with `simplify=False`, or give the "
                "OpenStreetMap file."
            )
        )
    return bridge & ~low & ~merged


def street_names(lines: pd.DataFrame) -> pd.Series:
    """An edge that was merged from several streets has them all."""
    names = tag_text(lines, "name", ("street", "street_name", "road_name", "fullname", "nom", "nombre", "nama"))
    listed = names.str.fullmatch(r"""\[['"].*['"]\]""")
    return names.mask(listed, names.str.slice(2, -2).str.replace(r"""['"],? ?['"]""", " / ", regex=True))
