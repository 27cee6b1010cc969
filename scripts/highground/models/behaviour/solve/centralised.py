"""The high-point relaxation: the sites of an authority that believes it can say who goes where, and when."""

from dataclasses import dataclass
from typing import Self

from highground.models.behaviour.solve.instance import Instance, Question
from highground.solving.location import instance as siting
from highground.solving.location.method import solve_siting
from highground.solving.proof import Limits


@dataclass(frozen=True)
class Authority:
    """Without (2.4), the model is siting's Model 1 with no shelter risk, over each pair's safest period."""

    instance: siting.Instance

    @classmethod
    def of(cls, instance: Instance) -> Self:
        links = instance.choices.groupby(["site", "cell"], as_index=False).risk.min()
        links = links[links.risk < instance.cells.risk.to_numpy()[links.cell]].reset_index(drop=True)
        return cls(siting.Instance(instance.cells, instance.sites.assign(risk=0.0), links))

    def solve(self, question: Question, limits: Limits) -> siting.Plan:
        asked = siting.Question((1, 0, 1), budget=question.budget, at_most=question.at_most, rules=question.rules)
        return solve_siting(self.instance, asked, limits)
