"""The brief's first page: the decision, and who is left out and why."""

import pandas as pd

from highground.drawing.blocks import Grid, Heading
from highground.drawing.brief_parts import Brief, Places, Section, Sketch, Standings
from highground.drawing.language import Language, name
from highground.drawing.wording import whole_table
from highground.models.coverage.present.brief import cautions, grounds, spending
from highground.models.coverage.present.brief.facts import Facts
from highground.models.coverage.present.standings import COLOURS, STANDINGS, People
from highground.models.coverage.words import CAUSES, in_whole_people

_MOST_AREAS, _MOST_NUMBERED, _CROWDED = 14, 20, 150


def brief(facts: Facts) -> Brief:
    words, anyone = facts.words, bool(facts.plan.in_need)
    sections = [spending.shelters(facts), spending.more_money(facts)] if anyone else []
    return Brief(
        headline=_headline(facts),
        alarms=cautions.alarms(facts),
        lead=[text for text in (_outcome(facts), _goal(facts)) if text] if anyone else [],
        standings=_standings(facts) if anyone else None,
        sketch=_sketch(facts) if facts.mapped else None,
        left_out=_left_out(facts),
        cautions=cautions.cautions(facts),
        sections=[each for each in (*sections, grounds.assumptions(facts), grounds.sureness(facts)) if each],
        signing=words.say("Approved by") if facts.plan.shelters else words.say("Read and noted by"),
        annex=spending.annex(facts),
        colours={STANDINGS[standing].kind: colour for standing, colour in COLOURS.items()},
    )


def _headline(facts: Facts) -> str:
    words, plan = facts.words, facts.plan
    if not plan.in_need:
        return words.say("The flood reaches nobody who would need a shelter.")
    if plan.shelters:
        cost, budget = words.money(plan.cost), words.money(facts.settings["shelters.budget"])
        shelters = words.count("{n} shelter", "{n} shelters", plan.shelters)
        if plan.goal == "least_cost":
            return words.say("Build {shelters} for {cost}.", shelters=shelters, cost=cost)
        if cost == budget:
            return words.say("Build {shelters} for {cost}, the whole budget.", shelters=shelters, cost=cost)
        return words.say(
            "Build {shelters} for {cost}, of a budget of {budget}.", shelters=shelters, cost=cost, budget=budget
        )
    if not plan[CAUSES].sum():
        return _enough(facts)
    if len(facts.candidates):
        return _why_nothing(facts)
    if round(plan[CAUSES].sum()) < 1:
        return words.say("Today's shelters are not enough: under one person has no place.")
    return words.count(
        "Today's shelters are not enough: {n} person has no place.",
        "Today's shelters are not enough: {n} people have no place.",
        round(plan.in_need) - round(plan.in_existing),
    )


def _enough(facts: Facts) -> str:
    words, leave = facts.words, facts.settings["coverage.leave"]
    if leave == "during" or not facts.mapped:
        return words.say("Today's shelters are enough.")
    if leave == "before":
        return words.say("Today's shelters are enough, if people set off before the water comes.")
    return words.say("Today's shelters are enough, if people set off by minute {minute}.", minute=words.short(leave))


def _why_nothing(facts: Facts) -> str:
    words, plan, settings, sites = facts.words, facts.plan, facts.settings, facts.candidates
    allowed = sites[sites.safe & ~sites.index.isin(settings["shelters.never_open"])]
    if not sites.safe.any():
        return words.say("Build no shelter: every candidate site is unsafe.")
    if allowed.empty:
        return words.say("Build no shelter: every candidate site is unsafe or ruled out.")
    if plan.goal == "least_cost" and not cautions.misses_target(facts):
        return words.say("Build no shelter: today's shelters meet the target.")
    if not spending.money_helps(facts):
        return words.say("Build no shelter: no safe candidate site would add anyone.")
    budget, most = settings["shelters.budget"], settings.get("coverage.max_cost_per_person")
    cheapest = allowed.cost.astype(float).fillna(settings["shelters.cost"]).min()
    if plan.goal == "most_people" and most and cheapest <= budget:
        return words.say(
            "Build no shelter: no site within the budget shelters someone more for {cost} or less.",
            cost=words.money(most),
        )
    return words.say(
        "Build no shelter: the budget of {budget} buys no site that would add anyone.", budget=words.money(budget)
    )


def _outcome(facts: Facts) -> str:
    words, plan = facts.words, facts.plan
    values = {"need": words.people(plan.in_need), "share": words.of_people(facts.sheltered, plan.in_need)}
    if not plan.shelters:
        return words.count(
            "Of {need} in need, {n} ({share}) gets a place.",
            "Of {need} in need, {n} ({share}) get a place.",
            facts.sheltered,
            **values,
        )
    return words.count(
        "Of {need} in need, {n} ({share}) gets a place, against {today} today.",
        "Of {need} in need, {n} ({share}) get a place, against {today} today.",
        facts.sheltered,
        today=words.number(facts.today.in_existing),
        **values,
    )


def _goal(facts: Facts) -> str:
    words, plan, settings = facts.words, facts.plan, facts.settings
    if facts.candidates.empty:
        return ""
    if plan.goal == "fairest" and pd.notna(plan.lowest_share):
        return words.say(
            "The goal is fairness: in every area ({level}), at least {share} of those within reach of a site get a "
            "place.",
            level=name(settings["coverage.fair_by"]),
            share=words.percent(plan.lowest_share, 1),
        )
    if plan.goal == "least_cost":
        share = words.share(settings["coverage.target_share"])
        return words.say("The goal is the least cost for {share} of the people in need.", share=share)
    if not plan.shelters:
        return ""
    if most := settings.get("coverage.max_cost_per_person"):
        return words.say("A site is built only if it shelters someone more for {cost} or less.", cost=words.money(most))
    if settings["shelters.budget"] - plan.cost >= facts.new.cost.min() > 0:
        return words.say("The rest of the budget is not spent, since no other site that it buys would add anyone.")
    return words.say("The goal is to shelter the most people that the budget allows.")


def _labels(words: Language) -> dict[str, str]:
    return {
        "in_existing": words.say("In an existing shelter"),
        "in_new": words.say("In a new shelter"),
        "no_room": words.say("No room"),
        "too_far": words.say("Too far"),
        "no_safe_walk": words.say("No safe walk"),
    }


def _standings(facts: Facts) -> Standings:
    words, plan, labels = facts.words, facts.plan, _labels(facts.words)
    why = {
        "no_room": words.say("the shelters within a walk of {limit} are full", limit=facts.limit),
        "too_far": words.say("no open shelter is within a walk of {limit}", limit=facts.limit),
        "no_safe_walk": words.say("no safe way leads to any safe site, built or not"),
    }
    runs = {words.say("Today"): facts.today, words.say("With the plan"): plan}
    runs = runs if plan.shelters else {words.say("Today"): plan}
    shown = [standing for standing in STANDINGS if plan.shelters or standing != "in_new"]
    people = pd.DataFrame({title: in_whole_people(run)[shown] for title, run in runs.items()})
    rows = [
        [labels[standing], why.get(standing, ""), *map(words.number, row), words.percent(row[-1], round(plan.in_need))]
        for standing, *row in people.itertuples()
    ]
    headings = [Heading(""), Heading(""), *(Heading(title, True) for title in (*runs, words.say("Share")))]
    total = [words.say("People in need"), "", *map(words.number, people.sum()), ""]
    grid = Grid(words.say("Who has a place, and who is left out"), headings, rows, total)
    return Standings(grid, [STANDINGS[each].kind for each in shown], {title: list(people[title]) for title in people})


def _left_out(facts: Facts) -> Section:
    """Where they live: in a sentence beside a map, and in a table where there is none."""
    words, standings, areas = facts.words, People.of(facts.shelf.tables, "base"), facts.cell_areas
    if not facts.plan.in_need or not standings.totals[CAUSES].sum() or (facts.mapped and areas.nunique() < 2):
        return Section("")
    cells = standings.cells.set_index("cell_id")[list(STANDINGS)]
    people = whole_table(cells.groupby(areas if len(areas) else cells.index).sum(), standings.totals)
    left = people[CAUSES].sum(axis=1).loc[lambda each: each > 0].sort_values(ascending=False, kind="stable")
    if facts.mapped:
        worst = words.listed(
            f"{name(area)}\N{NO-BREAK SPACE}({words.number(count)})" for area, count in left.head(4).items()
        )
        return Section("", [words.say("The most people are left out in {areas}.", areas=worst)])
    causes, labels = CAUSES[::-1], _labels(words)
    titles = [words.say("People in need"), *(labels[cause] for cause in causes)]
    rows = [
        [name(area), *map(words.number, (row.sum(), *row[causes]))]
        for area, row in people.loc[left.index[:_MOST_AREAS]].iterrows()
    ]
    headings = [Heading(words.say("Area")), *(Heading(title, True) for title in titles)]
    note = spending.first_of(words, len(rows), len(left))
    return Section(words.say("Where the most people are left out"), grid=Grid("", headings, rows, note=note))


def _sketch(facts: Facts) -> Sketch:
    words, labels, new = facts.words, _labels(facts.words), facts.new
    main = People.of(facts.shelf.tables, "base").main_standing() if facts.plan.in_need else pd.Series()
    cells = [
        Places(each.kind, labels[standing], facts.cell_places.loc[main.index[main == standing]].to_numpy())
        for standing, each in STANDINGS.items()
    ]
    numbered = new.head(_MOST_NUMBERED if len(new) <= _MOST_NUMBERED else spending.MOST_LISTED)
    sites = [
        ("shelter", words.say("Existing shelter"), facts.shelters[facts.shelters.kind == "existing"]),
        ("unsafe", words.say("Unsafe existing shelter"), facts.unsafe),
    ]
    sites = sites if sum(len(rows) for *_, rows in sites) <= _CROWDED else []
    sites.append(("built", words.say("Other new shelter"), new.iloc[len(numbered) :]))
    marks = [Places(kind, label, rows[["x", "y"]].to_numpy()) for kind, label, rows in sites]
    order = [words.number(each) for each in numbered.build_order]
    marks.append(Places("numbered", words.say("New shelter, in build order"), numbered[["x", "y"]].to_numpy(), order))
    return Sketch(cells, marks)
