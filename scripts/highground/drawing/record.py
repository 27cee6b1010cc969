"""The settings and input files that stored results were made from."""

import json
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import PurePath
from typing import Any

from highground.storage.store import Store
from highground.study.load import default_at, defaults
from highground.study.schema import Study


def flattened(value: Any, key: str = "") -> Iterator[tuple[str, Any]]:
    """Every value under its dotted key."""
    if isinstance(value, Mapping) and value:
        for name, child in value.items():
            yield from flattened(child, f"{key}.{name}" if key else str(name))
    else:
        yield key, value


def stored_settings(tables: Store) -> dict[str, Any]:
    """The study keys that some stage used, sorted. Stages also record options of their own, which are left out."""
    rows = (
        tables.connection.execute("SELECT DISTINCT key, value FROM settings").fetchall() if "settings" in tables else []
    )
    pairs = (pair for key, value in rows for pair in flattened(json.loads(value), key))
    sections = {*Study.model_fields, *defaults()}
    used = {key: value for key, value in pairs if key.split(".")[0] in sections}
    for key in [key for key in used if key.startswith("region.floods.") and key.endswith(".band")]:
        # Before a flood had `min_depth_m`, it recorded band 1 where the study named none.
        if used[key] == 1 and f"{key.removesuffix('band')}min_depth_m" not in used:
            used[key] = None
    return dict(sorted(used.items()))


def planning_flood(tables: Store) -> str | None:
    query = "SELECT value FROM settings WHERE stage = 'grid' AND key = 'flood'"
    rows = tables.connection.execute(query).fetchall() if "settings" in tables else []
    return json.loads(rows[0][0]) if rows else None


def layer_paths(settings: Mapping[str, Any]) -> dict[str, str]:
    """Each layer's file, by the layer's key."""
    return {key.removesuffix(".path"): path for key, path in settings.items() if key.endswith(".path") and path}


def input_hashes(tables: Store) -> dict[str, str]:
    return dict(tables.connection.execute("FROM inputs ORDER BY path").fetchall()) if "inputs" in tables else {}


def file_name(path: str) -> str:
    """Without its folders, which are the analyst's own business, and without a URL's query, which may hold a key."""
    return PurePath(path.partition("?")[0] if "://" in path else path).name


def setting_text(value: Any) -> str:
    """As it would be typed in a study file."""
    if isinstance(value, list):
        return f"[{', '.join(map(setting_text, value))}]"
    if isinstance(value, dict):
        shown = {key: file_name(item) if key == "path" else item for key, item in value.items()}
        return f"{{{', '.join(f'{key}: {setting_text(item)}' for key, item in shown.items())}}}"
    if isinstance(value, float):
        return f"{value:.15g}"
    return value if isinstance(value, str) else json.dumps(value)


def default_text(kind: type[Study], key: str) -> str:
    """As `setting_text` writes the key's default."""
    return setting_text(_typed(default_at(kind, key)))


def _typed(value: object) -> object:
    """The study reader keeps a number such as 0.70 as it was typed."""
    if isinstance(value, list):
        return [_typed(item) for item in value]
    with suppress(ValueError):
        return float(value) if isinstance(value, str) else value
    return value
