"""The targets that users name. Each stage's name is a target too."""

stages.fingerprints.save()

# Publishing follows a run that did something. This gives a run something to do when only the publishing is due.
unpublished = [] if is_published(stages) else ["stages/publish"]
if workflow.is_main_process:
    (stages.folder / "stages" / "publish").unlink(missing_ok=True)


rule publish:
    output:
        temp(touch("stages/publish")),
    localrule: True


def outputs_for(target):
    def checked(wildcards):
        with plain_errors(stages.folder):
            return [output for needed in stages.needed_by(target) for output in needed.outputs()]

    return checked


for target in stages.by_name | stages.targets:

    rule:
        name:
            target
        input:
            outputs_for(target),
            unpublished,
        localrule: True
