"""The caution for a study in another currency that still uses a default in US dollars."""

from highground.report.dollar_defaults import dollar_defaults

if in_dollars := dollar_defaults(study):
    stage(
        "currency",
        "Noting the defaults that are in another currency",
        "report/dollar_defaults.py:give_caution",
        options={"keys": in_dollars},
        targets=["plan", *in_dollars],
    )
