"""What `check` says of the terrain and of ready-made choices."""

from functools import partial

import pandas as pd
import shapely

from highground.geography.gaps import fill_gaps
from highground.geography.outline import Outline
from highground.geography.survey import value_range
from highground.geography.survey_floods import strip_of
from highground.geography.survey_tables import check_pairs
from highground.geometry.squares import squares
from highground.models.behaviour.inputs.flood_evolution import cover_classes, mean_precipitation, read_relief
from highground.models.behaviour.inputs.ready_choices import read_choice_table
from highground.models.behaviour.settings import Behaviour
from highground.sources.findings import Findings
from highground.study.base import RasterLayer
from highground.study.load import defaults
from highground.study.region import Region
from highground.study.terrain import ElevationLayer, LandCoverLayer, PrecipitationLayer

_TERRAIN = ("elevation", "precipitation", "land_cover")


def check(found: Findings) -> None:
    study, behaviour = found.study, Behaviour.find(found.study)
    if study.tables:
        periods = behaviour.periods if behaviour else None
        check_pairs(found, study.tables, "choices", partial(read_choice_table, periods=periods))
    if study.region and found.ground:
        for name in _TERRAIN:
            key, terrain = f"region.{name}", getattr(study.region, name)
            found.attempt(key, terrain, partial(_terrain, found, key, terrain, study.region, *found.ground))


def _terrain(
    found: Findings, key: str, layer: RasterLayer, region: Region, outline: Outline, cells: pd.DataFrame
) -> None:
    cells, scope = strip_of(layer, outline, cells)
    shapes, unit = squares(cells.x, cells.y, region.cell_size_m), ""
    settings = (Behaviour.find(found.study) or Behaviour.model_validate(defaults()["behaviour"])).evolution
    if isinstance(layer, PrecipitationLayer):
        means = mean_precipitation(layer, shapes, outline)
    elif isinstance(layer, LandCoverLayer):
        means, unit = (
            cover_classes(layer, shapes, outline, settings),
            "as classes from 2 (slow) to 10 (fast flooding), ",
        )
    elif isinstance(layer, ElevationLayer):
        around = Outline(shapely.box(*shapely.total_bounds(shapes)), outline.crs) if scope else outline
        relief, unit = read_relief(layer, around, settings), f"unit {layer.unit}; in metres, "
        means = relief.cell_means(relief.height_m, cells[["x", "y"]].to_numpy(), region.cell_size_m, outline.crs)
    found.say(key, f"{unit}{scope}{value_range(means)}")
    if not scope:
        what = key.removeprefix("region.").replace("_", " ")
        fill_gaps(means, cells[["x", "y"]].to_numpy(), layer.path, what, region.max_missing_share, found.notices.append)
