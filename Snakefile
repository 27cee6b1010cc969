import os
import sys
from pathlib import Path

# In a checkout, the workflow and its jobs use the package beside this file.
if (Path(workflow.basedir) / "scripts" / "highground").is_dir():
    sys.path.insert(0, str(Path(workflow.basedir) / "scripts"))
    os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, [sys.path[0], os.environ.get("PYTHONPATH")]))

from highground.models.listed import FullStudy
from highground.models.names import MODELS, TARGETS
from highground.workflow.lock import LOCKED_VARIABLE, lock_folder
from highground.workflow.orphans import stop_with
from highground.workflow.publish import closing_words, is_published, keep_newer_results, publish
from highground.workflow.startup import open_study, plain_errors
from highground.workflow.warm import WARM_VARIABLE, start_warm

stages = open_study(FullStudy, TARGETS, workflow.config_settings.configfiles, workflow.config_settings.config)
study = stages.study
if workflow.is_main_process and LOCKED_VARIABLE not in os.environ:
    with plain_errors(None):
        held_lock = lock_folder(stages.folder)
    start_warm()
elif workflow.is_main_process:
    stop_with(int(os.environ[LOCKED_VARIABLE]))


workdir: str(stages.folder)


include: "rules/stage.smk"
include: "rules/example.smk"
include: "rules/downloads.smk"
include: "rules/geography.smk"
include: "rules/floods.smk"


for model in MODELS:

    include: f"rules/{model}.smk"


include: "rules/beside.smk"
include: "rules/currency.smk"
include: "rules/report.smk"
include: "rules/targets.smk"


workflow.default_target = "all"


onstart:
    with plain_errors(stages.folder):
        keep_newer_results(stages.folder)


onsuccess:
    with plain_errors(stages.folder):
        publish(stages)
    print(closing_words(stages.folder), file=sys.stderr)
