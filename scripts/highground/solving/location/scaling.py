"""A siting question in units that suit the solver, whatever the size of its weights and its people."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from highground.solving.location.instance import Instance, Plan, Question
from highground.solving.units import objective_unit, people_unit


@dataclass(frozen=True)
class Units:
    people: float
    weight: float

    @classmethod
    def of(cls, instances: Sequence[Instance], question: Question) -> Self:
        """The instances have the same demand and capacities."""
        people = people_unit(instances[0].cells.demand, instances[0].sites.capacity)
        if question.goal == "coverage":
            return cls(people, 1)
        (population, shelter, evacuation), per_person = question.weights, []
        for each in instances:
            covered = each.cells.risk.to_numpy()[each.links.cell]
            per_person += [population * covered - evacuation * each.links.risk, -shelter * each.sites.risk]
        return cls(people, objective_unit(np.concatenate(per_person) * (1 if question.goal == "least_risk" else -1)))

    @property
    def value(self) -> float:
        return self.people * self.weight

    def instance(self, given: Instance) -> Instance:
        sites = given.sites.assign(capacity=given.sites.capacity / self.people)
        return replace(given, sites=sites).with_demand(given.cells.demand.to_numpy() / self.people)

    def question(self, given: Question) -> Question:
        population, shelter, evacuation = (weight / self.weight for weight in given.weights)
        min_people = given.min_people and given.min_people / self.people
        return replace(given, weights=(population, shelter, evacuation), min_people=min_people)

    def restored(self, plan: Plan) -> Plan:
        return Plan(plan.opened, plan.people * self.people, plan.proof.times(self.value))
