"""The terrain layers of `region`, from which the Flood Evolution Index is made."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from highground.errors import suggestion
from highground.study.base import Count, RasterLayer

COVERS = ("water", "wetland", "built", "bare", "crops", "grass", "shrubs", "trees")
# The cover of each code. None is a gap, such as cloud. Code 10 is forest in one legend and cloud in the other.
LEGENDS: dict[str, dict[float, str | None]] = {
    "worldcover": {
        0: None,
        10: "trees",
        20: "shrubs",
        30: "grass",
        40: "crops",
        50: "built",
        60: "bare",
        70: "bare",
        80: "water",
        90: "wetland",
        95: "wetland",
        100: "grass",
    },
    "esri": {
        0: None,
        1: "water",
        2: "trees",
        4: "wetland",
        5: "crops",
        7: "built",
        8: "bare",
        9: "bare",
        10: None,
        11: "grass",
    },
}


def _codes(legend: Any) -> Any:
    if not isinstance(legend, dict):
        if not isinstance(legend, str) or legend not in LEGENDS:
            raise ValueError(f"name a known legend, or map each code to its cover. {suggestion(legend, LEGENDS)}")
        return LEGENDS[legend]
    for cover in legend.values():
        if cover is not None and cover not in COVERS:
            raise ValueError(f"'{cover}' is no kind of land cover. {suggestion(cover, COVERS)}")
    return legend


class ElevationLayer(RasterLayer):
    unit: Literal["m", "ft"] = Field("m", description="The unit of height: `m` or `ft`.")


class PrecipitationLayer(RasterLayer):
    bands: list[Count] = Field([], description="Bands to average in place of `band`, such as the rainy months.")


class LandCoverLayer(RasterLayer):
    legend: Annotated[dict[float, str | None], BeforeValidator(_codes)] = Field(
        description=f"`worldcover`, `esri`, or a mapping from each code to {', '.join(COVERS)}, or null for a gap."
    )
