"""A model's summary lines as a decision."""

import re

from highground.reporting.report.blocks import Decision
from highground.reporting.report.shelf import Shelf
from highground.reporting.report.sureness import proof_of

# The terminal's short statement of the proof, for which the page has a fuller one.
_PROOF = re.compile(r"Proved optimal \(|Feasible( and re-checked)?, but not proved")


def decision_from_summary(shelf: Shelf, model: str) -> Decision:
    lines: list[tuple[str, list[str]]] = []
    for text in shelf.rows("summary", model=model).sort_values("line").text:
        if lines and text.startswith(" "):
            lines[-1][1].append(text.strip())
        elif lines and not lines[-1][1] and not lines[-1][0].endswith((".", ":")):
            # A sentence that was broken for the terminal.
            lines[-1] = (f"{lines[-1][0]} {text}", [])
        elif not _PROOF.match(text):
            lines.append((text, []))
    (headline, items), *rest = lines or [("", [])]
    return Decision(headline, items, rest, sureness=[proof_of(shelf, model)])
