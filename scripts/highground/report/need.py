"""Says so where two models of one study count the people in need differently."""

from highground.drawing.shelf import Shelf
from highground.drawing.wording import joined, number


def need_note(shelf: Shelf) -> str:
    settings, solved = shelf.settings, set(shelf.rows("solves", run="base").model)
    if "risk.share_in_need" not in settings or settings.get("risk.need_among"):
        return ""
    counts = []
    if "coverage" in solved:
        whom = f"those who live in over {settings['risk.exposed_depth_m']:g} m of water"
        counts.append(("coverage", shelf.rows("coverage_runs", run="base").in_need.sum(), whom))
    if papers := [model for model in ("siting", "behaviour") if model in solved]:
        whom = "everyone in the region, on dry ground too, as published"
        counts.append((joined(papers), shelf.rows("cell_risks").demand.sum(), whom))
    if "backup" in solved and "backup.areas.path" not in settings:
        counts.append(("backup", shelf.rows("backup_areas").people.sum(), "those who live in water of any depth"))
    if len({round(people) for _, people, _ in counts}) < 2:
        return ""
    listed = "; ".join(f"{number(people)} for {models}, from {whom}" for models, people, whom in counts)
    return (
        f"The models count different people as in need: {listed}. Each takes {100 * settings['risk.share_in_need']:g}% "
        "of its group. To count alike in all of them, set `risk.need_among` to exposed."
    )
