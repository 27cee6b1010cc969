"""The brief's sites in build order, and what more money buys."""

import pandas as pd

from highground.drawing.blocks import Grid, Heading
from highground.drawing.brief_parts import Curve, Section
from highground.drawing.language import Language, name
from highground.models.coverage.present.brief.facts import Facts
from highground.models.coverage.words import some

MOST_LISTED = 10


def first_of(words: Language, shown: int, count: int) -> str:
    if shown == count:
        return ""
    return words.say("The first {shown} of {count}.", shown=words.number(shown), count=words.number(count))


def shelters(facts: Facts) -> Section | None:
    words, new = facts.words, facts.new
    if len(new):
        return Section(words.say("What to build, in order"), grid=_to_build(facts, MOST_LISTED))
    if facts.used.empty:
        return None
    used = facts.used.sort_values("people", ascending=False, kind="stable")
    listed = used.head(MOST_LISTED)
    columns = _sites(facts, listed) | {
        Heading(words.say("Places"), True): listed.capacity.map(words.number),
        Heading(words.say("People expected"), True): listed.people.map(words.number),
    }
    grid = Grid("", list(columns), _rows(columns), note=first_of(words, len(listed), len(used)))
    return Section(words.say("The shelters that take the most people"), grid=grid)


def annex(facts: Facts) -> list[Section]:
    """The lists for which the two pages have no room."""
    words, unsafe, sections = facts.words, facts.unsafe, []
    if len(facts.new) > MOST_LISTED:
        sections.append(Section(words.say("All the new shelters, in order"), grid=_to_build(facts, len(facts.new))))
    if len(unsafe) > MOST_LISTED:
        columns = _sites(facts, unsafe) | {
            Heading(words.say("Places"), True): unsafe.capacity.map(words.number),
            Heading(words.say("Deepest water (m)"), True): [words.number(depth, 2) for depth in unsafe.depth_m],
        }
        title = words.say("The unsafe shelters, the largest first")
        sections.append(Section(title, grid=Grid("", list(columns), _rows(columns))))
    return sections


def _sites(facts: Facts, sites: pd.DataFrame) -> dict[Heading, list[str]]:
    words = facts.words
    columns = {
        Heading(words.say("Site")): list(map(name, sites["name"])),
        Heading(words.say("Id")): list(map(name, sites.index)),
    }
    if len(facts.site_areas.columns):
        columns[Heading(words.say("Area"))] = list(map(name, facts.site_areas.iloc[:, -1][sites.index].fillna("")))
    return columns


def _rows(columns: dict[Heading, list[str]]) -> list[list[str]]:
    return [list(row) for row in zip(*columns.values(), strict=True)]


def _to_build(facts: Facts, most: int) -> Grid:
    words, new = facts.words, facts.new
    listed, rest = new.head(most), new.iloc[most:]
    columns = {Heading(words.say("Order"), True): list(map(words.number, listed.build_order))} | _sites(facts, listed)
    blanks = [""] * (len(columns) - 2)

    def summed(label: str, sites: pd.DataFrame) -> list[str]:
        people = map(words.number, (sites.adds.sum(), sites.capacity.sum()))
        return ["", label, *blanks, *people, words.money(sites.cost.sum())]

    columns[Heading(words.say("People added"), True)] = [some(adds, words.number) for adds in listed.adds]
    columns[Heading(words.say("Places"), True)] = list(map(words.number, listed.capacity))
    columns[Heading(words.say("Cost"), True)] = list(map(words.money, listed.cost))
    rows = _rows(columns)
    if len(rest):
        rows.append(summed(words.count("{n} more, in the annex", "{n} more, in the annex", len(rest)), rest))
    return Grid("", list(columns), rows, summed(words.say("Total"), new))


def money_helps(facts: Facts) -> bool:
    return facts.shelf.rows("coverage_curve").people.max() > facts.sheltered * (1 + 1e-9)


def more_money(facts: Facts) -> Section | None:
    words, plan, curve = facts.words, facts.plan, facts.shelf.rows("coverage_curve")
    title, most = words.say("What more money buys"), curve.iloc[-1]
    beyond = round(plan.in_need) - round(max(most.people, facts.sheltered))
    rest = words.count(
        "The other {n} needs a site that is not on the list, transport, or a longer walk.",
        "The other {n} need sites that are not on the list, transport, or a longer walk.",
        beyond,
    )
    if not money_helps(facts):
        if beyond <= 0:
            return Section(title, [words.say("Nothing: everyone in need has a place.")])
        if facts.candidates.empty:
            text = words.say(
                "The study lists no site to build on, so it cannot say. Those left out need new sites, transport, or "
                "a longer walk."
            )
            return Section(title, [text])
        text = words.say(
            "Nothing at the candidate sites: none would add anyone. Those left out need other sites, transport, or a "
            "longer walk."
        )
        return Section(title, [text])
    text = words.say(
        "The most that the candidate sites can do is {people} ({share}), with {shelters} for {cost}.",
        people=words.people(most.people),
        share=words.of_people(most.people, plan.in_need),
        shelters=words.count("{n} new shelter", "{n} new shelters", most.shelters),
        cost=words.money(most.cost),
    )
    curve = curve.drop_duplicates("cost", keep="last").sort_values("cost")
    drawn = Curve(curve.cost.to_numpy(), curve.people.to_numpy(), (plan.cost, facts.sheltered), plan.in_need)
    return Section(title, [f"{text} {rest * (beyond > 0)}".strip()], _budgets(facts, curve), curve=drawn)


def _budgets(facts: Facts, curve: pd.DataFrame) -> Grid:
    """The plan, the next budget, one in the middle and the last."""
    words, plan = facts.words, facts.plan
    more = curve[curve.people > facts.sheltered * (1 + 1e-9)][["cost", "shelters", "people"]].to_numpy()
    chosen = sorted({0, (len(more) - 1) // 2, len(more) - 1}) if len(more) else []
    rows = [
        [words.money(cost), words.number(shelters), words.number(people), words.of_people(people, plan.in_need)]
        for cost, shelters, people in [(plan.cost, plan.shelters, facts.sheltered), *more[chosen]]
    ]
    titles = words.say("Cost"), words.say("New shelters"), words.say("With a place"), words.say("Share")
    note = words.say("This plan is in bold. The others are planned afresh, for the most people.")
    return Grid("", [Heading(title, True) for title in titles], rows, note=note, marked=[0])
