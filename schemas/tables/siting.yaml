cell_risks:
  about: The people in need and their risk, for each peopled cell.
  key: [cell_id]
  columns:
    cell_id: {type: text, about: The cell}
    demand: &demand {type: number, min: 0, unit: people, about: People in need of shelter}
    risk: {type: number, min: 0, max: 1, about: Normalised population risk}
    initial_risk: {type: number, min: 0, max: 1, about: The same with nobody covered by existing shelters}
    raw_risk: &raw {type: number, min: 0, optional: true, about: The risk before normalising}
    vulnerability: {type: number, min: 0, optional: true, about: Social vulnerability}
    uncovered_share: {type: number, min: 0, max: 1, about: Share that existing shelters do not cover}
site_risks:
  about: Each site as the models see it.
  key: [site_id]
  may_be_empty: true
  columns:
    site_id: {type: text, about: The site}
    name: &name {type: text, about: Its name}
    kind: &kind {type: text, values: [candidate, existing], about: "`candidate` or `existing`"}
    capacity: &capacity {type: number, min: 0, unit: people, about: Places}
    cost: &cost {type: number, min: 0, unit: dollars, about: Building cost}
    risk: &site_risk {type: number, min: 0, max: 1, about: Normalised shelter risk}
    raw_risk: *raw
link_risks:
  about: The walks from peopled cells.
  key: [cell_id, site_id]
  may_be_empty: true
  export: false
  columns:
    cell_id: &cell {type: text, references: cell_risks.cell_id, about: The cell}
    site_id: &site {type: text, references: site_risks.site_id, about: The site}
    risk: {type: number, min: 0, max: 1, about: Normalised evacuation risk}
siting_runs:
  about: The indicators of every siting run.
  key: [run]
  may_be_empty: true
  columns:
    run: &run {type: text, references: solves.run, about: The run}
    experiment: {type: text, about: The experiment that it belongs to}
    weight_population: &w1 {type: number, min: 0, optional: true, about: Weight of population risk}
    weight_shelter: &w2 {type: number, min: 0, optional: true, about: Weight of shelter risk}
    weight_evacuation: &w3 {type: number, min: 0, optional: true, about: Weight of evacuation risk}
    shelters_allowed: &allowed {type: integer, min: 0, optional: true, about: "Most shelters allowed, in place of the budget"}
    shelters: &shelters {type: integer, min: 0, optional: true, about: New shelters opened}
    cost: &spent {type: number, min: 0, optional: true, unit: dollars, about: Their cost}
    people_in_need: *demand
    people_new: {type: number, min: 0, optional: true, unit: people, about: People in new shelters}
    people_existing: {type: number, min: 0, optional: true, unit: people, about: People in existing shelters}
    population_risk: &pr {type: number, min: 0, optional: true, about: "PR, the mean over people in new shelters"}
    shelter_risk: &sr {type: number, min: 0, optional: true, about: "SR, the capacity-weighted mean over new shelters"}
    evacuation_risk: &er {type: number, min: 0, optional: true, about: "ER, the mean over people in new shelters"}
    covered_percent: &pop {type: number, min: 0, optional: true, unit: "%", about: People in need who are in any shelter}
    total_risk: &total {type: number, optional: true, about: Objective (1.1) under the run's weights; lower is better}
siting_shelters:
  about: The shelters that each run uses.
  key: [run, site_id]
  may_be_empty: true
  columns:
    run: *run
    site_id: *site
    name: *name
    kind: *kind
    people: &people {type: number, min: 0, unit: people, about: People assigned}
    capacity: *capacity
    cost: *cost
    risk: *site_risk
siting_assignments:
  about: Who walks where. Experiments list new shelters only.
  key: [run, cell_id, site_id]
  may_be_empty: true
  columns:
    run: *run
    cell_id: *cell
    site_id: *site
    people: *people
    hours: {type: number, min: 0, optional: true, unit: h, about: Walking time}
siting_coverage:
  about: Where each cell's people in need stand in the base plan. The four columns after the demand add up to it.
  key: [cell_id]
  columns:
    cell_id: *cell
    demand: *demand
    in_new: {type: number, min: 0, unit: people, about: In a new shelter}
    in_existing: {type: number, min: 0, unit: people, about: In an existing shelter}
    out_of_reach: {type: number, min: 0, unit: people, about: With no path to any existing or new shelter}
    without_place: {type: number, min: 0, unit: people, about: "Within reach of a shelter, but given no place"}
    site_not_built: {type: number, min: 0, unit: people, about: "Of those in out_of_reach, the people who could walk to a candidate site that the plan does not build on"}
siting_population_summary:
  about: Summary of the population data, in the form of the thesis's Table 1.1.
  key: [data]
  columns: &statistics
    data: {type: text, about: The quantity and its unit}
    mean: {type: number, optional: true, about: Mean}
    std_dev: {type: number, min: 0, optional: true, about: Sample standard deviation}
siting_shelter_summary:
  about: Summary of the shelter data, in the form of Table 1.2.
  key: [data]
  may_be_empty: true
  columns: *statistics
siting_evacuation_summary:
  about: Summary of the evacuation data, in the form of Table 1.3.
  key: [data]
  may_be_empty: true
  columns: *statistics
siting_weights:
  about: Indicators by weight vector, with their means and standard deviations, in the form of Table 1.4.
  key: [shelters_allowed, group, weights]
  may_be_empty: true
  columns:
    shelters_allowed: *allowed
    group: {type: text, values: [non-extreme, extreme, all], about: An extreme vector has a weight of 0}
    weights: {type: text, about: "The vector, or the statistic over the group"}
    population_risk: *pr
    shelter_risk: *sr
    evacuation_risk: *er
    covered_percent: *pop
siting_objectives:
  about: The risk-based plan beside plans of greatest coverage, in the form of Table 1.5.
  key: [plan]
  columns: &comparison
    plan: {type: text, about: The plan}
    run: *run
    shelters: *shelters
    cost: *spent
    population_risk: *pr
    shelter_risk: *sr
    evacuation_risk: *er
    covered_percent: *pop
    total_risk: *total
siting_counts:
  about: Indicators by number of shelters, in the form of Table 1.6.
  key: [shelters_allowed]
  may_be_empty: true
  columns:
    shelters_allowed: *allowed
    run: *run
    shelters: *shelters
    cost: *spent
    population_risk: *pr
    shelter_risk: *sr
    evacuation_risk: *er
    covered_percent: *pop
    total_risk: *total
siting_comparison:
  about: A given list of sites beside the optimum of the same size, in the form of Table 1.7.
  key: [plan]
  columns: *comparison
siting_alternatives:
  about: For each site of the base plan, the best plan without it.
  key: [site_id]
  may_be_empty: true
  columns:
    site_id: *site
    name: *name
    run: *run
    status: {type: text, values: [optimal, feasible, infeasible], about: That of the plan without the site}
    gap: {type: number, min: 0, optional: true, about: Its proved gap}
    objective: {type: number, optional: true, about: Its total risk; lower is better}
    loss: {type: number, optional: true, about: "How much worse than the base plan it is; negative when a required site does harm"}
    loss_percent: {type: number, optional: true, unit: "%", about: The loss as a share of the base plan's objective}
    people_change: {type: number, optional: true, unit: people, about: The change in people in new shelters}
    opens_instead: {type: text, optional: true, about: The sites that it opens and the base plan does not}
    also_closes: {type: text, optional: true, about: Other sites of the base plan that it does without}
siting_site_frequency:
  about: How often each site is chosen across the sweeps of weights and counts. Sites never chosen are left out.
  key: [site_id]
  may_be_empty: true
  columns:
    site_id: *site
    name: *name
    times_chosen: {type: integer, min: 0, about: Runs that open it}
    runs: {type: integer, min: 0, about: Runs that have a plan}
    share: {type: number, min: 0, max: 1, about: Their ratio}
    in_base: {type: boolean, about: The base plan opens it}
siting_routes:
  about: The route of every walk that some run assigns.
  key: [cell_id, site_id]
  may_be_empty: true
  export: false
  columns:
    cell_id: *cell
    site_id: *site
    hours: {type: number, min: 0, unit: h, about: Walking time}
    length_m: {type: number, min: 0, unit: m, about: Length of the route}
    start_depth_m: {type: number, min: 0, unit: m, about: "Depth at the cell's centre, where the walk starts"}
    deepest_m: {type: number, min: 0, unit: m, about: "The deepest water on the way, bridges aside"}
    route: {type: text, about: "The route, simplified for drawing, as WKT"}
siting_wading:
  about: How many assigned people walk through water deeper than the wading limit.
  key: [run, kind]
  may_be_empty: true
  columns:
    run: *run
    kind: *kind
    people: *people
    people_over_limit: {type: number, min: 0, unit: people, about: Those whose route passes the limit}
    people_starting_over_limit: {type: number, min: 0, unit: people, about: Those of them who start in such water}
    limit_m: {type: number, min: 0, optional: true, unit: m, about: The wading limit}
    depth_rule: {type: text, values: [ends, along], about: How the walking times read depth}
flood_cell_risks:
  about: Population risk under each flood map, on one scale across the maps.
  key: [flood, cell_id]
  export: false
  columns:
    flood: &flood {type: text, about: The flood map}
    cell_id: *cell
    risk: &pooled {type: number, min: 0, max: 1, about: The normalised risk}
flood_site_risks:
  about: Shelter risk of the candidates, likewise.
  key: [flood, site_id]
  may_be_empty: true
  export: false
  columns: {flood: *flood, site_id: *site, risk: *pooled}
flood_link_risks:
  about: Evacuation risk of the walks to candidates, likewise.
  key: [flood, cell_id, site_id]
  may_be_empty: true
  export: false
  columns: {flood: *flood, cell_id: *cell, site_id: *site, risk: *pooled}
siting_floods:
  about: Each plan under each flood map, with people assigned anew. Risks are on one scale across the maps.
  key: [run, flood]
  columns:
    plan: &plan {type: text, about: The plan}
    run: *run
    flood: *flood
    probability: {type: number, min: 0, max: 1, about: Of the flood}
    total_risk: {type: number, optional: true, about: "Objective (1.1); lower is better. Its scale differs from the base run's."}
    regret: {type: number, min: 0, optional: true, about: Total risk above that of the best plan for this flood}
    people_new: {type: number, min: 0, unit: people, about: People in new shelters}
siting_flood_plans:
  about: The base plan, each flood's best, the best on average and the one of least worst regret.
  key: [run]
  columns:
    plan: *plan
    run: *run
    shelters: *shelters
    cost: *spent
    expected_risk: {type: number, optional: true, about: "Total risk, averaged by the floods' probabilities"}
    worst_regret: {type: number, min: 0, optional: true, about: The largest regret over the floods}
    shared_with_base: {type: integer, min: 0, about: Its sites that the base plan opens too}
siting_flood_shelters:
  about: The new shelters of those plans.
  key: [run, site_id]
  may_be_empty: true
  columns: {run: *run, site_id: *site, name: *name}
