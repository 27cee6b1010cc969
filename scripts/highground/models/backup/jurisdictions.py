"""Settings that may differ by jurisdiction."""

from collections.abc import Mapping

import numpy as np

from highground.errors import InputError, listing, suggestion


def by_jurisdiction(value: float | Mapping[str, float] | None, names: np.ndarray, key: str) -> np.ndarray:
    """A setting that is one number or a mapping by name. Only a budget may be absent, which means no limit."""
    if not isinstance(value, Mapping):
        return np.full(len(names), np.inf if value is None else value)
    if unknown := [name for name in value if name not in names]:
        raise InputError("The study", key, f"unknown jurisdiction {listing(unknown)}", suggestion(unknown[0], names))
    if key == "backup.buses" and (absent := [name for name in names if name not in value]):
        raise InputError("The study", key, f"there is no number for {listing(absent)}", "Add it, even if it is 0.")
    return np.array([value.get(name, np.inf) for name in names])
