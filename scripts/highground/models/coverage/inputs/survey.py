"""What `check` says of coverage: who is in need, and which sites are safe."""

from functools import partial

import pandas as pd

from highground.drawing.wording import counted, number
from highground.errors import Caution
from highground.geography.need import exposure
from highground.geography.survey_floods import strip_of
from highground.geometry.squares import clip, squares
from highground.models.coverage import words
from highground.models.coverage.inputs.hazard import open_hazard
from highground.models.coverage.inputs.ready_made import read_tables
from highground.models.coverage.inputs.walks import judge_sites, no_times
from highground.models.coverage.rules import read_rules
from highground.models.coverage.settings import Coverage
from highground.sources.findings import Findings
from highground.study.region import Region


def check(found: Findings) -> None:
    if not (settings := Coverage.find(found.study)):
        return
    if given := found.study.tables:
        if frames := found.attempt("coverage", given, lambda: read_tables(found.job())):
            found.say("tables.cells", f"{len(frames['coverage_need']):,} cells")
            found.say("tables.sites", f"{len(frames['coverage_sites']):,} sites")
            found.say(
                "tables.links",
                f"{(frames['coverage_links'].minutes <= settings.max_minutes).sum():,} walks within the limit",
            )
            found.say("coverage", f"{counted(frames['coverage_need'].in_need.sum(), 'person', 'people')} in need")
            _sites(found, frames["coverage_sites"], "as given")
    # A region that had to be salvaged may lack its first flood map.
    elif type(region := found.study.region) is Region and found.ground:
        for number_, (flood, layer) in enumerate(region.floods.items()):
            if f"region.floods.{flood}" not in found.failed:
                found.attempt("coverage", layer, partial(_flood, found, region, flood, planning=not number_))


def _flood(found: Findings, region: Region, flood: str, planning: bool) -> None:
    (outline, cells), layer, risk, leave = (
        found.ground,
        region.floods[flood],
        found.study.risk,
        Coverage.of(found.study).leave,
    )
    cells, scope = strip_of(layer, outline, cells)
    shapes = clip(squares(cells.x, cells.y, region.cell_size_m), outline.shape)
    with open_hazard(layer, outline.crs, found.study.walking) as hazard:
        hazard.require_arrival_times(shapes)
        if not planning:
            return
        if not (isinstance(leave, str) or hazard.timed):
            raise no_times(flood, leave)
        sites = judge_sites(found.job(flood=flood), hazard) if "sites" in found.tables else None
    if not scope and "region.population" not in found.failed and "lon" in cells:
        people = cells.population.to_numpy()
        shares = exposure(layer, region.population, shapes[people > 0], outline.crs, risk.exposed_depth_m).share
        exposed = people[people > 0][shares.index] @ shares.to_numpy()
        in_need = risk.share_in_need * (people.sum() if risk.need_among == "everyone" else exposed)
        found.say(
            "coverage", f"flood '{flood}' exposes {counted(exposed, 'person', 'people')}; {number(in_need)} are in need"
        )
        found.notices.extend([] if in_need else [Caution(words.NOBODY_CAUTION)])
    if sites is not None:
        _sites(found, sites, flood)


def _sites(found: Findings, sites: pd.DataFrame, flood: str) -> None:
    for kind, name in (("existing", "existing shelters"), ("candidate", "candidate sites")):
        if len(own := sites[sites.kind == kind]):
            found.say(
                "coverage",
                f"{own.safe.sum():,} of {len(own):,} {name} are safe, with {own.capacity @ own.safe:,.0f} places",
            )
    if len(lost := sites[~sites.safe & (sites.kind == "existing")]):
        found.notices.append(Caution(words.unsafe_shelters(lost)))
    if "areas" in found.tables or not found.study.shelters.min_per_area:
        priced = sites.assign(cost=sites.cost.astype(float).fillna(found.study.shelters.cost))
        found.attempt("shelters", [], partial(read_rules, found.job(), priced, flood))
