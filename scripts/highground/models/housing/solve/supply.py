"""The matrix of a scenario's supply side, parted by who decides each column."""

import numpy as np

from highground.models.housing.solve.formulation import resources, supply_model
from highground.models.housing.solve.instance import Instance, Scenario


class Supply:
    """The rows read `homes @ occupied + purchases @ bought + prepared @ (X, Y) <= limits`.

    They serve every scenario, budget and capacity in one market.
    """

    def __init__(self, instance: Instance) -> None:
        model = supply_model(instance)
        matrices, self.market = model.matrices, instance.market
        assert matrices.A is not None
        kept = matrices.clabels != model.constraints["budget_before"].labels.item()
        matrix = matrices.A.tocsr()[kept].tocsc()
        matrix.eliminate_zeros()

        def columns(*names: str) -> np.ndarray:
            labels = [model.variables[name].labels.to_numpy().ravel() for name in names if name in model.variables]
            return np.searchsorted(matrices.vlabels, np.concatenate(labels))

        bought = columns("idle", "spot", "ordered")
        self.homes, self.purchases = matrix[:, columns("occupied")], matrix[:, bought]
        self.prepared = matrix[:, columns("stock", "contracts")]
        # The row of (3.10), for the first stage's own problem.
        self.preparation_cost = matrices.A.tocsr()[~kept].toarray()[0, columns("stock", "contracts")]
        self.home_cost, self.purchase_cost = matrices.c[columns("occupied")], matrices.c[bought]
        self.upper = matrices.ub[bought]
        self._rows = {}
        for name, limit in resources(instance, instance.scenarios[:1]).items():
            labels = model.constraints[name].labels.transpose(*limit.dims).to_numpy().ravel()
            self._rows[name] = np.searchsorted(matrices.clabels[kept], labels)

    def limits(self, instance: Instance, scenario: Scenario) -> np.ndarray:
        limits = np.zeros(self.homes.shape[0])
        for name, values in resources(instance, [scenario]).items():
            limits[self._rows[name]] = values.to_numpy().ravel()
        return limits

    def decisions(self, occupied: np.ndarray, bought: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Q, O and V, from the homes in use (by type, jurisdiction and phase) and the purchase columns."""
        in_units, n_phases = occupied[self.market.n_lodging :], self.market.n_phases
        spot, ordered = np.split(bought[in_units.size :].reshape(-1, n_phases), [len(in_units)])
        # No unit is deployed before it is needed, nor beyond the need.
        return ordered, spot, np.diff(np.maximum.accumulate(in_units, axis=2), axis=2, prepend=0)
