"""Sentences that the summary and the report share. `today` and `plan` are rows of `coverage_runs`."""

from collections.abc import Callable

import pandas as pd

from highground.drawing.wording import counted, joined, number, of_people, out_of, whole_numbers
from highground.money import money

NOBODY = "nobody is in need"
NOBODY_CAUTION = (
    "The flood reaches nobody who would need a shelter, so there is nothing to plan. That is no proof of safety: check "
    "the flood map, its unit, risk.exposed_depth_m and risk.share_in_need."
)
CAUSES = ["no_safe_walk", "too_far", "no_room"]
STANDINGS = ["in_existing", "in_new", *CAUSES]


def in_whole_people(plan: pd.Series) -> pd.Series:
    """The standings, rounded so that they add up to those in need and to those with a place."""
    need, sheltered = round(plan.in_need), round(plan.in_existing + plan.in_new)
    parts = (
        whole_numbers(plan[STANDINGS[:2]].astype(float), sheltered),
        whole_numbers(plan[CAUSES].astype(float), need - sheltered),
    )
    return pd.concat(parts)


def some(amount: float, write: Callable[[float], str] = number) -> str:
    """For a table, in which a site that takes a fraction of a person must not seem to take nobody."""
    return "<1" if 1e-9 < amount <= 0.5 else write(amount)


def setting_off(leave: str | float) -> str:
    return {"before": "before the water comes", "during": "at the flood's peak"}.get(
        str(leave)
    ) or f"by minute {leave:g}"


def headline(
    plan: pd.Series,
    new: pd.DataFrame,
    reason: str | None,
    budget: float | None,
    has_candidates: bool,
    leave: str | float,
) -> str:
    if not plan.in_need:
        return "The flood reaches nobody who would need a shelter."
    if plan.shelters:
        price = money(plan.cost) if budget is None else out_of(plan.cost, budget)
        text = f"Build {counted(plan.shelters, 'shelter')} for {price}."
        if is_poor_value(new):
            text += f" That is poor value: it adds {_added(new)}, at {money(plan.cost / new.adds.sum())} a person."
        return text
    left = plan.no_safe_walk + plan.too_far + plan.no_room
    if not left:
        return f"Today's shelters are enough{'' if leave == 'during' else f', if people set off {setting_off(leave)}'}."
    if has_candidates:
        return f"Build no shelter: {reason}."
    who = (
        "under one person has"
        if round(left) < 1
        else counted(round(plan.in_need) - round(plan.in_existing), "person has", "people have")
    )
    return f"Today's shelters are not enough: {who} no place."


def hardly_used(new: pd.DataFrame) -> pd.DataFrame:
    """Those of a plan's new shelters that add under a tenth of their places, the worst first."""
    return new[new.loss < new.capacity / 10].sort_values("loss", kind="stable")


def is_poor_value(new: pd.DataFrame) -> bool:
    """Most of the money goes to such shelters."""
    return hardly_used(new).cost.sum() > new.cost.sum() / 2 and new.adds.sum() > 1e-9 * new.capacity.sum()


def _added(new: pd.DataFrame) -> str:
    who = "under one person" if new.adds.sum() < 1 else counted(new.adds.sum(), "person", "people")
    return f"{who} with {counted(new.capacity.sum(), 'place')}"


def outcome(today: pd.Series, plan: pd.Series) -> str:
    sheltered = plan.in_existing + plan.in_new
    placed = f"{number(sheltered)} ({of_people(sheltered, plan.in_need)})"
    text = f"Of {counted(plan.in_need, 'person', 'people')} in need, {placed} get a place"
    return f"{text}, against {number(today.in_existing)} today." if plan.shelters else f"{text}."


def left_out(plan: pd.Series, max_minutes: float) -> str:
    people = in_whole_people(plan)
    causes = {
        "no_room": ("finds", "find", "the shelters full"),
        "too_far": ("has", "have", f"no shelter within {max_minutes:g} minutes"),
        "no_safe_walk": ("has", "have", "no safe walk to any site"),
    }
    parts = [f"{counted(people[name], one, many)} {rest}" for name, (one, many, rest) in causes.items() if people[name]]
    return f"Of the rest, {joined(parts)}." if parts else ""


def unsafe_shelters(lost: pd.DataFrame) -> str:
    return (
        f"{counted(len(lost), 'existing shelter stands', 'existing shelters stand')} on flooded ground with no "
        f"safe floor, so {counted(lost.capacity.sum(), 'place is', 'places are')} not used. If one has an upper floor, "
        "give its height with `floor_m` or `floor_column`."
    )


def little_added(new: pd.DataFrame) -> str:
    """Of a plan's new shelters."""
    few = hardly_used(new)
    if few.empty:
        return ""

    def about(site: pd.Series) -> str:
        if site.loss < 1e-9 * site.capacity:
            return f"{site['name']} adds nobody, and is built because a rule asks for it"
        who = "under one person" if site.loss < 1 else counted(site.loss, "person", "people")
        return f"{site['name']} adds {who}, at {money(site.cost / site.loss)} a person"

    listed = "; ".join(about(site) for _, site in few.head(3).iterrows())
    more = f"; and {number(len(few) - 3)} more in table coverage_shelters" * (len(few) > 3)
    count = counted(len(few), "new shelter adds under a tenth of its", "new shelters add under a tenth of their")
    return (
        f"{count} places, for {money(few.cost.sum())}: {listed}{more}. Moving those people by other means may be "
        "cheaper. With the goal `most_people`, `coverage.max_cost_per_person` leaves such sites out."
    )


def target_missed(share: float, sheltered: float, in_need: float) -> str:
    return (
        f"No plan shelters {100 * share:g}% of the people in need. This is the cheapest for the most that any plan "
        f"can: {counted(sheltered, 'person', 'people')} ({of_people(sheltered, in_need)})."
    )
