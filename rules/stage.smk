"""Every rule is made here, so that each has a log, threads, memory and runtime, and reruns exactly."""

import highground.assets


wildcard_constraints:
    part=r"\d+",


def stage(name, title, entry=None, threads=1, mem_mb=2000, runtime=15, local=False, **declaration):
    """Adds the rule `<name>_job`, which runs scripts/<entry or name>.py. See Stages.add. `runtime` is in minutes.

    A `local` job runs on the submit host of a cluster.
    """
    entry = entry or f"{name}.py"
    with plain_errors(stages.folder):
        this = stages.add(name, title, entry, **declaration)
    label = name if this.parts == 1 else f"{name}.{{part}}"
    reason = this.reason(stages.folder).replace("{", "(").replace("}", ")")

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
        localrule: local
        threads: threads
        resources:
            mem_mb=lambda wildcards, attempt: mem_mb * attempt,
            runtime=lambda wildcards, attempt: runtime * attempt,
        message:
            f"{label.replace('{part}', '{wildcards.part}')}: {title} [{reason}]"
        script:
            str(highground.assets.ROOT / "scripts" / entry)
