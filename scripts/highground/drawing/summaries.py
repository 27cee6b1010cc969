"""A model's summary lines as a decision."""

import re

from highground.drawing.blocks import Decision
from highground.drawing.shelf import Shelf
from highground.drawing.sureness import proof_of

# The terminal's short statement of the proof, for which the page has a fuller one.
_PROOF = re.compile(r"Proved optimal \(|Feasible( and re-checked)?, but not proved")


def summary_paragraphs(shelf: Shelf, model: str) -> list[tuple[str, list[str]]]:
    """Each line with the indented list under it."""
    lines: list[tuple[str, list[str]]] = []
    for text in shelf.rows("summary", model=model).sort_values("line").text:
        if lines and text.startswith(" "):
            lines[-1][1].append(text.strip())
        elif not _PROOF.match(text):
            lines.append((text, []))
    return lines


def decision_from_summary(shelf: Shelf, model: str) -> Decision:
    """The first sentence is the headline."""
    (first, items), *rest = summary_paragraphs(shelf, model)
    headline, _, more = first.partition(". ") if items else (first, "", "")
    lines = [(more, items), *rest] if more or items else rest
    return Decision(f"{headline.rstrip(':.')}.", lines, sureness=[proof_of(shelf, model)])
