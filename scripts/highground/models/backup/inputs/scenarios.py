"""Synthetic scenarios: the paper's four levels of magnitude by four of damage, with rates from the study."""

from itertools import product

import numpy as np
import pandas as pd

from highground.limits import PAIRS
from highground.models.backup.settings import Generate
from highground.probabilities import checked_probabilities
from highground.workflow.job import Frames

_LEVELS = ("low", "low-medium", "medium-high", "high")


def generate_scenarios(settings: Generate, shelter_ids: pd.Series) -> Frames:
    chances = checked_probabilities(settings.probabilities, "The study", "backup.generate.probabilities")
    random, ids = np.random.default_rng(settings.seed), shelter_ids.to_numpy()
    remedy = "Lower the failure rates, or plan for fewer shelters."
    PAIRS.require(len(_LEVELS) * sum(settings.failure_rates) * len(ids) ** 2, "The study", "backup.generate", remedy)
    scenarios, failures, closures = [], [], []
    for magnitude, damage in product(range(len(_LEVELS)), repeat=2):
        name = f"synthetic: {_LEVELS[magnitude]} magnitude, {_LEVELS[damage]} damage"
        failed = np.flatnonzero(random.random(len(ids)) < settings.failure_rates[magnitude])
        start, end = np.nonzero(random.random((len(failed), len(ids))) < settings.closure_rates[damage])
        scenarios.append({"scenario": name, "probability": chances[magnitude] * chances[damage]})
        failures.append(pd.DataFrame({"scenario": name, "shelter_id": ids[failed]}))
        roads = pd.DataFrame({"scenario": name, "from_id": ids[failed[start]], "to_id": ids[end]})
        closures.append(roads[failed[start] != end])
    return {
        "backup_scenarios": pd.DataFrame(scenarios),
        "backup_failures": pd.concat(failures),
        "backup_closures": pd.concat(closures),
    }
