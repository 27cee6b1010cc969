"""What the warm process does while no job waits: work that libraries put off until their first use."""

from importlib import import_module

import pandas as pd

from highground.storage.catalogue import catalogue
from highground.storage.validation import checked
from highground.workflow.libraries import computing


def _pandera() -> None:
    checked(catalogue()["libraries"], pd.DataFrame(computing(()).items(), columns=["library", "version"]))


def _numba() -> None:
    import_module("numba.core.registry").cpu_target.target_context.refresh()


def _xarray() -> None:
    import_module("xarray").DataArray(pd.Series([0.0]).to_numpy())


CHORES = (_pandera, lambda: import_module("linopy"), _xarray, lambda: import_module("scipy.optimize"), _numba)
