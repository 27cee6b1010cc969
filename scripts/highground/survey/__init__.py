"""`highground check`: reads every input of a study, solves nothing, and goes on past each problem."""
