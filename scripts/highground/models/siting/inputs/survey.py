"""What `check` says of siting's settings."""

from functools import partial

from highground.models.siting.settings import Siting
from highground.probabilities import flood_probabilities
from highground.sources.findings import Findings
from highground.study.region import Region


def check(found: Findings) -> None:
    # In a region that had to be salvaged, a flood map may be missing for a fault of its own.
    if (siting := Siting.find(found.study)) and type(region := found.study.region) is Region:
        found.attempt("siting", [], partial(flood_probabilities, siting.flood_probabilities, list(region.floods)))
