"""The `housing_shapes` stage: outlines and storm tracks. Only maps need them, so changing them solves nothing again."""

import re
from collections.abc import Mapping

import pandas as pd
import shapely

from highground.errors import InputError, listing
from highground.models.housing.inputs.census import read_outlines
from highground.models.housing.inputs.hurdat import read_tracks
from highground.models.housing.settings import Housing
from highground.study.base import Layer
from highground.workflow.job import Frames, Job

_DECIMALS = 5  # of a degree: about a metre


def build_shapes(job: Job) -> Frames:
    """The option `tracks` gives each scenario's storm id, or None to go by the scenario's name."""
    housing, frames = Housing.of(job.study), {}
    if housing.outlines:
        shapes = read_outlines(housing.outlines, job.tables.read("housing_jurisdictions").jurisdiction_id)
        outlines = shapely.to_wkt(shapes.to_numpy(), _DECIMALS)
        frames["housing_outlines"] = pd.DataFrame({"jurisdiction_id": shapes.index, "outline": outlines})
    if housing.tracks:
        frames["housing_tracks"] = _tracks(job, housing.tracks, job.options["tracks"])
    return frames


def _tracks(job: Job, layer: Layer, wanted: Mapping[str, str | None]) -> pd.DataFrame:
    fixes, rows = read_tracks(layer), []
    faults = fixes.dropna(subset="malformed")
    for scenario, storm_id in wanted.items():
        headings = faults[faults.storm_id == ""]
        word = rf"\b{re.escape(storm_id or scenario)}\b"
        _require_none(layer, headings[headings.malformed.astype("str").str.contains(word, case=False)], scenario)
        if storm_id is None:
            namesakes = fixes.storm_id[fixes["name"].str.casefold() == scenario.casefold()].unique()
            if not len(namesakes):
                job.notice(f"No storm is named {scenario}, so its map has no track. Set the scenario's `track`.")
                continue
            storm_id = max(namesakes, key=lambda code: code[-4:])
            if len(namesakes) > 1:
                job.notice(f"Several storms are named {scenario}. The map shows the latest, {storm_id}; see `track`.")
        track = fixes[fixes.storm_id == storm_id.upper()]
        if track.empty:
            problem = f"there is no storm {storm_id}, which is the track of the scenario '{scenario}'"
            raise InputError(layer.path, "", problem, "Write its id like AL122005.")
        _require_none(layer, faults[faults.storm_id == storm_id.upper()], scenario)
        rows.append((scenario, storm_id.upper(), shapely.multipoints(track[["lon", "lat"]].to_numpy()).wkt))
    if len(faults):
        lines = listing(faults.line).replace("'", "")
        job.notice(f"Malformed lines of the HURDAT2 file were skipped, since no scenario's storm has them: {lines}.")
    return pd.DataFrame(rows, columns=["scenario", "storm_id", "positions"])


def _require_none(layer: Layer, faults: pd.DataFrame, scenario: str) -> None:
    if len(faults):
        problem = (
            f"'{faults.malformed.iloc[0]:.60}' is malformed, and belongs to the storm of the scenario '{scenario}'"
        )
        raise InputError(layer.path, f"line {faults.line.iloc[0]}", problem, "Correct the line, or delete it.")
