"""One ordinary rule for each path that is a URL or names an open source. They run on the submit host."""

for request in stages.requests:
    stage(
        request.stage,
        f"Getting {request.file.split('/')[1]}",
        entry="download.py",
        settings=["region.boundary", "region.crs", "walking.road_margin_m"] if request.regional else [],
        untracked=["downloads"],
        options={"request": request.text, "base_url": study.downloads.urls.get(request.source)},
        targets=["downloads"],
        generates=[request.file],
        local=True,
        runtime=240,
    )
