"""Every rule is made here, so that each has a log, threads, memory and runtime, and reruns exactly."""

import time

import highground.assets
from highground.workflow.resources import Groups, Needs

groups = Groups()
ENTRY = [sys.executable, "-P", str(highground.assets.ROOT / "scripts" / "job.py")]
# A cluster's job reads this file anew, and must not run on the submit host.
WARM = os.environ.get(WARM_VARIABLE, "") if workflow.is_main_process else ""


wildcard_constraints:
    part=r"\d+",


def raw_inputs(files):
    """Their content is in the stage's receipt, so they are named only to be shown, and their dates must not count.

    Snakemake takes braces for wildcards, and fails a job whose input is dated in the future. Such files go unnamed.
    """
    return [ancient(file) for file in files if not {"{", "}"} & set(file) and os.stat(file).st_mtime < time.time()]


def order_for(this, label):
    with plain_errors(stages.folder):
        return this.order(stages.folder, label)


def stage(name, title, function, threads=1, mem_mb=2000, runtime=15, local=False, **declaration):
    """Adds the rule `<name>_job`, which runs `function`, a `<file in scripts/highground>:<name>`. See Stages.add.

    `mem_mb` and `runtime` (minutes) are for small inputs. A `local` stage runs on the submit host.
    """
    with plain_errors(stages.folder):
        this = stages.add(name, title, function, **declaration)
    label = name if this.parts == 1 else f"{name}.{{part}}"
    reason = this.reason(stages.folder).replace("{", "(").replace("}", ")")
    needs = Needs(this, stages.folder, mem_mb, runtime)
    shared_job = groups.add(this, needs.short and not local)

    rule:
        name:
            f"{name}_job"
        input:
            [output for earlier in this.upstream for output in earlier.outputs()],
            raw_inputs(this.recipe.files),
        output:
            directory(this.result(label)) if this.writes_files else this.result(label),
            this.receipt(label),
            this.generates,
        params:
            order=lambda wildcards: order_for(this, label.format(**wildcards)),
        log:
            f"logs/{label}.log",
        threads: threads
        resources:
            mem_mb=lambda wildcards, attempt: needs.memory_mb(attempt),
            runtime=lambda wildcards, attempt: needs.minutes(attempt),
        group:
            shared_job
        localrule: local
        message:
            f"{label.replace('{part}', '{wildcards.part}')}: {title} [{reason}]"
        shell:
            "exec {ENTRY:q} {params.order:q} {threads} {resources.mem_mb} {WARM:q}"
