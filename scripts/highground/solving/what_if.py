"""Tables that answer a meeting's questions about the sites, for siting and behaviour alike."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from highground.solving.proof import Proof


@dataclass(frozen=True)
class Outcome:
    """What a run opens, and how many people its new shelters hold."""

    run: str
    proof: Proof
    opened: frozenset[str]
    people: float


def alternatives_frame(
    sites: pd.DataFrame, base: Outcome, without: Mapping[str, Outcome], minimised: bool = True
) -> pd.DataFrame:
    """For each site id, the best plan without it beside the base plan. `sites` has site_id and name."""
    names, rows = sites.set_index("site_id").name, []

    def listed(ids: frozenset[str]) -> str | None:
        return "; ".join(f"{names[site]} (id {site})" for site in sorted(ids)) or None

    for site, other in without.items():
        row: dict[str, object] = {"site_id": site, "name": names[site], "run": other.run}
        row |= {"status": other.proof.status, "gap": other.proof.gap, "objective": other.proof.objective}
        if other.proof.objective is not None and base.proof.objective is not None:
            loss = (other.proof.objective - base.proof.objective) * (1 if minimised else -1)
            row |= {
                "loss": loss,
                "loss_percent": 100 * loss / abs(base.proof.objective) if base.proof.objective else None,
                "people_change": other.people - base.people,
                "opens_instead": listed(other.opened - base.opened),
                "also_closes": listed(base.opened - other.opened - {site}),
            }
        rows.append(row)
    columns = "site_id name run status gap objective loss loss_percent people_change opens_instead also_closes"
    return pd.DataFrame(rows, columns=columns.split())


def frequency_frame(sites: pd.DataFrame, chosen: pd.DataFrame, runs: int, base: frozenset[str]) -> pd.DataFrame:
    """How often each site opens. `chosen` has a row, with site_id, for each open site of each of the `runs` runs."""
    frame = sites[["site_id", "name"]].assign(times_chosen=sites.site_id.map(chosen.site_id.value_counts()).fillna(0))
    frame = frame.assign(runs=runs, share=frame.times_chosen / max(runs, 1), in_base=frame.site_id.isin(base))
    frame = frame[(frame.times_chosen > 0) | frame.in_base].astype({"times_chosen": int})
    return frame.sort_values(["times_chosen", "site_id"], ascending=[False, True])
