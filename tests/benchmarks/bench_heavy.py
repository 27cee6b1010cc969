"""The two heaviest cases beside e9e1203: all of Jakarta, and the `grid` stage of the largest scale case."""

import re
import sys
import tempfile
from pathlib import Path

from bench_scale import write_study
from measuring import first_release, report, run_command

from highground.assets import ROOT
from highground.study.yaml_text import read_yaml
from support import DATA, save_study


def _halved(what, now, before):
    report(what, f"{now:.0f} s against {before:.0f} s, {before / now:.2f} times", "2 times", before >= 2 * now)


def jakarta(old, folder):
    study, seconds = DATA.parent / "studies" / "jakarta.yaml", []
    for root in (ROOT, old):
        # This compiles the loops, which an installation does only once.
        run_command("run", "walks", "--out", folder / "warm" / root.name, root=root)
        seconds.append(run_command("run", study, "--out", folder / root.name, root=root)[0])
    _halved("Jakarta, `all`", *seconds)


def grid(old, folder):
    """By the stage's own log, on the second of two runs."""
    given, seconds = read_yaml(write_study(folder, 20))[0], []
    # Only the keys that both releases know.
    region = {key: given["region"][key] for key in ("boundary", "population")}
    region["floods"] = {"design": {key: given["region"]["floods"]["design"][key] for key in ("path", "unit")}}
    study = save_study(folder, {"name": "scale", "synthetic": True, "region": region})
    for root in (ROOT, old):
        for _ in range(2):
            run_command("run", study, "grid", "--out", folder / root.name, "--forceall", root=root)
        seconds.append(
            float(re.search(r"took ([\d.]+) s", (folder / root.name / "scale/logs/grid.log").read_text())[1])
        )
    _halved("20 times the thesis's size, synthetic: the stage `grid`", *seconds)


if __name__ == "__main__":
    with first_release() as old:
        for benchmark in (jakarta, grid) if DATA.is_dir() else (grid,):
            if benchmark.__name__ in sys.argv[1:] or not sys.argv[1:]:
                with tempfile.TemporaryDirectory() as scratch:
                    benchmark(old, Path(scratch))
