"""Checked plans for flood shelters, evacuation and temporary housing.

The names here are the whole public interface: see docs/python.md.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from highground.cli.library import run
    from highground.cli.results import Results, open
    from highground.errors import HighgroundError

__version__ = "0.1.0"
__all__ = ["HighgroundError", "Results", "__version__", "open", "run"]

# Each is imported when it is first used, so that importing the package takes no time.
_HOMES = {"run": "cli.library", "open": "cli.results", "Results": "cli.results", "HighgroundError": "errors"}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'highground' has no attribute '{name}'")
        return getattr(import_module(f"highground.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
