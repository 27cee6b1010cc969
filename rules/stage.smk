"""Every rule is made here, so that each has a log, threads, memory and runtime, and reruns exactly."""

import highground.assets
from highground.workflow.resources import Groups, Needs

groups = Groups()


wildcard_constraints:
    part=r"\d+",


def stage(name, title, entry=None, threads=1, mem_mb=2000, runtime=15, local=False, **declaration):
    """Adds the rule `<name>_job`, which runs scripts/<entry or name>.py. See Stages.add.

    `mem_mb` and `runtime` (minutes) are for small inputs. A `local` stage runs on the submit host.
    """
    entry = entry or f"{name}.py"
    with plain_errors(stages.folder):
        this = stages.add(name, title, entry, **declaration)
    label = name if this.parts == 1 else f"{name}.{{part}}"
    reason = this.reason(stages.folder).replace("{", "(").replace("}", ")")
    needs = Needs(this, stages.folder, mem_mb, runtime)
    shared_job = groups.add(this, needs.short and not local)

    rule:
        name:
            f"{name}_job"
        input:
            [output for earlier in this.upstream for output in earlier.outputs()],
        output:
            directory(this.result(label)) if this.writes_files else this.result(label),
            this.receipt(label),
            this.generates,
        params:
            stage=this,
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
        script:
            str(highground.assets.ROOT / "scripts" / entry)
