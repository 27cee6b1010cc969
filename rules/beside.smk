"""What sets one model's plan beside another's."""

if study.coverage and study.siting:
    stage(
        "coverage_beside_siting",
        "Scoring the coverage and siting plans side by side",
        "models/coverage/solve/beside_siting.py:build_comparison",
        settings=[*COVERAGE, "siting.weights"],
        after=["coverage_plan", "siting_plan"],
        targets=["coverage"],
    )
