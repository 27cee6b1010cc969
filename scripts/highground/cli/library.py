"""`highground.run`. It runs the command in a process of its own, which leaves the caller's as it was."""

import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml

from highground.assets import EXAMPLE_STUDY
from highground.cli import results
from highground.cli.progress import no_target
from highground.errors import HighgroundError, InputError
from highground.models.listed import load_study
from highground.models.names import TARGETS
from highground.study.load import FOLDER_VARIABLE


def run(
    study: str | os.PathLike[str] | Mapping[str, Any] | None = None,
    *targets: str,
    out: str | os.PathLike[str] = "results",
    cores: int | None = None,
    quiet: bool = False,
) -> results.Results:
    """Runs what is not up to date, as `highground run` does, and returns the results in `out`/<the study's name>.

    study: a study file, or a mapping with the same keys, whose relative paths start at the working directory.
        With none, the bundled example runs.
    targets: such as "plan". With none, "all".
    cores: the most to use; otherwise all.
    quiet: prints no progress and no summary.

    Raises HighgroundError with the message that the command would print.
    """
    for target in targets:
        if target not in TARGETS:
            raise HighgroundError(no_target(target))
    if cores is not None and not (str(cores).isdecimal() and cores > 0):
        raise HighgroundError(f"cores={cores!r} is not allowed. Give a whole number of 1 or more.")
    out = Path(out).expanduser().resolve()
    words = [*targets, "--out", str(out), *(["--cores", str(cores)] if cores else [])]
    if not isinstance(study, Mapping):
        return _run(EXAMPLE_STUDY if study is None else Path(study).expanduser(), out, words, {}, quiet)
    with tempfile.TemporaryDirectory(prefix="highground-") as scratch:
        file = Path(scratch) / "study.yaml"
        file.write_text(yaml.safe_dump(_plain(study), sort_keys=False, allow_unicode=True), encoding="utf-8")
        try:
            return _run(file, out, words, {FOLDER_VARIABLE: str(Path.cwd())}, quiet)
        except HighgroundError as error:
            message = re.sub(rf"{re.escape(str(file))}(, line \d+)?", "study", str(error))
            raise HighgroundError(message.replace("the study file's folder", "the working directory")) from None


def _plain(value: Any, key: str = "") -> Any:
    """As YAML can write it: paths, tuples, and numpy's numbers and arrays are common in a notebook."""
    if isinstance(value, Mapping):
        return {_plain(name, key): _plain(item, f"{key}.{name}".lstrip(".")) for name, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [_plain(item, key) for item in value]
    if hasattr(value, "tolist"):
        return _plain(value.tolist(), key)
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if value is None or type(value) in (str, int, float, bool):
        return value
    remedy = "Give text, numbers, lists and mappings. Save a table or a layer to a file, and give its path."
    raise InputError("study", key, f"a {type(value).__name__} cannot be part of a study", remedy)


def _run(file: Path, out: Path, words: list[str], variables: dict[str, str], quiet: bool) -> results.Results:
    folder = out / load_study(file, out).name
    variables = variables | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path)), "PYTHONIOENCODING": "utf-8"}
    with tempfile.TemporaryFile("w+", encoding="utf-8", errors="replace") as errors:
        with subprocess.Popen(
            [sys.executable, "-P", "-m", "highground", "run", str(file.absolute()), *words],
            env=os.environ | variables,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=errors,
            encoding="utf-8",
            errors="replace",
        ) as process:
            try:
                for line in process.stdout or ():
                    print("" if quiet else line, end="", flush=True)
            except BaseException:
                # A notebook's interrupt reaches only this process. The workflow stops when its command does.
                process.terminate()
                raise
        errors.seek(0)
        said = errors.read()
    if process.returncode:
        message = re.split(r"(?m)^Error: ", said, maxsplit=1)[-1].strip()
        raise HighgroundError(
            message or f"The run was stopped, with status {process.returncode}. Run it again to go on."
        )
    print(said, end="", file=sys.stderr)
    return results.open(folder)
