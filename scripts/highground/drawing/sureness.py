"""What is proved about a plan, in words."""

import pandas as pd

from highground.drawing.shelf import Shelf
from highground.drawing.wording import counted


def is_moot(reason: object) -> bool:
    """A solve's reason says that there was nothing to plan for, so its proof means nothing."""
    return str(reason).startswith(("the flood map shows no flooding", "nobody is in need"))


def proof_of(shelf: Shelf, model: str, run: str = "base", with_check: bool = True) -> str:
    solve = shelf.rows("solves", model=model, run=run).iloc[0]
    if is_moot(solve.reason):
        return ""
    if solve.status == "infeasible":
        return f"No plan meets the constraints: {solve.reason}"
    checked = " A separate check confirmed that it meets every constraint." if solve.verified and with_check else ""
    if pd.isna(solve.gap):
        return f"This is the best plan found. It is not proved to be the best there is.{checked}"
    if solve.status == "optimal":
        within = f", to within {ceiling(solve.gap)}" if solve.gap else ""
        return f"It is proved to be the best plan for these inputs{within}.{checked}"
    return f"It is not proved to be the best plan: another may be up to {ceiling(solve.gap)} better.{checked}"


def verdict(shelf: Shelf, model: str, runs: tuple[str, ...]) -> str:
    solves = shelf.rows("solves", model=model)
    if solves.reason[solves.run.isin(runs)].map(is_moot).any():
        return ""
    statuses = set(solves.status[solves.run.isin(runs)])
    return "" if "infeasible" in statuses else "Proved best." if statuses == {"optimal"} else "Not proved best."


def ceiling(gap: float) -> str:
    """A percentage that is rounded up, so that it claims no more than is proved."""
    decimals = 2 if gap < 0.01 else 1
    steps = -(-round(gap * 10 ** (decimals + 2), 6) // 1)
    return f"{max(steps, 1) / 10**decimals:.{decimals}f}%"


def experiments_note(shelf: Shelf, model: str) -> str:
    """Says when some of a chapter's figures rest on less than a proof."""
    solves = shelf.rows("solves", model=model)
    unproved, infeasible = (solves[solves.status == status] for status in ("feasible", "infeasible"))
    if unproved.empty and infeasible.empty:
        return f"Its {counted(len(solves), 'solve is', 'solves are all')} proved optimal."
    parts = [f"{len(solves) - len(unproved) - len(infeasible):,} proved optimal"]
    if len(unproved):
        widest = "" if unproved.gap.isna().any() else f" (within {ceiling(unproved.gap.max())} of the best)"
        parts.append(f"{len(unproved):,} not proved{widest}")
    if len(infeasible):
        parts.append(f"{len(infeasible):,} with no possible plan")
    return f"It rests on {counted(len(solves), 'solve')}: {', '.join(parts)}."
