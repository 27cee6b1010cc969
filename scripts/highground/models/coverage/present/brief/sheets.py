"""The brief's page for each open shelter that takes people."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import shapely

from highground.drawing.blocks import Grid, Heading
from highground.drawing.brief_parts import Places, Sheet, Sketch
from highground.drawing.language import Language, name
from highground.drawing.wording import whole_numbers
from highground.models.coverage.present.brief.facts import Facts
from highground.models.coverage.words import CAUSES

_MOST_STREETS = 6
# Rows of areas beside a map, and on a page with none.
_MOST_ROWS = {True: 6, False: 25}
_BANDS = ["earliest", "sooner", "later"]


def sheets(facts: Facts) -> Iterator[Sheet]:
    if facts.used.empty:
        return
    walks, shelf, words = _walks(facts), facts.shelf, facts.words
    streets = shelf.rows("coverage_streets").sort_values("people", ascending=False, kind="stable")
    streets_of = streets.groupby("site_id").street.agg(list).to_dict()
    under = shelf.rows("coverage_sites")
    unsafe_in = under[~under.safe.astype(bool)].groupby("site_id").flood.agg(list).to_dict()
    timed = bool(shelf.rows("coverage_floods", planning=True).timed.iloc[0])
    lost, warning = facts.unsafe, words.say("Unsafe shelter: do not go there")
    unsafe = Places("unsafe", warning, lost[["x", "y"]].to_numpy(), names=list(lost["name"]))
    used, rows_of, names = facts.used, walks.groupby("site_id").indices, list(facts.used["name"])
    xy, areas_of = used[["x", "y"]].to_numpy(), facts.site_areas.loc[used.index].fillna("").to_numpy()
    for index, site in enumerate(used.itertuples()):
        own, sketch = walks.iloc[rows_of[site.Index]], None
        named, areas = streets_of.get(site.Index, []), tuple(areas_of[index])
        if facts.mapped:
            their_xy, their_names = np.delete(xy, index, axis=0), names[:index] + names[index + 1 :]
            others = Places("shelter", words.say("Another shelter in use"), their_xy, names=their_names)
            here = Places("here", words.say("This shelter"), xy[[index]])
            sketch = Sketch(_squares(words, own), [others, unsafe, here], own.route.to_numpy(), named)
        yield Sheet(
            site.Index,
            site.name,
            areas,
            (site.x, site.y) if facts.mapped else None,
            [*map(name, dict.fromkeys(areas[::-1])), *([_coordinates(words, site)] if facts.mapped else [])],
            _warnings(words, site, unsafe_in.get(site.Index, [])),
            [
                (words.number(site.capacity), words.say("Places")),
                (_heads(words, site.people), words.say("People expected")),
                (words.minutes(own.minutes.max()), words.say("Longest walk")),
            ],
            *_when(facts, own, timed),
            sketch,
            _served(facts, own, round(site.people)),
            _notes(words, own, site, named),
            [words.say("Warden"), words.say("Telephone"), words.say("Signal to leave")],
        )


def _walks(facts: Facts) -> pd.DataFrame:
    """The plan's assignments, with route and `area`, and the cell's people who go `elsewhere` or are `left`."""
    shelf, words = facts.shelf, facts.words
    walks, cells = shelf.rows("coverage_assignments", run="base"), shelf.rows("coverage_cells", run="base")
    cells = cells.set_index("cell_id").loc[walks.cell_id]
    walks["left"] = cells[CAUSES].sum(axis=1).to_numpy()
    walks["elsewhere"] = (cells.in_existing + cells.in_new).to_numpy() - walks.people
    walks["area"] = walks.cell_id.map(facts.cell_areas) if len(facts.cell_areas) else walks.cell_id
    if not facts.mapped:
        return walks.assign(leave_by=np.nan)
    walks = walks.merge(shelf.rows("coverage_routes"), how="left").join(facts.cell_places, on="cell_id")
    walks["route"] = shapely.from_wkt(walks.route.to_numpy(object))
    if facts.cell_areas.empty:
        start = shapely.get_coordinates(shapely.get_point(walks.route.to_numpy(), 0))
        east, north = (start - facts.sites.loc[walks.site_id, ["x", "y"]].to_numpy()).T
        walks["area"] = np.array(_directions(words))[np.round(np.arctan2(east, north) / (np.pi / 4)).astype(int) % 8]
    # Rounded down, since a later minute would be too late.
    return walks.assign(leave_by=np.floor(walks.leave_by_minutes.astype(float) + 1e-9))


def _directions(words: Language) -> list[str]:
    return [
        words.say("From the north"),
        words.say("From the north-east"),
        words.say("From the east"),
        words.say("From the south-east"),
        words.say("From the south"),
        words.say("From the south-west"),
        words.say("From the west"),
        words.say("From the north-west"),
    ]


def _heads(words: Language, people: float) -> str:
    return words.number(people) if round(people) else "< 1"


def _coordinates(words: Language, site: Any) -> str:
    lat, lon = (words.number(abs(degrees), 5) for degrees in (site.lat, site.lon))
    north = words.say("{degrees}° N", degrees=lat) if site.lat >= 0 else words.say("{degrees}° S", degrees=lat)
    east = words.say("{degrees}° E", degrees=lon) if site.lon >= 0 else words.say("{degrees}° W", degrees=lon)
    return f"{north}\N{EN SPACE}{east}"


def _warnings(words: Language, site: Any, unsafe_in: list[str]) -> list[str]:
    texts = []
    if site.kind == "candidate":
        text = words.say(
            "Planned shelter, number {order} in the build order. Do not post this page until it is open.",
            order=words.number(site.build_order),
        )
        texts.append(text)
    if site.depth_m > 0:
        text = words.say(
            "The ground here floods, up to {depth} m deep. Go up to the refuge floor, {floor} m above the ground.",
            depth=words.number(max(site.depth_m, 0.01), 2),
            floor=words.short(site.floor_m),
        )
        texts.append(text)
    if not site.modelled:
        texts.append(words.say("The flood map does not cover this site, so it is not known to be safe."))
    if unsafe_in:
        floods = words.listed(words.say("“{name}”", name=name(flood)) for flood in unsafe_in)
        text = words.count(
            "This shelter is not safe in the flood {floods}.",
            "This shelter is not safe in the floods {floods}.",
            len(unsafe_in),
            floods=floods,
        )
        texts.append(text)
    return texts


def _when(facts: Facts, walks: pd.DataFrame, timed: bool) -> tuple[str, str]:
    """The instruction, and what lies behind it."""
    words, leave, first = facts.words, facts.settings["coverage.leave"], walks.leave_by.min()
    allow = words.say("Allow at least {time} for the walk.", time=words.minutes(np.ceil(walks.minutes.max())))
    if not facts.mapped:
        return words.say("Leave as soon as the warning is given."), allow
    speed = words.short(facts.settings["walking.dry_speed_kmh"])
    slower = words.say("Times are for {speed} km/h: slower walkers need longer, and must leave sooner.", speed=speed)
    if leave == "during":
        text = words.say(
            "The plan counts on these routes even at the flood's peak, through water up to {depth} m deep. Turn back "
            "from deeper or fast water.",
            depth=words.short(facts.settings["walking.wading_limit_m"]),
        )
        return words.say("Leave as soon as the warning is given."), f"{text} {slower}"
    closing = words.say("These routes may not be safe once the water has come.")
    if pd.notna(first):
        closing = words.say(
            "The first route is lost to anyone who sets off after minute {minute}, with no margin. Minute 0 is the "
            "start of the flood's clock, which need not be the warning.",
            minute=words.number(first),
        )
    elif timed:
        closing = words.say("In the flood planned for, these routes stay passable, though they may be wet.")
    if leave == "before":
        return words.say("Leave before the water comes."), f"{allow} {closing} {slower}"
    when = words.say("Leave at once, and by minute {minute} at the latest.", minute=words.short(leave))
    return when, f"{closing} {slower}"


def _squares(words: Language, walks: pd.DataFrame) -> list[Places]:
    """The catchment. Where routes close it is in up to three bands, each under its earliest minute."""
    xy, minutes = np.column_stack([walks.x, walks.y]), walks.leave_by.to_numpy()
    closes = ~np.isnan(minutes)
    if not closes.any():
        return [Places("served", words.say("Homes served"), xy)]
    starts = np.unique(np.quantile(minutes[closes], np.arange(len(_BANDS)) / len(_BANDS), method="lower"))
    band = np.where(closes, np.searchsorted(starts, minutes, side="right") - 1, -1)
    bands = [
        Places(kind, words.say("Last start: minute {minute}", minute=words.number(start)), xy[band == index])
        for index, (kind, start) in enumerate(zip(_BANDS[-len(starts) :], starts, strict=True))
    ]
    return [*bands, Places("served", words.say("The route stays open"), xy[~closes])]


def _served(facts: Facts, walks: pd.DataFrame, total: int) -> Grid:
    words, most = facts.words, _MOST_ROWS[facts.mapped]
    ranked = walks.people.groupby(walks.area).sum().sort_values(ascending=False, kind="stable").index
    kept = list(ranked if len(ranked) <= most else ranked[: most - 1])
    labels = [*map(name, kept), *[words.say("Elsewhere")] * (len(kept) < len(ranked))]
    row = pd.Index(kept).get_indexer(walks.area) % len(labels)
    people = whole_numbers(pd.Series(np.bincount(row, walks.people)), total)
    minutes, leave_by = walks.minutes.to_numpy(), walks.leave_by.to_numpy()
    headings = [Heading(words.say("Who comes here")), Heading(words.say("People"), True)]
    headings.append(Heading(words.say("Longest walk"), True))
    rows = [
        [label, _heads(words, people[index]), words.minutes(minutes[row == index].max())]
        for index, label in enumerate(labels)
    ]
    if not np.isnan(leave_by).all():
        headings.append(Heading(words.say("Last start"), True))
        for index, cells in enumerate(rows):
            first = np.fmin.reduce(leave_by[row == index])
            cells.append("–" if np.isnan(first) else words.say("minute {minute}", minute=words.number(first)))
    return Grid("", headings, rows)


def _notes(words: Language, walks: pd.DataFrame, site: Any, streets: list[str]) -> list[str]:
    notes = []
    if streets:
        notes.append(words.say("Main streets: {streets}.", streets=words.listed(map(name, streets[:_MOST_STREETS]))))
    if round(left := walks.left.sum()):
        text = words.count(
            "{n} neighbour of these people has no place in the plan, and may come too.",
            "{n} neighbours of these people have no place in the plan, and may come too.",
            left,
        )
        notes.append(text)
    if round(elsewhere := walks.elsewhere.sum()):
        text = words.count(
            "{n} neighbour is sent to another shelter. Agree beforehand who goes where.",
            "{n} neighbours are sent to other shelters. Agree beforehand who goes where.",
            elsewhere,
        )
        notes.append(text)
    if round(site.people) >= round(site.capacity):
        notes.append(words.say("This shelter will be full."))
    return notes
