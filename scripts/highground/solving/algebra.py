"""linopy over flat indexes: one dimension per set of things that exist, and arrays of positions between them."""

import linopy
import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

Linear = linopy.Variable | linopy.LinearExpression


def new_model() -> linopy.Model:
    # Under the older semantics linopy turns a NaN or a mismatched label into 0.
    linopy.options["semantics"] = "v1"
    return linopy.Model(sparse=True)


def axis(name: str, size: int) -> pd.RangeIndex:
    return pd.RangeIndex(size, name=name)


def along(index: pd.Index, values: ArrayLike) -> xr.DataArray:
    return xr.DataArray(np.asarray(values), coords=[index])


def sum_by(terms: Linear, group: ArrayLike, index: pd.Index) -> linopy.LinearExpression:
    """For each position of `index`, the sum of the terms whose `group` is that position; 0 where there are none."""
    expression = terms.to_linexpr() if isinstance(terms, linopy.Variable) else terms
    (dimension,) = expression.coord_dims
    groups = along(expression.indexes[dimension], group).rename(index.name)
    sums = expression.groupby(groups).sum().reindex({index.name: index}).fillna(0)
    empty = np.bincount(np.asarray(group), minlength=len(index)) == 0
    if not empty.any():
        return sums
    # linopy drops a constraint that has no variable, even an impossible one, so empty sums get one that is fixed at 0.
    model = expression.model
    nothing = model.variables["nothing"] if "nothing" in model.variables else model.add_variables(0, 0, name="nothing")
    return sums + nothing * along(index, empty * 1.0)


def pick(variable: linopy.Variable, position: ArrayLike, index: pd.Index) -> linopy.LinearExpression:
    """The variable's entry at each position, along `index`."""
    (dimension,) = variable.dims
    return variable.isel({dimension: along(index, position)}).to_linexpr().drop_vars(dimension)
