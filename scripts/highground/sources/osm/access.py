"""Who may use a way or pass a barrier, by its OpenStreetMap tags."""

import re
from typing import Any

# A mapping, or osmium's list of tags.
Tags = Any

# The most specific of these that a way has decides.
_FOR_WALKERS, _FOR_CARS = ("foot", "access"), ("motorcar", "motor_vehicle", "vehicle", "access")
ACCESS_TAGS = ("foot", *_FOR_CARS, "area", "impassable", "status", "smoothness", "service", "motorroad", "route")
_CLOSED = {"no", "private", "military"}
_CLOSED_TO_CARS = _CLOSED | {"emergency", "agricultural", "forestry", "psv", "bus"}
_ALLOWED = {"yes", "designated", "permissive", "destination"}
NOT_BUILT = {"construction", "proposed", "planned", "abandoned", "disused", "razed", "no"}
_NOT_FOR_WALKING = {
    *("motorway", "motorway_link", "raceway", "bus_guideway", "busway"),
    *("platform", "services", "rest_area"),
}
_STOPS_WALKERS = {"wall", "fence", "hedge", "retaining_wall", "city_wall", "ditch", "yes"}
_LETS_CARS_PASS = {
    *("gate", "lift_gate", "swing_gate", "sliding_gate", "bump_gate", "hampshire_gate", "sally_port", "entrance"),
    *("cattle_grid", "border_control", "checkpoint", "toll_booth", "height_restrictor", "arch", "kerb", "no"),
}


def values(tags: Tags, key: str) -> set[str]:
    """A tag may hold several, as `a;b` or, on an edge that OSMnx merged from several ways, as `['a', 'b']`."""
    text = tags.get(key)
    return set(re.findall(r"[\w:]+", text)) if isinstance(text, str) else set()


def _stated(tags: Tags, keys: tuple[str, ...]) -> set[str]:
    return next((found for key in keys if (found := values(tags, key))), set())


def is_ferry(tags: Tags) -> bool:
    return "ferry" in (tags.get("route"), tags.get("highway"))


def _is_no_way(tags: Tags) -> bool:
    blocked = tags.get("impassable") == "yes" or tags.get("status") == "impassable"
    return blocked or tags.get("area") == "yes" or is_ferry(tags) or bool(values(tags, "highway") & NOT_BUILT)


def is_walkable(tags: Tags) -> bool:
    """What `foot` says goes before the kind of way and its general access."""
    kinds = values(tags, "highway")
    if not kinds or _is_no_way(tags) or _stated(tags, _FOR_WALKERS) & _CLOSED:
        return False
    return bool(values(tags, "foot") & _ALLOWED) or not (kinds & _NOT_FOR_WALKING or tags.get("motorroad") == "yes")


def is_open_to_cars(tags: Tags) -> bool:
    """Whatever the kind of way."""
    stated = _stated(tags, _FOR_CARS)
    if _is_no_way(tags) or stated & _CLOSED_TO_CARS or "impassable" in values(tags, "smoothness"):
        return False
    return bool(stated & _ALLOWED) or "emergency_access" not in values(tags, "service")


def stops_walkers(tags: Tags) -> bool:
    """Of a node."""
    return _stops(tags, _FOR_WALKERS, _CLOSED, tags.get("barrier") in _STOPS_WALKERS)


def stops_cars(tags: Tags) -> bool:
    """Of a node."""
    passes = tags.get("barrier") in _LETS_CARS_PASS or tags.get("bollard") == "rising"
    return _stops(tags, _FOR_CARS, _CLOSED_TO_CARS, not passes)


def _stops(tags: Tags, keys: tuple[str, ...], closed: set[str], by_kind: bool) -> bool:
    if tags.get("barrier") in (None, "no"):
        return False
    stated = _stated(tags, keys)
    return tags.get("locked") == "yes" or bool(stated & closed) or (by_kind and not stated & _ALLOWED)
