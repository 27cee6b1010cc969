"""What the brief's figures rest on: the assumptions, what happens if they fail, and the proof."""

import pandas as pd

from highground.drawing.blocks import Grid, Heading
from highground.drawing.brief_parts import Section
from highground.drawing.language import name
from highground.drawing.sureness import ceiling
from highground.models.coverage.present.brief.facts import Facts

_MOST_FLOODS = 2


def assumptions(facts: Facts) -> Section:
    title = facts.words.say("What it assumes")
    if not facts.plan.in_need:
        return Section(title, points=[_need(facts)])
    points = [_need(facts), _walking(facts), _floors(facts), _places(facts), _costs(facts)]
    return Section(title, grid=_otherwise(facts), points=[text for text in points if text])


def _need(facts: Facts) -> str:
    words, settings = facts.words, facts.settings
    if not facts.mapped:
        return words.say("The people in need, the safe sites and the walks are taken from the tables as given.")
    exposed = facts.shelf.rows("cell_need", flood=facts.flood).exposed.sum()
    values = {"flood": name(facts.flood), "depth": words.short(settings["risk.exposed_depth_m"])}
    where = words.count(
        "{n} person lives where the flood “{flood}” is over {depth} m deep.",
        "{n} people live where the flood “{flood}” is over {depth} m deep.",
        exposed,
        **values,
    )
    share = settings["risk.share_in_need"]
    if settings["risk.need_among"] == "everyone":
        who = words.say("{share} of everyone needs a shelter, on dry ground too.", share=words.share(share))
    elif not exposed:
        return words.say("Nobody lives where the flood “{flood}” is over {depth} m deep.", **values)
    elif share == 1:
        who = words.say("All of them need a shelter.")
    else:
        who = words.say(
            "{share} of them need a shelter, and the others find their own refuge.", share=words.share(share)
        )
    return f"{where} {who}"


def _walking(facts: Facts) -> str:
    words, leave = facts.words, facts.settings["coverage.leave"]
    given = words.say("They go to the shelter that they are given, at most {limit} away.", limit=facts.limit)
    if not facts.mapped:
        return words.say("People go to the shelter that they are given, at most {limit} away.", limit=facts.limit)
    speed = words.short(facts.settings["walking.dry_speed_kmh"])
    if leave == "before":
        when = words.say("People set off before the water comes, and walk at {speed} km/h.", speed=speed)
    elif leave == "during":
        when = words.say(
            "People set off at the flood's peak. They walk at {speed} km/h on dry ground, and more slowly in water.",
            speed=speed,
        )
    else:
        when = words.say(
            "People set off at minute {minute} on the flood's clock, and walk at {speed} km/h.",
            minute=words.short(leave),
            speed=speed,
        )
    return f"{when} {given}"


def _floors(facts: Facts) -> str:
    if not (wet := int((facts.used.depth_m > 0).sum())):
        return ""
    return facts.words.count(
        "{n} shelter in use stands on ground that floods, and relies on a floor at least {height} m above the water.",
        "{n} shelters in use stand on ground that floods, and rely on a floor at least {height} m above the water.",
        wet,
        height=facts.words.short(facts.settings["coverage.freeboard_m"]),
    )


def _places(facts: Facts) -> str:
    settings, keys = facts.settings, ("region.existing", "region.candidates")
    sizes = facts.sites.capacity[facts.sites.kind == "existing"]
    measured = any(settings.get(f"region.existing.{name}_column") for name in ("capacity", "area"))
    if facts.mapped and sizes.nunique() == 1 and not measured:
        return facts.words.say(
            "The list of existing shelters gives no capacities, so each is taken to have {places}.",
            places=facts.words.count("{n} place", "{n} places", sizes.iloc[0]),
        )
    if not any(f"{key}.path" in settings and not settings.get(f"{key}.capacity_column") for key in keys):
        return ""
    return facts.words.say(
        "Where a list gives no capacity, places are floor area at {area} m² a person.",
        area=facts.words.short(settings["shelters.area_per_person_m2"]),
    )


def _costs(facts: Facts) -> str:
    if facts.sites.cost[facts.new.index].notna().all():
        return ""
    cost = facts.words.money(facts.settings["shelters.cost"])
    return facts.words.say("A site with no price of its own is taken to cost {cost}.", cost=cost)


def sureness(facts: Facts) -> Section:
    words = facts.words
    title = words.say("How sure it is")
    if not facts.plan.in_need:
        return Section(title, [words.say("There is no plan to judge. Check the flood map before you rely on this.")])
    inputs = words.say("The figures are only as good as the data: have the sites and routes checked on the ground.")
    return Section(title, [f"{_proof(facts)} {inputs}"])


def _proof(facts: Facts) -> str:
    words, solve = facts.words, facts.shelf.rows("solves", model="coverage", run="base").iloc[0]
    if solve.status != "optimal":
        text = not_proved(facts)
    elif facts.candidates.empty:
        text = words.say("No way of sharing out today's places shelters more people.")
    elif solve.gap > 0:
        text = words.say("It is proved to be the best plan for these inputs, to within {gap}.", gap=_gap(facts, solve))
    else:
        text = words.say("It is proved to be the best plan for these inputs.")
    checked = words.say("A separate calculation confirmed that it keeps every rule.")
    return f"{text} {checked}" if solve.verified else text


def not_proved(facts: Facts) -> str:
    words, solve = facts.words, facts.shelf.rows("solves", model="coverage", run="base").iloc[0]
    if solve.status == "optimal":
        return ""
    if pd.isna(solve.gap):
        return words.say("This is the best plan found. It is not proved to be the best there is.")
    return words.say("It is not proved to be the best plan: another may be up to {gap} better.", gap=_gap(facts, solve))


def _gap(facts: Facts, solve: pd.Series) -> str:
    return facts.words.share(float(ceiling(solve.gap)[:-1]) / 100)


def _otherwise(facts: Facts) -> Grid | None:
    """The trials that tell most: the ends of each range, the first start that loses people, and the worst floods."""
    words, trials = facts.words, facts.shelf.rows("coverage_trials")
    others = trials[~trials.is_plan.astype(bool)]
    limits, starts, floods = (others[others.trial == trial] for trial in ("limit", "start", "flood"))
    later = starts[starts.value.notna() & (starts.people < 0.95 * facts.sheltered)]
    rows = [
        (words.say("People walk at most {limit}", limit=words.minutes(row.value)), row)
        for row in limits[limits.value.isin([limits.value.min(), limits.value.max()])].itertuples()
        # Ready-made tables need not list the walks beyond their own limit.
        if facts.mapped or row.people != facts.sheltered
    ]
    for row in others[others.trial == "speed"].itertuples():
        rows.append((words.say("All walk slowly, at {speed} km/h", speed=words.short(row.value)), row))
    for row in later.head(1).itertuples():
        rows.append((words.say("People set off at minute {minute}", minute=words.short(row.value)), row))
    for row in starts[starts.case == "at the peak"].itertuples():
        rows.append((words.say("People wait for the flood's peak"), row))
    for row in starts[
        (starts.case == "before the flood") & (facts.settings["coverage.leave"] == "during")
    ].itertuples():
        rows.append((words.say("People set off before the water comes"), row))
    for row in floods.loc[(floods.in_need - floods.people).nlargest(_MOST_FLOODS).index].itertuples():
        text = words.say("The flood is “{flood}”: {need} in need", flood=name(row.case), need=words.people(row.in_need))
        rows.append((text, row))
    if not rows:
        return None
    figures = [(words.say("All goes as assumed"), facts.plan.in_need, facts.sheltered)]
    figures += [(label, row.in_need, row.people) for label, row in rows]
    titles = words.say("With a place"), words.say("Share")
    return Grid(
        "",
        [Heading(words.say("The same shelters, if…")), *(Heading(title, True) for title in titles)],
        [[label, words.number(got), words.of_people(got, need)] for label, need, got in figures],
        marked=[0],
    )
