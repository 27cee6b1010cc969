"""The defaults' prices and budgets are US dollar figures. A study in another currency is told which it still uses."""

import re
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

from highground.errors import Caution
from highground.money import DOLLAR
from highground.study.load import defaults
from highground.study.schema import Study
from highground.study.subset import setting
from highground.workflow.summary import NOT_CONVERTED

if TYPE_CHECKING:
    from highground.workflow.job import Job

_MONEY = re.compile(r"cost|budget|fee|price")
_CHOOSE_SITES = ("coverage", "siting", "behaviour")
_MOST_NAMED = 6


def dollar_defaults(study: Study) -> dict[str, list[str]]:
    """By model, the keys of money that are at their defaults. None for a study in US dollars."""
    if study.report.currency == DOLLAR:
        return {}
    usual, found = defaults(), {}
    shared = list(_unchanged(study.shelters, usual["shelters"], "shelters"))
    candidates = setting(study, "region.candidates")
    priced = not candidates or candidates.cost_column
    for model, section in study.sections().items():
        if model in _CHOOSE_SITES:
            unused = {"shelters.cost": priced, "shelters.budget": getattr(section, "goal", "") == "least_cost"}
            found[model] = [key for key in shared if not unused[key]]
        else:
            found[model] = list(_unchanged(section, usual[model], model))
    return {model: keys for model, keys in found.items() if keys}


def _unchanged(section: Any, usual: Mapping[str, Any], above: str) -> Iterator[str]:
    for name, value in dict(section).items():
        default = usual.get(name)
        if isinstance(default, Mapping) and value:
            yield from _unchanged(value, default, f"{above}.{name}")
        elif _MONEY.search(name) and default and value == _numbers(default):
            yield f"{above}.{name}"


def _numbers(typed: Any) -> Any:
    return [float(each) for each in typed] if isinstance(typed, list) else float(typed)


def caution(currency: str, by_model: Mapping[str, list[str]]) -> Caution:
    keys = list(dict.fromkeys(key for own in by_model.values() for key in own))
    named = ", ".join(keys[:_MOST_NAMED]) + (f" and {len(keys) - _MOST_NAMED} more" if keys[_MOST_NAMED:] else "")
    return Caution(
        f"{NOT_CONVERTED}, and these are still at defaults that were set in {DOLLAR}: {named}. "
        f"They now count as {currency}. Set each in the study."
    )


def give_caution(job: "Job") -> None:
    job.notice(caution(job.study.report.currency, job.options["keys"]))
