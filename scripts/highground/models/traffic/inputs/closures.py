"""What traffic takes from the `region` section, which a study may lack."""

from typing import Any

from highground.models.traffic.settings import Traffic
from highground.study.load import defaults
from highground.study.schema import Study


def closure_options(study: Study) -> dict[str, Any]:
    """The planning flood, unless traffic has a map of its own, and the depth past which a map is implausible."""
    region, own = study.region, Traffic.of(study).flood
    return {
        "flood": next(iter(region.floods.values())) if region and not own else None,
        "max_depth_m": region.max_depth_m if region else float(defaults()["region"]["max_depth_m"]),
    }
