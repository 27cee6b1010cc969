"""The libraries that compute a stage's result, and their versions."""

import sys
from collections.abc import Iterable
from functools import cache
from importlib.metadata import PackageNotFoundError, version

# Every stage reads and writes its tables with these.
_ALWAYS = ("duckdb", "numpy", "pandas")
# An upgrade of these can change how a stage runs, but not what it finds.
_NO_RESULT = {
    "highground",
    "pandera",
    "psutil",
    "pydantic",
    "pydantic_core",
    "requests",
    "snakemake",
    "urllib3",
    "yaml",
}
# The distributions behind an imported name, where they are not just its namesake.
_BEHIND = {
    "PIL": ("pillow",),
    "geopandas": ("geopandas", "pyogrio", "pyproj", "shapely"),
    "linopy": ("linopy", "xarray", "highspy", "coptpy", "cplex", "gurobipy", "mosek", "pyscipopt", "xpress"),
    "mpl_toolkits": ("matplotlib",),
}


def computing(imported: Iterable[str]) -> dict[str, str]:
    """By distribution, the installed version of each library behind these top-level modules."""
    modules = {*imported, *_ALWAYS} - _NO_RESULT - sys.stdlib_module_names
    return versions(sorted({name for module in modules for name in _BEHIND.get(module, (module,))}))


def versions(names: Iterable[str]) -> dict[str, str]:
    """Of those that are installed."""
    return {name: found for name in names if (found := _version(name))}


@cache
def _version(name: str) -> str | None:
    try:
        return version(name)
    except PackageNotFoundError:
        return None
