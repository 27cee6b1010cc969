"""The stages of one study, and the targets that they make up."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from pydantic_core import to_jsonable_python

from highground.assets import PACKAGE
from highground.errors import InputError, InputErrors
from highground.storage.side_files import with_side_files
from highground.study.base import layers_in
from highground.study.downloads import requests_in, with_local_paths
from highground.study.schema import Study
from highground.study.subset import plain_settings, setting, subset
from highground.workflow.fingerprints import Fingerprints
from highground.workflow.stage import Recipe, Stage


class Stages:
    def __init__(self, study: Study, source: Path, folder: Path, targets: Sequence[str]) -> None:
        self.source, self.folder = source, folder
        self.study, self.requests = with_local_paths(study, folder / "resources"), requests_in(study)
        self.by_name: dict[str, Stage] = {}
        self.targets: dict[str, list[Stage]] = {target: [] for target in targets}
        self.fingerprints = Fingerprints(folder / ".snakemake" / "fingerprints.json")
        self._generated: dict[str, Stage] = {}

    def add(
        self,
        name: str,
        title: str,
        function: str,
        *,
        settings: Sequence[str] = (),
        untracked: Sequence[str] = (),
        options: Mapping[str, Any] | None = None,
        after: Sequence[str] = (),
        targets: Sequence[str] = (),
        parts: int = 1,
        writes_files: bool = False,
        assets: Sequence[str] = (),
        generates: Sequence[str] = (),
        shows_no_money: bool = False,
    ) -> Stage:
        """Declares a stage.

        function: what its jobs run, as `<file in the package>:<name>`.
        settings: the dotted study keys that the job may read. The files of any layers in them are tracked.
            `report.currency` is added where the function's code writes money.
        untracked: further keys that it may read, which cannot change its result.
        options: further values for the job, tracked likewise.
        after: stages whose tables it reads, with theirs in turn. Those that this study lacks are passed over.
        targets: the targets that need it. Every stage is part of `all`.
        parts: the number of parallel jobs.
        writes_files: it writes a folder, laid over the results folder, in place of tables.
        assets: patterns of the package's files that it reads and does not import by name, such as templates.
        generates: the files in resources/ that it makes for other stages.
        shows_no_money: it imports code that writes money, and calls none of it.
        """
        options = dict(options or {})
        layers = layers_in({key: setting(self.study, key) for key in settings} | options)
        direct = [self.by_name[earlier] for earlier in after if earlier in self.by_name]
        files: dict[str, str] = {}
        missing: dict[str, str] = {}
        for key, layer in layers.items():
            if generator := self._generated.get(layer.path):
                direct.append(generator)
            elif found := with_side_files(Path(layer.path)):
                files |= {str(file): self._hash(file, key) for file in found}
            else:
                missing[key] = layer.path
        others = [file for pattern in assets for file in PACKAGE.glob(pattern)]
        code = self.fingerprints.of_code([PACKAGE / function.partition(":")[0], *others])
        if "money.py" in code and not shows_no_money:
            settings = [*settings, "report.currency"]
        values = plain_settings(self.study, settings) | to_jsonable_python(options) | {"parts": parts}
        recipe = Recipe(values, files, code, {stage.name: stage.recipe.key for stage in direct})
        needed = {earlier.name for stage in direct for earlier in (stage, *stage.upstream)}
        upstream = tuple(stage for stage in self.by_name.values() if stage.name in needed)
        study, made = subset(self.study, [*settings, *untracked]), [f"resources/{file}" for file in generates]
        stage = Stage(name, title, function, recipe, study, options, upstream, parts, writes_files, made, missing)
        self.by_name[name] = stage
        for target in ("all", *targets):
            self.targets[target].append(stage)
        self._generated |= {str(self.folder / file): stage for file in made}
        return stage

    def _hash(self, file: Path, key: str) -> str:
        try:
            return self.fingerprints.of_file(file)
        except OSError as error:
            raise InputError(file, key, f"cannot read it ({error.strerror})", "Check its permissions.") from None

    def needed_by(self, target: str) -> list[Stage]:
        """The stages behind a target or a stage's name. Refuses, before any job starts, what cannot be built."""
        wanted = self.targets[target] if target in self.targets else [self.by_name[target]]
        if not wanted:
            needs = {"grid": "`region`", "walks": "`region.candidates`", "plan": "a model, such as `siting: {}`"}
            needs["downloads"] = "a path that is a URL or names a source"
            remedy = f"Add {needs.get(target, f'the section `{target}`')}."
            raise InputError(self.source, "", f"there is nothing for the target '{target}' to build", remedy)
        names = {earlier.name for stage in wanted for earlier in (stage, *stage.upstream)}
        needed = [stage for stage in self.by_name.values() if stage.name in names]
        if missing := {path: key for stage in needed for key, path in stage.missing.items()}:
            raise InputErrors(self._missing_file(key, path) for path, key in missing.items())
        return needed

    def _missing_file(self, key: str, path: str) -> InputError:
        remedy = "Correct the path. A relative path starts at the study file's folder."
        problem = f"no file matches {path}" if "*" in path else f"the file {path} does not exist"
        return InputError(self.source, key, problem, remedy)
