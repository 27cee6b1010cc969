solves:
  about: Every solve, and what is proved about it.
  key: [model, run]
  columns:
    model: {type: text, about: The model's target name}
    run: {type: text, about: "`base` for the study's own settings, else the experiment"}
    status: {type: text, values: [optimal, feasible, infeasible], about: "`optimal` is proved within solver.gap"}
    objective: {type: number, optional: true, about: "The plan's value, with the paper's sign"}
    bound: {type: number, optional: true, about: No plan is better than this}
    gap: {type: number, min: 0, optional: true, about: "Distance from objective to bound, relative to the objective"}
    seconds: {type: number, min: 0, unit: s, about: Time to build and solve}
    verified: {type: boolean, about: The plan passed the independent re-check}
    reason: {type: text, optional: true, about: Why the run is infeasible or its plan empty}
summary:
  about: The plan in a few lines, as summary.txt has it.
  key: [model, line]
  export: false
  columns:
    model: {type: text, about: "The model, or `region`"}
    line: {type: integer, about: Order of the line}
    text: {type: text, about: The line}
notices:
  about: What was left out, filled in or assumed.
  key: [stage, text]
  may_be_empty: true
  columns:
    stage: {type: text, about: The stage that noticed it}
    text: {type: text, about: The notice}
cautions:
  about: The notices that may change the decision.
  key: [stage, text]
  may_be_empty: true
  export: false
  columns:
    stage: {type: text, about: The stage that noticed it}
    text: {type: text, about: The notice}
settings:
  about: The settings that each stage used.
  key: [stage, key]
  may_be_empty: true
  columns:
    stage: {type: text, about: The stage}
    key: {type: text, about: The study key}
    value: {type: text, about: "Its value, as JSON"}
inputs:
  about: The input files, with their side files.
  key: [path]
  may_be_empty: true
  columns:
    path: {type: text, about: The file}
    sha256: {type: text, about: Its SHA-256}
libraries:
  about: The versions of the libraries that made the results.
  key: [library, version]
  columns:
    library: {type: text, about: The library}
    version: {type: text, about: Its version}
