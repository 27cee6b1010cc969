"""One ordinary rule for each path that is a URL or names an open source. They run on the submit host."""

from highground.storage.files import drop_broken_links

for request in stages.requests:
    # The cache was cleared or refreshed. Snakemake would stop at the dead link, where it should fetch the file again.
    if workflow.is_main_process:
        drop_broken_links((stages.folder / "resources" / request.file).parent)
    stage(
        request.stage,
        f"Getting {request.file.split('/')[1]}",
        "geography/downloads.py:download",
        settings=["region.boundary", "region.crs", "walking.road_margin_m"] if request.regional else [],
        untracked=["downloads"],
        options={
            "request": request.text,
            "regional": request.regional,
            "columns": request.columns,
            "base_url": study.downloads.urls.get(request.source),
        },
        targets=["downloads"],
        generates=[request.file],
        local=True,
        runtime=240,
    )
