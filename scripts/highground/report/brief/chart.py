"""Lays out the chart of what each budget buys, in tenths of a millimetre. The template draws it."""

from dataclasses import dataclass

import numpy as np

from highground.drawing.brief_parts import Curve
from highground.drawing.language import Language
from highground.report.brief.lettering import width_of

WIDTH, HEIGHT = 780, 330
_TOP, _BOTTOM = 40, 285


@dataclass(frozen=True)
class Chart:
    """`across` and `up` are the ends of the axes, with their texts."""

    points: list[tuple[int, int]]
    plan: tuple[int, int]
    across: list[tuple[int, str]]
    up: list[tuple[int, str]]
    size: tuple[int, int] = WIDTH, HEIGHT


def chart(curve: Curve, words: Language) -> Chart:
    most, need = max(curve.costs.max(), curve.plan[0]), words.number(curve.in_need)
    left, right = round(width_of(need)) + 20, WIDTH - 20

    def at(cost: float, people: float) -> tuple[int, int]:
        x = np.interp(cost, (0, most), (left, right)) if most else left
        return round(x), round(np.interp(people, (0, curve.in_need), (_BOTTOM, _TOP)))

    points = [at(cost, people) for cost, people in zip(curve.costs, curve.people, strict=True)]
    across = [(left, words.money(0)), (right, words.money(most))]
    return Chart(points, at(*curve.plan), across, [(_BOTTOM, words.number(0)), (_TOP, need)])
