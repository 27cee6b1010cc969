"""The brief's cautions. The stored ones are English, so these are made anew from the tables."""

import re

from highground.drawing.language import name
from highground.models.coverage.present.brief.facts import Facts
from highground.models.coverage.present.brief.grounds import not_proved
from highground.models.coverage.present.brief.spending import MOST_LISTED
from highground.models.coverage.present.decision import places_beyond_a_walk
from highground.models.coverage.present.standings import areas_of_cells
from highground.models.coverage.words import hardly_used, is_poor_value

_PEOPLE_COVERED = re.compile(r"The population layer covers ([\d.]+)% of the region")
# The stored cautions that are said again here. The others are counted, so that none is passed over in silence.
_SAID = re.compile(
    "^This map shows no flooding|^The flood reaches nobody|on flooded ground with no safe floor|under a tenth of"
    "|^No plan shelters|outside flood map|is not modelled: it adds no risk|^There is no road layer"
    "|^The JRC map shows large rivers only|^People are counted by large areas|the lowest share leaves them out|"
    + _PEOPLE_COVERED.pattern
)


def alarms(facts: Facts) -> list[str]:
    """What goes before every result."""
    words = facts.words
    if facts.mapped and not facts.shelf.rows("grid").flooded_area_m2.any():
        text = words.say(
            "The flood map shows no flooding here, which does not mean that the place is safe. A map may leave out "
            "small streams, rain and the sea. Ask the national water or civil protection agency for a local one."
        )
        return [text]
    if not facts.plan.in_need:
        text = words.say(
            "That is no proof of safety. Have the flood map, its unit and the count of people checked before you "
            "decide anything."
        )
        return [text]
    if is_poor_value(facts.new):
        text = words.say(
            "This plan is poor value: it adds {people} with {places}, at {cost} a person. Ask for other sites, or for "
            "transport, before you sign.",
            people=words.people(facts.new.adds.sum()),
            places=words.count("{n} place", "{n} places", facts.new.capacity.sum()),
            cost=words.money(facts.plan.cost / facts.new.adds.sum()),
        )
        return [text]
    return []


def cautions(facts: Facts) -> list[str]:
    of_the_plan = (_target, _unsafe, _empty_places, _slow_walkers, _other_floods, _little_added, _beyond_fairness)
    return [text for make in (*of_the_plan, _not_modelled, not_proved, _inputs) if (text := make(facts))]


def misses_target(facts: Facts) -> bool:
    wanted = facts.settings["coverage.target_share"] * facts.plan.in_need
    return facts.plan.goal == "least_cost" and facts.sheltered < wanted * (1 - 1e-9)


def _target(facts: Facts) -> str:
    words, plan, budget, texts = facts.words, facts.plan, facts.settings["shelters.budget"], []
    if misses_target(facts):
        text = words.say(
            "No plan shelters {target} of the people in need. This is the cheapest for the most that any plan can: "
            "{people} ({share}).",
            target=words.share(facts.settings["coverage.target_share"]),
            people=words.people(facts.sheltered),
            share=words.of_people(facts.sheltered, plan.in_need),
        )
        texts.append(text)
    if plan.goal == "least_cost" and plan.cost > budget:
        texts.append(words.say("The plan costs more than the budget of {budget}.", budget=words.money(budget)))
    return " ".join(texts)


def _unsafe(facts: Facts) -> str:
    words, unsafe = facts.words, facts.unsafe
    if unsafe.empty:
        return ""
    text = words.count(
        "{n} existing shelter, with {places}, stands on flooded ground with no safe floor. Send nobody there.",
        "{n} existing shelters, with {places}, stand on flooded ground with no safe floor. Send nobody there.",
        len(unsafe),
        places=words.count("{n} place", "{n} places", unsafe.capacity.sum()),
    )
    if len(unsafe) > MOST_LISTED:
        return f"{text} {words.say('The annex lists them.')}"
    names = words.listed(facts.labels(unsafe), MOST_LISTED)
    return f"{text} {words.count('It is {names}.', 'They are {names}.', len(unsafe), names=names)}"


def _empty_places(facts: Facts) -> str:
    if not (empty := places_beyond_a_walk(facts.shelf)):
        return ""
    return facts.words.count(
        "Today {n} safe place stays empty, beyond the walk of those left out. Transport may cost less than building.",
        "Today {n} safe places stay empty, beyond the walk of those left out. Transport may cost less than building.",
        empty,
    )


def _slow_walkers(facts: Facts) -> str:
    """Said where the plan shelters under half as many at a frail walker's speed."""
    words, speeds = facts.words, facts.shelf.rows("coverage_trials", trial="speed")
    for row in speeds[speeds.people < facts.sheltered / 2].head(1).itertuples():
        return words.say(
            "If all walked at a frail person's {speed} km/h, only {share} of those in need would get a place. Plan "
            "help for slow walkers.",
            speed=words.short(row.value),
            share=words.of_people(row.people, row.in_need),
        )
    return ""


def _other_floods(facts: Facts) -> str:
    floods = facts.shelf.rows("coverage_trials", trial="flood").query("shelters_lost > 0")
    return " ".join(
        facts.words.count(
            "In the flood “{flood}”, {n} of the open shelters is unsafe.",
            "In the flood “{flood}”, {n} of the open shelters are unsafe.",
            row.shelters_lost,
            flood=name(row.case),
        )
        for row in floods.sort_values("shelters_lost", ascending=False, kind="stable").head(2).itertuples()
    )


def _little_added(facts: Facts) -> str:
    words, few = facts.words, hardly_used(facts.new)
    if few.empty:
        return ""
    sites = [
        words.say("{site} (nobody: a rule asks for it)", site=label)
        if site.loss < 1e-9 * site.capacity
        else words.say(
            "{site} ({people}, at {cost} a person)",
            site=label,
            people=words.people(site.loss if site.loss >= 1 else 0.5),
            cost=words.money(site.cost / site.loss),
        )
        for label, site in zip(facts.labels(few), few.itertuples(), strict=True)
    ]
    return words.count(
        "{n} new shelter adds under a tenth of its places, for {cost}: {sites}. Transport may be cheaper.",
        "{n} new shelters add under a tenth of their places, for {cost}: {sites}. Transport may be cheaper.",
        len(few),
        cost=words.money(few.cost.sum()),
        sites=words.listed(sites, 4),
    )


def _beyond_fairness(facts: Facts) -> str:
    if facts.plan.goal != "fairest":
        return ""
    shelf, areas = facts.shelf, areas_of_cells(facts.shelf.tables)
    areas = areas[areas.level == facts.settings["coverage.fair_by"]] if facts.mapped else areas
    cells = shelf.rows("coverage_cells", run="base").query("in_need > 0").merge(areas)
    links = shelf.rows("coverage_links", flood=facts.flood)
    barred = facts.candidates.index.intersection(facts.settings["shelters.never_open"])
    reached = cells.cell_id.isin(links.cell_id[~links.site_id.isin(barred)])
    if not (beyond := sorted(set(cells.area) - set(cells.area[reached]))):
        return ""
    return facts.words.say(
        "Nobody in need in {areas} is within {limit} of a site that may open, so the fair share leaves them out.",
        areas=facts.words.listed(map(name, beyond)),
        limit=facts.limit,
    )


def _not_modelled(facts: Facts) -> str:
    if not facts.mapped:
        return ""
    words, texts = facts.words, []
    cells = facts.shelf.rows("grid").merge(facts.shelf.rows("cells")[["cell_id", "inside_m2"]])
    if (covered := cells.modelled_share @ cells.inside_m2 / cells.inside_m2.sum()) < 0.999:
        share, people = words.percent(covered, 1), cells.population @ (1 - cells.modelled_share)
        texts.append(
            words.say("The flood map covers {share} of the region. The rest is not known to be dry.", share=share)
        )
        if people > 0.5:
            texts.append(words.count("About {n} person lives there.", "About {n} people live there.", people))
    if unknown := int((~facts.shelters.modelled.astype(bool)).sum()):
        text = words.count(
            "{n} open shelter is outside the flood map. It counts as safe, but that is not known.",
            "{n} open shelters are outside the flood map. They count as safe, but that is not known.",
            unknown,
        )
        texts.append(text)
    return " ".join(texts)


def _inputs(facts: Facts) -> str:
    words, stored, texts = facts.words, set(facts.shelf.rows("cautions").text), []
    if any(text.startswith("The JRC map shows large rivers only") for text in stored):
        texts.append(
            words.say("The flood map shows large rivers only, and no flood from small streams, rain or the sea.")
        )
    if any(text.startswith("People are counted by large areas") for text in stored):
        texts.append(
            words.say(
                "People are counted by large areas, and spread evenly over fields and lakes too, so the number in the "
                "flood may be far off."
            )
        )
    for found in filter(None, map(_PEOPLE_COVERED.match, stored)):
        share = words.percent(float(found[1]), 100)
        texts.append(
            words.say("The count of people covers {share} of the region. The rest counts as empty.", share=share)
        )
    if facts.mapped and facts.plan.in_need and facts.shelf.rows("road_arcs").empty:
        texts.append(words.say("With no map of the roads, walks are straight lines. Real walks are longer."))
    if others := sum(not _SAID.search(text) for text in stored):
        text = words.count(
            "The technical report, in English, has {n} more caution. Ask the analyst about it.",
            "The technical report, in English, has {n} more cautions. Ask the analyst about them.",
            others,
        )
        texts.append(text)
    return " ".join(texts)
