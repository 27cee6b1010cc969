"""The questions that a meeting asks of a list of sites. Each answer is empty when the study lacks its table."""

from typing import Any

import pandas as pd

from highground.drawing.blocks import Grid, Heading, Topic
from highground.drawing.depths import depth_text, not_modelled
from highground.drawing.shelf import Shelf
from highground.drawing.wording import counted, joined, number, percent

_MOST_NAMED = 6


def steadiness(shelf: Shelf, model: str, shelters: pd.DataFrame, varied: str) -> str:
    rows = shelf.rows(f"{model}_site_frequency")
    if shelters.empty or rows.empty or not rows.runs.iloc[0]:
        return ""
    steady = ((rows.share >= 0.5) & rows.site_id.isin(shelters.site_id)).sum()
    sites = (
        "Its site"
        if len(shelters) == 1
        else f"{'All' if steady == len(shelters) else f'{steady} of'} its {len(shelters)} sites"
    )
    verb = "is not" if len(shelters) == 1 and not steady else "is" if steady == 1 else "are"
    return (
        f"{sites} {verb} chosen in at least half of the {counted(rows.runs.iloc[0], 'plan')} made with other {varied}."
    )


def assumptions(shelf: Shelf) -> str:
    if "region" not in shelf.tables:
        return "The proof covers the choice of sites. It takes the tables' people and risks as given."
    share = shelf.settings.get("risk.share_in_need")
    whom = "the exposed people" if shelf.settings.get("risk.need_among") == "exposed" else "the people in every cell"
    need = "" if share is None else f", and assumes that {100 * share:g}% of {whom} need a shelter"
    return f"The proof covers the choice of sites. It takes the flood and population maps as given{need}."


def flooded_sites(shelf: Shelf, shelters: pd.DataFrame) -> str:
    floods = shelf.rows("site_floods").merge(shelters, on="site_id").sort_values("name", kind="stable")
    wet, unknown = floods[floods.flooded_share > 0], floods[not_modelled(floods)]
    sentences = []
    for flood, rows in wet.groupby("flood"):
        named = joined(f"{row.name} ({depth_text(row.flood_depth_m)})" for row in rows.itertuples())
        sentences.append(f"The flood “{flood}” reaches {counted(len(rows), 'chosen site')}: {named}.")
    for flood, rows in unknown.groupby("flood"):
        sentences.append(f"The flood map “{flood}” does not cover {joined(rows.name)}, so the depth there is unknown.")
    return " ".join(sentences)


def loss_note(row: Any) -> str:
    """What the best plan without a chosen site is like."""
    if row.status == "infeasible":
        return "Without it, no plan meets the study's rules."
    if pd.isna(row.loss_percent) or abs(row.loss_percent) < 0.005:
        change = "is as good" if abs(row.loss) < 1e-6 or pd.notna(row.loss_percent) else "differs"
    else:
        change = f"is {number(abs(row.loss_percent), 2)}% {'worse' if row.loss > 0 else 'better'}"
    instead = "" if pd.isna(row.opens_instead) else f", and opens {row.opens_instead}"
    return f"The best plan {'found ' * (row.status != 'optimal')}without it {change}{instead}."


def without_each_site(shelf: Shelf, model: str) -> Topic:
    rows = shelf.rows(f"{model}_alternatives")
    if rows.empty:
        return Topic("")
    rows = rows.sort_values(["loss", "site_id"], ascending=[False, True], na_position="first")
    chosen = {
        row.site_id: f"{row.times_chosen} of {row.runs}" for row in shelf.rows(f"{model}_site_frequency").itertuples()
    }
    headings = [
        Heading("Without"),
        Heading("Loss (%)", numeric=True),
        Heading("Change in people", numeric=True, minor=True),
        Heading("Opens instead"),
        Heading("Chosen in other plans", numeric=True, minor=True),
    ]
    lines = []
    for row in rows.itertuples():
        instead = "Nothing" if pd.isna(row.opens_instead) else row.opens_instead
        instead += "" if pd.isna(row.also_closes) else f". Also closes {row.also_closes}"
        instead = {"optimal": instead, "feasible": f"{instead} (not proved best)"}.get(
            row.status, "No plan meets the rules"
        )
        lines.append(
            [row.name, number(row.loss_percent, 2), number(row.people_change), instead, chosen.get(row.site_id, "–")]
        )
    text = (
        "For each chosen site, the study was solved again without it. The loss is the share of the plan's benefit "
        "that goes. A small loss means that the site is easy to replace."
    )
    return Topic("What if a chosen site cannot be had?", [text], [Grid("", headings, lines, sites=list(rows.site_id))])


def other_floods(shelf: Shelf, model: str) -> str:
    """How the base plan does under each flood that it was not made for."""
    rows, sentences = shelf.rows(f"{model}_floods", run="base"), []
    for row in rows.itertuples():
        if row.flood == shelf.planning_flood:
            continue
        if pd.isna(row.total_risk) or pd.isna(row.regret):
            sentences.append(f"Under the flood “{row.flood}”, these sites cannot meet the study's rules.")
        elif row.regret <= 1e-6 * abs(row.total_risk):
            sentences.append(f"Under the flood “{row.flood}”, no plan made for that flood was found to do better.")
        elif row.total_risk > 0:
            sentences.append(f"Under the flood “{row.flood}”, these sites add more risk than they remove.")
        else:
            kept = percent(-row.total_risk, row.regret - row.total_risk)
            sentences.append(
                f"Under the flood “{row.flood}”, these sites remove {kept} as much risk as a plan made for that flood."
            )
    if shelf.planning_flood and shelf.rows("cell_floods").flood.nunique() == 1:
        return "It is tested against one flood map only."
    return " ".join(sentences)


def worse_flood(shelf: Shelf, model: str) -> Topic:
    title, plans = "What if the flood is worse?", shelf.rows(f"{model}_flood_plans")
    if "region" not in shelf.tables:
        return Topic("")
    if plans.empty:
        advice = "This study has one flood map. Add others to `region.floods`, and the plan is scored under each."
        return Topic(title, [advice] if shelf.rows("cell_floods").flood.nunique() == 1 else [])
    wet = shelf.tables.query(
        "SELECT flood, sum(flooded_people) AS people FROM cell_floods GROUP BY flood ORDER BY 2 DESC, 1"
    )
    reach = joined(f"{number(row.people)} people under “{row.flood}”" for row in wet.itertuples())
    paragraphs = [f"The plan is made for the flood “{shelf.planning_flood}”. Water reaches the homes of {reach}."]
    if wet.flood.iloc[0] == shelf.planning_flood:
        paragraphs[0] += " No map in this study floods more of them than the one planned for."
    paragraphs += [other_floods(shelf, model), _hedge(shelf, model)]
    scores = shelf.rows(f"{model}_floods")
    floods = list(dict.fromkeys(scores.flood))
    removed = -scores.set_index(["run", "flood"]).total_risk
    titles = [
        "Shelters",
        "Shared with the plan",
        *(f"Risk removed under “{flood}”" for flood in floods),
        "On average",
        "Worst regret",
    ]
    lines = [
        [
            row.plan,
            number(row.shelters),
            number(row.shared_with_base),
            *(number(removed[row.run, flood], 1) for flood in floods),
            number(-row.expected_risk, 1),
            number(row.worst_regret, 1),
        ]
        for row in plans.itertuples()
    ]
    chances = joined(f"{row.flood} {100 * row.probability:.3g}%" for row in scores[scores.run == "base"].itertuples())
    note = (
        "Risk is in points on one scale across the floods. That is not the scale that the base plan was made on, so "
        "even the best plan for its own flood may differ from it. Regret is how far a plan falls short of the best "
        f"for a flood. The average weighs {chances}."
    )
    headings = [Heading("Plan"), *(Heading(text, numeric=True) for text in titles)]
    marked = [index for index, run in enumerate(plans.run) if run == "base"]
    return Topic(title, paragraphs, [Grid("Each plan under each flood", headings, lines, note=note, marked=marked)])


def _hedge(shelf: Shelf, model: str) -> str:
    if "floods_regret" not in set(shelf.rows(f"{model}_flood_plans").run):
        return ""
    base, safest = (
        {
            row.site_id: f"{row.name} (id {row.site_id})"
            for row in shelf.rows(f"{model}_flood_shelters", run=run).itertuples()
        }
        for run in ("base", "floods_regret")
    )
    proved = (shelf.rows("solves", model=model, run="floods_regret").status == "optimal").all()
    subject = f"The plan {'' if proved else 'found '}that falls least short whichever flood comes"
    dropped, added = (
        [name for site, name in one.items() if site not in other] for one, other in ((base, safest), (safest, base))
    )
    if len(dropped) + len(added) > _MOST_NAMED:
        kept = f"{len(base) - len(dropped)} of the {counted(len(base), 'site')}"
        return f"{subject} keeps {kept}. The map shows it, under “Plans for other floods”."
    changes = [f"{verb} {joined(names)}" for verb, names in (("drops", dropped), ("adds", added)) if names]
    return f"{subject} {'; it '.join(changes)}." if changes else f"{subject} has the same sites."


def wading_caution(shelf: Shelf, model: str) -> str:
    rows = shelf.rows(f"{model}_wading", run="base")
    if rows.empty or round(rows.people_over_limit.sum()) == 0:
        return ""
    wading, assigned = rows.people_over_limit.sum(), rows.people.sum()
    return (
        f"{counted(wading, 'person', 'people')}, {percent(wading, assigned)} of those given a place, would walk "
        f"through water deeper than {rows.limit_m.iloc[0]:g} m if they left at the height of the flood."
    )


def walks(shelf: Shelf, model: str) -> Topic:
    rows = shelf.rows(f"{model}_wading", run="base")
    if rows.empty or rows.limit_m.isna().any():
        return Topic("")
    limit = f"{rows.limit_m.iloc[0]:g} m"
    found = wading_caution(shelf, model)
    if found:
        found += f" Of them, {number(rows.people_starting_over_limit.sum())} start in such water."
    if rows.depth_rule.iloc[0] == "ends":
        rule = (
            "Walking times read the depth only at the two ends of each stretch, as the thesis does, so a walk may "
            f"cross deep water unseen. To read it all along the way, with a wading limit of {limit}, put "
            "`walking: {depth: along}` in the study file. The limit is `walking.wading_limit_m`."
        )
    else:
        rule = f"Walking times read the depth all along the way, with a wading limit of {limit}. Bridges are exempt."
    return Topic("Are the walks safe?", [found or f"No assigned walk crosses water deeper than {limit}.", rule])
