behaviour_shelters:
  about: The shelters that each behaviour run builds.
  key: [run, site_id]
  may_be_empty: true
  columns:
    run: &run {type: text, references: solves.run, about: The run}
    site_id: &site {type: text, references: site_risks.site_id, about: The site}
    name: &name {type: text, about: Its name}
    people: &people {type: number, min: 0, unit: people, about: People who go there}
    capacity: {type: number, min: 0, unit: people, about: Places}
    cost: {type: number, min: 0, unit: dollars, about: Building cost}
behaviour_flows:
  about: Who chooses to walk where, and when.
  key: [run, cell_id, site_id, period]
  may_be_empty: true
  columns:
    run: *run
    cell_id: &cell {type: text, references: cell_risks.cell_id, about: The cell}
    site_id: *site
    period: &period {type: integer, min: 1, about: The period of leaving}
    people: *people
    utility: &utility {type: number, min: 0, about: Motivation times ability times trigger}
    risk: &risk {type: number, min: 0, max: 1, about: Normalised evacuation risk}
    hours: &hours {type: number, min: 0, optional: true, unit: h, about: Walking time in that period}
behaviour_coverage:
  about: What each cell's people in need do under the base plan. The four columns after the demand add up to it.
  key: [cell_id]
  columns:
    cell_id: *cell
    demand: {type: number, min: 0, unit: people, about: People in need of shelter}
    in_new: {type: number, min: 0, unit: people, about: Go to a new shelter}
    without_place: {type: number, min: 0, unit: people, about: "Would go to a new shelter, but keener people fill it"}
    out_of_reach: {type: number, min: 0, unit: people, about: Have no new shelter that they would walk to}
    stay_dry: {type: number, min: 0, unit: people, about: "Live in a dry cell, so have no motive to leave"}
    site_not_built: {type: number, min: 0, unit: people, about: "Of those in out_of_reach, the people who would walk to a candidate site that the plan does not build on"}
behaviour_runs:
  about: The indicators of every behaviour run. Its risks are sums over people.
  key: [run]
  may_be_empty: true
  columns:
    run: *run
    experiment: {type: text, about: The experiment that it belongs to}
    setting: {type: text, optional: true, about: "What the experiment varies: a count, period, level, distance or site"}
    status: &status {type: text, values: [optimal, feasible, infeasible], about: "`optimal` is proved within solver.gap"}
    gap: &gap {type: number, min: 0, optional: true, about: The proved gap}
    shelters: &shelters {type: integer, min: 0, optional: true, about: Shelters opened}
    cost: &spent {type: number, min: 0, optional: true, unit: dollars, about: Their cost}
    people: &sheltered {type: number, min: 0, optional: true, unit: people, about: People who go to them}
    population_risk: &pr {type: number, min: 0, optional: true, about: "PR, the population risk of those people"}
    evacuation_risk: &er {type: number, min: 0, optional: true, about: "ER, the risk of their walks"}
    total_risk: &total {type: number, optional: true, about: "Objective (2.1), ER less PR; lower is better"}
    pessimistic_total_risk: &worst {type: number, optional: true, about: The same when evacuees break every tie against the plan}
    utility: {type: number, min: 0, optional: true, about: "The evacuees' objective (2.4)"}
    mean_period: &mean_period {type: number, min: 0, optional: true, about: The mean period of leaving}
behaviour_counts:
  about: Sites chosen for people's own choices, beside those of a centralised plan, in the form of the thesis's Table 2.2.
  key: [shelters_allowed]
  may_be_empty: true
  columns:
    shelters_allowed: {type: integer, min: 1, about: "Most shelters allowed, in place of the budget"}
    run: *run
    shelters: *shelters
    risk_removed: {type: number, optional: true, about: "Objective (2.1) negated, PR less ER"}
    evacuation_risk: *er
    population_risk: *pr
    gap: *gap
    centralised_risk_removed: {type: number, optional: true, about: Risk removed when people respond to the centralised sites}
    centralised_evacuation_risk: {type: number, min: 0, optional: true, about: ER at those sites}
    centralised_population_risk: {type: number, min: 0, optional: true, about: PR at those sites}
    centralised_hoped_for: {type: number, optional: true, about: Risk removed there if people did as they were told}
    centralised_gap: {type: number, min: 0, optional: true, about: The proved gap of the centralised solve}
    improvement: {type: number, optional: true, unit: "%", about: More risk removed than at the centralised sites}
    evacuation_improvement: {type: number, optional: true, unit: "%", about: Less ER than there}
    population_improvement: {type: number, optional: true, unit: "%", about: More PR than there}
behaviour_warnings:
  about: The effect of earlier warnings in some remote cells.
  key: [run]
  columns:
    run: *run
    warning_peak: {type: number, min: 1, about: The period in which those cells' warning peaks}
    same_sites: {type: boolean, about: "The base plan's sites are kept, not chosen anew"}
    remote_people: {type: number, min: 0, unit: people, about: Evacuees from remote cells}
    earlier_people: {type: number, min: 0, unit: people, about: Those who leave earlier than the usual warning would make them}
    earlier_percent: {type: number, min: 0, optional: true, unit: "%", about: Their share}
    mean_period: *mean_period
    population_risk: *pr
    evacuation_risk: *er
    total_risk: *total
    population_risk_change: &pr_change {type: number, optional: true, unit: "%", about: Change in PR from the base plan}
    evacuation_risk_change: &er_change {type: number, optional: true, unit: "%", about: Change in ER from the base plan}
    total_risk_change: &total_change {type: number, optional: true, unit: "%", about: Change in total risk; above 0 is worse}
    status: *status
    gap: *gap
behaviour_balanced:
  about: The price of sharing the shelters out by population (2.12), at each administrative level.
  key: [run]
  columns:
    run: *run
    level: {type: text, optional: true, about: The level; empty for the base plan}
    areas: {type: integer, min: 1, optional: true, about: Its number of areas}
    shelters: *shelters
    population_risk: *pr
    evacuation_risk: *er
    total_risk: *total
    population_risk_change: *pr_change
    evacuation_risk_change: *er_change
    total_risk_change: *total_change
    status: *status
    gap: *gap
behaviour_mitigation:
  about: What flood-proofing is worth, since it admits the sites that flood.
  key: [run]
  columns:
    plan: &plan {type: text, about: The plan}
    run: *run
    shelters: *shelters
    cost: *spent
    people: *sheltered
    population_risk: *pr
    evacuation_risk: *er
    total_risk: *total
    population_risk_change: *pr_change
    evacuation_risk_change: *er_change
    total_risk_change: *total_change
    status: *status
    gap: *gap
behaviour_standards:
  about: The plan under other standards for the walking distance.
  key: [run]
  columns:
    run: *run
    threshold_km: {type: number, min: 0, unit: km, about: The distance beyond which ability falls faster}
    people: *sheltered
    population_risk: *pr
    evacuation_risk: *er
    total_risk: *total
    population_risk_change: *pr_change
    evacuation_risk_change: *er_change
    total_risk_change: *total_change
    status: *status
    gap: *gap
behaviour_comparison:
  about: The base plan, and any `behaviour.compare_sites` beside the optimum of the same size.
  key: [run]
  columns:
    plan: *plan
    run: *run
    shelters: *shelters
    cost: *spent
    people: *sheltered
    pessimistic_total_risk: *worst
    population_risk: *pr
    evacuation_risk: *er
    total_risk: *total
    population_risk_change: *pr_change
    evacuation_risk_change: *er_change
    total_risk_change: *total_change
    status: *status
    gap: *gap
behaviour_alternatives:
  about: For each site of the base plan, the best plan without it.
  key: [site_id]
  may_be_empty: true
  columns:
    site_id: *site
    name: *name
    run: *run
    status: *status
    gap: *gap
    objective: {type: number, optional: true, about: Its total risk; lower is better}
    loss: {type: number, optional: true, about: "How much worse than the base plan it is; negative when a required site does harm"}
    loss_percent: {type: number, optional: true, unit: "%", about: The loss as a share of the base plan's objective}
    people_change: {type: number, optional: true, unit: people, about: The change in people in new shelters}
    opens_instead: {type: text, optional: true, about: The sites that it opens and the base plan does not}
    also_closes: {type: text, optional: true, about: Other sites of the base plan that it does without}
behaviour_site_frequency:
  about: How often each site is chosen across the counts and the four policy experiments. Sites never chosen are left out.
  key: [site_id]
  may_be_empty: true
  columns:
    site_id: *site
    name: *name
    times_chosen: {type: integer, min: 0, about: Runs that open it}
    runs: {type: integer, min: 0, about: Runs that have a plan}
    share: {type: number, min: 0, max: 1, about: Their ratio}
    in_base: {type: boolean, about: The base plan opens it}
behaviour_cells:
  about: Each cell's terrain, Flood Evolution Index and Urban Index. A factor with no layer is empty.
  key: [cell_id]
  columns:
    cell_id: &grid_cell {type: text, references: cells.cell_id, about: The cell}
    elevation_m: {type: number, optional: true, unit: m, about: Mean height}
    slope_degrees: {type: number, min: 0, max: 90, optional: true, unit: degrees, about: Mean slope}
    precipitation: {type: number, min: 0, optional: true, about: "Mean precipitation, in the layer's unit"}
    land_cover_class: {type: number, min: 2, max: 10, optional: true, about: Mean class of its land cover}
    stream_distance_m: {type: number, min: 0, optional: true, unit: m, about: From its centre to the nearest stream}
    flood_evolution_index: {type: number, min: 2, max: 10, about: How fast the water rises}
    road_m: {type: number, min: 0, unit: m, about: Length of its roads}
    urban_index: {type: number, min: 0, max: 1, about: Normalised population times normalised road length}
    settlement: {type: text, values: [urban, suburban, rural, remote], about: "`urban`, `suburban`, `rural` or `remote`"}
    warning_peak: {type: number, min: 1, about: The period in which warnings have most effect}
behaviour_periods:
  about: Each peopled cell in each period.
  key: [cell_id, period]
  export: false
  columns:
    cell_id: *grid_cell
    period: *period
    flood_depth_m: {type: number, min: 0, unit: m, about: "Depth by then (2.8), which is the motivation"}
    trigger: {type: number, min: 0, about: The effect of warnings (2.11)}
behaviour_distances:
  about: The route from each flooded, peopled cell to each candidate within reach.
  key: [cell_id, site_id]
  may_be_empty: true
  export: false
  columns:
    cell_id: *grid_cell
    site_id: &any_site {type: text, about: The site}
    on_road_m: {type: number, min: 0, unit: m, about: Distance on roads}
    off_road_m: {type: number, min: 0, unit: m, about: Distance off them}
    effective_m: {type: number, min: 0, unit: m, about: Effective distance (2.9)}
    ability: {type: number, min: 0, about: Ability (2.10)}
behaviour_choices:
  about: Every way to evacuate. From a region, those of dry cells are left out, since their utility is 0.
  key: [cell_id, site_id, period]
  may_be_empty: true
  export: false
  columns:
    cell_id: {type: text, about: The cell}
    site_id: *any_site
    period: *period
    utility: *utility
    risk: *risk
    hours: *hours
behaviour_warned_cells:
  about: The remote cells whose warnings the experiment brings forward.
  key: [cell_id]
  may_be_empty: true
  export: false
  columns:
    cell_id: *grid_cell
