"""What the Snakefile does before and after its rules."""

import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from highground.assets import EXAMPLE_STUDY
from highground.errors import HighgroundError
from highground.study.load import load
from highground.study.schema import Study
from highground.workflow.messages import disk_full, report_error
from highground.workflow.stages import Stages

# Set by the `highground` command, and passed on to cluster jobs. Snakemake's own reading of a study is stricter
# about encodings and looser about everything else, so the command keeps the file from it.
STUDY_VARIABLE = "HIGHGROUND_STUDY"
OUT_VARIABLE = "HIGHGROUND_OUT"


def open_study(
    kind: type[Study], targets: Sequence[str], config_files: list[Path], overrides: dict[str, Any]
) -> Stages:
    source = Path(config_files[-1] if config_files else os.environ.get(STUDY_VARIABLE, EXAMPLE_STUDY)).absolute()
    out = Path(os.environ.setdefault(OUT_VARIABLE, str(Path("results").resolve())))
    with plain_errors(None):
        study = load(kind, source, out, overrides)
    return Stages(study, source, (out / study.name).resolve(), targets)


@contextmanager
def plain_errors(folder: Path | None) -> Iterator[None]:
    """Ends the process with the error's message, where Snakemake would wrap it in a traceback."""
    try:
        yield
    except Exception as error:
        if not (isinstance(error, HighgroundError) or disk_full(error)):
            raise
        advice = " Free some disk space and run the same command again." if disk_full(error) else ""
        if folder:
            report_error(folder, "workflow", f"{error}{advice}")
        else:
            print(f"Error: {error}{advice}", file=sys.stderr)
        sys.exit(1)
