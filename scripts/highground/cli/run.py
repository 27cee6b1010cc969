"""Run a study, or the bundled example when none is given."""

import argparse
import os
import shutil
import subprocess
import sys
from pathlib import Path

from highground.assets import EXAMPLE_STUDY, ROOT
from highground.errors import HighgroundError
from highground.models.names import TARGETS
from highground.workflow.lock import LOCKED_VARIABLE, lock_folder
from highground.workflow.messages import ERRORS
from highground.workflow.warm import start_warm

_STUDY_SUFFIXES = (".yaml", ".yml", ".json")
_DRY_RUN = {"-n", "--dry-run", "--dryrun"}
# With these the user wants Snakemake's own words.
_UNFILTERED = ("--verbose", "--dag", "--rulegraph", "--filegraph", "--list", "--summary", "--detailed-summary")
_UNFILTERED_SHORT = {"-l", "-S", "-D", "-p", "--unlock", "--lint", "--version", "--delete-all-output", "--report"}
_BUILDS = {
    "all": "everything, with the report and the exports (the default)",
    "downloads": "only the files that the study fetches",
    "grid": "people and flood depths in each cell",
    "walks": "walking times from cells to sites",
    "plan": "each model's base plan, with no experiments and no figures",
}
_A_MODEL = "that model, with its experiments, tables and figures"
_PASSED_ON = """other options go to Snakemake, such as:
  -n         say what would run, and why
  --cores N  use at most N cores
  --verbose  show all of Snakemake's output"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "highground run [STUDY.yaml] [TARGET ...] [--out DIR] [--slurm] [snakemake options]"
    parser.formatter_class = argparse.RawDescriptionHelpFormatter
    targets = "".join(f"  {target:<11}{_BUILDS.get(target, _A_MODEL)}\n" for target in TARGETS)
    parser.epilog = f"targets:\n{targets}\n{_PASSED_ON}"
    parser.add_argument("--out", metavar="DIR", type=Path, default="results", help="results go to DIR/<study name>")
    parser.add_argument("--slurm", action="store_true", help="submit the jobs to a Slurm cluster")
    parser.add_argument("--account", help="the Slurm account, where the cluster wants one")
    parser.add_argument("--partition", help="the Slurm partition; otherwise the cluster's default")


def execute(arguments: argparse.Namespace) -> int:
    dry_run = bool(_DRY_RUN.intersection(arguments.rest))
    if not (dry_run or arguments.slurm):
        start_warm()
    # Imported here, while the warm process loads its libraries.
    from highground.cli.progress import follow
    from highground.models.listed import load_study
    from highground.workflow.publish import closing_words
    from highground.workflow.startup import OUT_VARIABLE, STUDY_VARIABLE

    source, options = _split_study(arguments.rest)
    out = arguments.out.resolve()
    folder = out / load_study(source, out).name
    environment = os.environ | {STUDY_VARIABLE: str(source.absolute()), OUT_VARIABLE: str(out)}
    environment[LOCKED_VARIABLE] = str(os.getpid())
    command = [sys.executable, "-m", "highground.workflow.launch", "--snakefile", str(ROOT / "Snakefile")]
    command += ["--directory", str(folder)]
    # A user's option comes later, and so wins. The last default takes no value, so it cannot swallow a target.
    command += [*_cluster_options(arguments), "--workflow-profile", str(ROOT / "profiles" / "default")]
    command += ["--rerun-incomplete", *options]
    with lock_folder(folder) as lock:
        shutil.rmtree(folder / ERRORS, ignore_errors=True)
        if any(option.startswith(_UNFILTERED) or option in _UNFILTERED_SHORT for option in options):
            return subprocess.run(command, env=environment, pass_fds=[lock.fileno()], check=False).returncode
        follow(command, environment, folder, lock.fileno(), dry_run)
    if not dry_run:
        print(f"\n{closing_words(folder)}")
    return 0


def _split_study(words: list[str]) -> tuple[Path, list[str]]:
    """The study file, wherever it stands among the targets and options, and the other words."""
    for index, word in enumerate(words):
        if word.lower().endswith(_STUDY_SUFFIXES) or (index == 0 and word not in TARGETS and Path(word).is_file()):
            before = words[: index - 1] if words[index - 1 : index] == ["--configfile"] else words[:index]
            return Path(word), before + words[index + 1 :]
    return EXAMPLE_STUDY, words


def _cluster_options(arguments: argparse.Namespace) -> list[str]:
    given = {"slurm_account": arguments.account, "slurm_partition": arguments.partition}
    resources = [f"{key}={value!r}" for key, value in given.items() if value]
    if not arguments.slurm:
        if resources:
            raise HighgroundError("--account and --partition are for a cluster. Add --slurm.")
        return ["--cores", "all"]
    if not shutil.which("sbatch"):
        raise HighgroundError(
            "--slurm needs `sbatch`, which is not on the PATH. Run this on the cluster's submit host."
        )
    options = ["--profile", str(ROOT / "config" / "slurm"), *(["--default-resources", *resources] if resources else [])]
    # squeue forgets a finished job within minutes, so accounting is the better witness where there is any.
    if shutil.which("sacct") and not subprocess.run(["sacct", "--starttime", "now"], capture_output=True).returncode:
        options += ["--slurm-status-command", "sacct"]
    return options
