"""What changed between two results: inputs, settings, sites and indicators."""

from collections.abc import Iterator
from pathlib import PurePath
from typing import Any

import pandas as pd

from highground.drawing.record import (
    default_text,
    file_name,
    input_hashes,
    layer_paths,
    planning_flood,
    setting_text,
    stored_settings,
)
from highground.drawing.wording import decimals_for, number
from highground.models.listed import FullStudy
from highground.models.names import MODELS
from highground.report.outcomes import chosen, indicators, outcome, planned_models
from highground.storage.store import Store

# Smaller relative differences are the solver's arithmetic.
_NOISE = 1e-9


def compare(first: Store, second: Store) -> dict[str, list[str]]:
    """The lines under each heading. The two are called A and B."""
    sections = {"Inputs": list(_inputs(first, second)), "Settings": list(_settings(first, second))}
    in_first, in_second = planned_models(first), planned_models(second)
    for model in MODELS:
        title = model.capitalize()
        if model in in_first and model in in_second:
            sections[f"{title}: {outcome(model).things}"] = _choices(first, second, model)
            sections[f"{title}: indicators"] = _indicators(first, second, model)
        elif model in in_first | in_second:
            sections[title] = [f"Only {'A' if model in in_first else 'B'} has a plan."]
    return sections


def _layers(tables: Store) -> dict[str, tuple[str, frozenset[tuple[str, str]]]]:
    """Each layer's file name, and the hashes of its files by ending, so that a move or a new name is no change."""
    hashes, layers = input_hashes(tables), {}
    unclaimed = set(hashes)
    for key, path in layer_paths(stored_settings(tables)).items():
        starts = (f"{path}/", f"{PurePath(path).with_suffix('')}.")
        own = {file: file.removeprefix(starts[0]).removeprefix(starts[1]) for file in hashes if file.startswith(starts)}
        own |= {path: ""} if path in hashes else {}
        layers[key] = (file_name(path), frozenset((ending, hashes[file]) for file, ending in own.items()))
        unclaimed -= set(own)
    # Such as a mosaic's tiles.
    for name in sorted({file_name(file) for file in unclaimed}):
        layers[name] = (name, frozenset(("", hashes[file]) for file in unclaimed if file_name(file) == name))
    return layers


def _inputs(first: Store, second: Store) -> Iterator[str]:
    before, after = _layers(first), _layers(second)
    for key in before | after:
        if key not in before or key not in after:
            yield f"{key}: only in {'A' if key in before else 'B'} ({(before | after)[key][0]})"
            continue
        (old_name, old), (new_name, new) = before[key], after[key]
        names = old_name if old_name == new_name else f"{old_name} -> {new_name}"
        if old != new:
            yield f"{key}: the content differs ({names})"
        elif not old and old_name != new_name:
            yield f"{key}: {names}"


def _settings(first: Store, second: Store) -> Iterator[str]:
    before, after = stored_settings(first), stored_settings(second)
    keys = [key for key in sorted(before | after) if not key.endswith(".path")]
    for key in keys:
        if key in before and key in after and setting_text(before[key]) != setting_text(after[key]):
            yield f"{key}: {setting_text(before[key])} -> {setting_text(after[key])}"
    floods = [planning_flood(first), planning_flood(second)]
    if all(floods) and floods[0] != floods[1]:
        yield f"the flood planned against: {floods[0]} -> {floods[1]}"
    for side, own, other in (("A", before, after), ("B", after, before)):
        alone: dict[str, None] = {}
        for key in (key for key in keys if key in own and key not in other and own[key] not in (None, {}, [])):
            group = _first_absent(key, other)
            # A whole layer is listed under the inputs.
            if f"{group}.path" in own:
                continue
            if group in FullStudy.optional_sections() or group == "tables":
                alone[f"{group}: only in {side}"] = None
            # A key that one release lacks, or that one run did not need, is no change while it has its default.
            elif setting_text(own[key]) != default_text(FullStudy, key):
                alone[f"{key}: only in {side} ({setting_text(own[key])})"] = None
        yield from alone


def _first_absent(key: str, other: dict[str, Any]) -> str:
    """The widest section around the key of which the other side has nothing."""
    parts = key.split(".")
    sections = (".".join(parts[:length]) for length in range(1, len(parts)))
    return next((each for each in sections if not any(name.startswith(f"{each}.") for name in other)), key)


def _choices(first: Store, second: Store, model: str) -> list[str]:
    before, after, unit = chosen(first, model), chosen(second, model), outcome(model).amount
    # Ids may be row numbers, which an edit of the file shifts, so sites are matched by where they stand.
    placed = "lon" in before and "lon" in after
    for rows in (before, after):
        rows["key"] = [f"{row.lon:.5f} {row.lat:.5f}" if placed else row.id for row in rows.itertuples()]
        rows["twin"] = rows.groupby("key").cumcount()
    old, new = ({(row.key, row.twin): row for row in rows.itertuples()} for rows in (before, after))

    def named(row: Any) -> str:
        return row.name if row.name == row.id else f"{row.name} (id {row.id})"

    def alone(row: Any, side: str) -> str:
        return f"{named(row)}: only in {side}" + ("" if pd.isna(row.amount) else f", {number(row.amount)} {unit}")

    lines = [f"- {alone(row, 'A')}" for key, row in old.items() if key not in new]
    lines += [f"+ {alone(row, 'B')}" for key, row in new.items() if key not in old]
    both = [key for key in new if key in old]
    for key in both:
        if number(old[key].amount) != number(new[key].amount):
            lines.append(f"~ {named(new[key])}: {number(old[key].amount)} -> {number(new[key].amount)} {unit}")
    return [*lines, f"{len(both):,} in both."] if lines else []


def _indicators(first: Store, second: Store, model: str) -> list[str]:
    before, after = indicators(first, model), indicators(second, model)
    rows = [["", "A", "B", "Change"]]
    for name in before | after:
        (old, unit), new = before.get(name, (None, "")), after.get(name, (None, ""))[0]
        if isinstance(old, str) or isinstance(new, str):
            rows.append([name, str(old), str(new), "" if old == new else "differs"])
            continue
        decimals = decimals_for(pd.Series([old, new], dtype=float), unit)
        rows.append([name, number(old, decimals), number(new, decimals), _change(old, new, decimals)])
    if not any(row[3] for row in rows[1:]):
        return []
    widths = [max(len(row[index]) for row in rows) for index in range(4)]
    padded = ([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])] for row in rows)
    return ["  ".join(row).replace("−", "-").rstrip() for row in padded]


def _change(old: float | None, new: float | None, decimals: int) -> str:
    if old is None or new is None:
        return "" if old is new else "differs"
    if abs(new - old) <= _NOISE * max(1, abs(old)):
        return ""
    return f"{new - old:+,.{decimals}f}" if round(new - old, decimals) else f"{new - old:+.1g}"
