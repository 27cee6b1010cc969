"""A flood map with no water leaves a model nothing to solve. That is no finding, so it is not called a proved plan."""

from highground.storage.store import Store

NO_FLOODING = "the flood map shows no flooding here, which does not mean that the place is safe"
NO_PLAN = f"No plan is made: {NO_FLOODING}."


def shows_no_flooding(tables: Store) -> bool:
    return "grid" in tables and not tables.read("grid").flooded_area_m2.any()
