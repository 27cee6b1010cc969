"""The one list of models. docs/development.md says what each provides."""

# In the order in which they are reported.
MODELS = (
    "coverage",
    "siting",
    "behaviour",
    "traffic",
    "housing",
    "backup",
)
TARGETS = ("all", "downloads", "grid", "walks", "plan", *MODELS)
