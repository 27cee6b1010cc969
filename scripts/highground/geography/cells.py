"""The `cells` stage: the grid and the people in it."""

import numpy as np

from highground.errors import Caution, CheckError, InputError
from highground.geography.outline import Outline, read_outline
from highground.geography.population import Population
from highground.geometry.squares import lay_grid, squares
from highground.geometry.transforms import WGS84, transform_xy
from highground.workflow.job import Frames, Job, present, summary_frame

# Less than this in a cell is the rounding of a pixel's edge, not a person.
_NOBODY = 1e-6


def build_cells(job: Job) -> Frames:
    region = present(job.study.region)
    outline, layer, size_m = read_outline(region), region.population, region.cell_size_m
    cells, inside = lay_grid(outline.shape, size_m)
    population = Population(layer, outline, size_m, job.notice)
    if (covered := population.covered_share) < 0.999:
        job.notice(Caution(f"The population layer covers {covered:.1%} of the region. The rest counts as empty."))
    people = population.people_in(inside)
    people[people < _NOBODY] = 0
    if not people.any():
        raise InputError(layer.path, "", "nobody lives inside the boundary", "Check the file, its band and its CRS.")
    _check_total(population, outline, people.sum())
    edge = (cells.inside_m2 < size_m**2 * (1 - 1e-9)).to_numpy()
    whole = population.people_in(squares(cells.x[edge], cells.y[edge], size_m), strict=False)
    if (beyond := whole.sum() - people[edge].sum()) >= 1:
        job.notice(f"{beyond:,.0f} people in cells on the boundary live outside it, and are left out.")
    lon, lat = transform_xy(cells.x.to_numpy(), cells.y.to_numpy(), outline.crs, WGS84)
    return {
        "region": outline.frame(size_m),
        "cells": cells.assign(lon=lon, lat=lat, population=people),
        "summary": summary_frame("region", [f"{people.sum():,.0f} people in {len(cells):,} cells of {size_m:g} m."]),
    }


def _check_total(population: Population, outline: Outline, total: float) -> None:
    """Counts everyone again over a different, coarser partition of the region."""
    expected = population.total_in(outline.shape)
    if not np.isclose(total, expected, rtol=1e-4):
        raise CheckError(f"The cells hold {total:,.1f} people but the boundary holds {expected:,.1f}.")
