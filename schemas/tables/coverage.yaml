coverage_runs:
  about: Each plan in people, minutes and money.
  key: [run]
  columns:
    run: &run {type: text, about: "`existing` is the audit of today's shelters, and `base` the study's plan"}
    goal: {type: text, optional: true, values: [most_people, least_cost, fairest], about: What the plan is best at}
    shelters: &count {type: integer, min: 0, about: New shelters}
    cost: &cost {type: number, min: 0, unit: dollars, about: Cost of the new shelters}
    in_need: &need {type: number, min: 0, unit: people, about: People who need a shelter}
    in_existing: &in_existing {type: number, min: 0, unit: people, about: Those with a place in an existing shelter}
    in_new: &in_new {type: number, min: 0, unit: people, about: Those with a place in a new shelter}
    no_safe_walk: &no_safe_walk {type: number, min: 0, unit: people, about: "Those with no safe walk of any length to any safe site, built or not"}
    too_far: &too_far {type: number, min: 0, unit: people, about: Those with no open shelter within the walking limit}
    no_room: &no_room {type: number, min: 0, unit: people, about: Those whose shelters within the limit are full}
    lowest_share: {type: number, min: 0, max: 1, optional: true, about: "The lowest share with a place in any area of coverage.fair_by, of its people within reach of a site"}
    mean_minutes: &mean {type: number, min: 0, optional: true, unit: min, about: Mean walk of those with a place}
    longest_minutes: &longest {type: number, min: 0, optional: true, unit: min, about: Longest walk}
    equivalent_minutes: {type: number, min: 0, optional: true, unit: min, about: "Kolm-Pollak equivalent walk: the mean, raised for how unequal the walks are"}
    past_nearer: {type: number, min: 0, unit: people, about: People sent past a nearer open shelter}
coverage_cells:
  about: Where each cell's people in need stand. Each is counted once.
  key: [run, cell_id]
  may_be_empty: true
  columns:
    run: *run
    cell_id: &cell {type: text, references: coverage_need.cell_id, about: The cell}
    in_need: *need
    in_existing: *in_existing
    in_new: *in_new
    no_safe_walk: *no_safe_walk
    too_far: *too_far
    no_room: *no_room
    leave_by_minutes: {type: number, optional: true, unit: min, about: "Latest safe start to any open shelter, on the flood's clock"}
    way_out: {type: text, optional: true, values: [closes, stays open, none], about: "With arrival times: whether the last way to an open shelter closes. Only then is there a latest start"}
coverage_shelters:
  about: The open shelters.
  key: [run, site_id]
  may_be_empty: true
  columns:
    run: *run
    site_id: &site {type: text, references: coverage_sites.site_id, about: The site}
    name: &name {type: text, about: Its name}
    kind: &kind {type: text, values: [candidate, existing], about: "`candidate` or `existing`"}
    capacity: &capacity {type: number, min: 0, unit: people, about: Places}
    people: {type: number, min: 0, unit: people, about: People sent there}
    cost: {type: number, min: 0, unit: dollars, about: Building cost; 0 for an existing shelter}
    build_order: {type: integer, min: 1, optional: true, about: "Each next new shelter adds the most people for its cost; of equals, that whose people live in the deepest water"}
    adds: {type: number, min: 0, optional: true, unit: people, about: People whom it adds to the shelters before it in that order}
    loss: {type: number, min: 0, optional: true, unit: people, about: People whom the whole plan would lose without it}
coverage_assignments:
  about: Who walks where.
  key: [run, cell_id, site_id]
  may_be_empty: true
  columns:
    run: *run
    cell_id: *cell
    site_id: *site
    people: {type: number, min: 0, unit: people, about: People who take this walk}
    minutes: &minutes {type: number, min: 0, unit: min, about: Time of the quickest safe walk}
coverage_curve:
  about: The most people that each budget shelters, from no money to the cost of the most that can be done.
  key: [budget]
  columns:
    budget: {type: number, min: 0, unit: dollars, about: The budget}
    cost: *cost
    people: &people {type: number, min: 0, unit: people, about: People with a place}
    shelters: *count
    at_most: {type: number, min: 0, unit: people, about: No plan within the budget shelters more than this}
coverage_trials:
  about: The plan's shelters under other walking limits, speeds, start times and floods. Nothing more is built.
  key: [trial, case]
  may_be_empty: true
  columns:
    trial: {type: text, values: [limit, speed, start, flood], about: What is changed}
    case: {type: text, about: What it is changed to}
    value: {type: number, optional: true, about: "The same as a number: minutes, km/h, the minute, or the return period in years"}
    is_plan: {type: boolean, about: These are the study's own settings}
    in_need: *need
    today: {type: number, min: 0, unit: people, about: People whom the existing shelters alone can take}
    people: *people
    no_safe_walk: *no_safe_walk
    too_far: *too_far
    no_room: *no_room
    shelters_lost: {type: integer, min: 0, about: Shelters of the plan that are then unsafe}
coverage_yearly:
  about: The expected people without a place in a year, over the floods that have a return period.
  key: [run]
  columns:
    run: *run
    people: {type: number, min: 0, unit: people, about: "Trapezoids over the chance of exceedance. Rarer floods count as the rarest, and commoner ones as none"}
coverage_existing:
  about: Each existing shelter, and whether it is of use.
  key: [site_id]
  may_be_empty: true
  columns:
    site_id: *site
    name: *name
    state: {type: text, values: [unsafe, unreachable, never needed, used], about: "`unreachable`: no one in need has a safe walk to it within the limit. `never needed`: some have, and neither the audit nor the plan sends them"}
    capacity: *capacity
    people: {type: number, min: 0, unit: people, about: People whom the plan sends there}
    depth_m: &site_depth {type: number, min: 0, unit: m, about: The deepest water on its ground}
coverage_beside_siting:
  about: The coverage plan and the siting plan, each scored by both models.
  key: [plan]
  columns:
    plan: {type: text, values: [existing, coverage, siting], about: "Whose new shelters; `existing` has none"}
    shelters: *count
    cost: *cost
    unsafe: {type: integer, min: 0, about: "New shelters that coverage counts as unsafe, and so empty"}
    people: {type: number, min: 0, unit: people, about: "People with a place, by coverage's need and rules"}
    mean_minutes: *mean
    longest_minutes: *longest
    risk_removed: {type: number, about: "Siting's objective for these sites, with its sign turned: higher is better"}
coverage_routes:
  about: The route of each walk in the plan.
  key: [cell_id, site_id]
  may_be_empty: true
  export: false
  columns:
    cell_id: *cell
    site_id: *site
    length_m: {type: number, min: 0, unit: m, about: Length}
    leave_by_minutes: {type: number, optional: true, unit: min, about: Latest safe start on this route; empty if it never closes}
    route: {type: text, about: "The route, as WKT"}
coverage_streets:
  about: The named stretches of road that the plan's walks use.
  key: [site_id, street]
  may_be_empty: true
  export: false
  columns:
    site_id: *site
    street: {type: text, about: The street's name}
    people: {type: number, min: 0, unit: people, about: People who walk some of it to this shelter}
    line: {type: text, about: "The stretches, as WKT"}
coverage_floods:
  about: The floods under which walks were found.
  key: [flood]
  export: false
  columns:
    flood: &flood {type: text, about: "The flood map; `as given` for ready-made tables"}
    planning: {type: boolean, about: It is planned against}
    timed: {type: boolean, about: It says when the water arrives}
    return_period_years: {type: number, min: 0, optional: true, about: Its return period}
coverage_sites:
  about: Whether each site is safe under each flood.
  key: [flood, site_id]
  may_be_empty: true
  columns:
    flood: *flood
    site_id: {type: text, about: The site}
    name: *name
    kind: *kind
    capacity: *capacity
    cost: {type: number, min: 0, optional: true, unit: dollars, about: "Building cost, where the layer gives one"}
    floor_m: {type: number, min: 0, unit: m, about: Height of the refuge floor above the ground}
    depth_m: *site_depth
    modelled: {type: boolean, about: "The map covers it; if not, it counts as dry"}
    safe: {type: boolean, about: "Its ground is dry, or its floor is coverage.freeboard_m above the water"}
coverage_need:
  about: The cells with people in need under each flood.
  key: [flood, cell_id]
  may_be_empty: true
  export: false
  columns:
    flood: *flood
    cell_id: {type: text, about: The cell}
    in_need: *need
    depth_m: {type: number, min: 0, unit: m, about: Mean depth where its exposed people live}
    has_safe_walk: {type: boolean, about: A safe walk of some length leads to some safe site}
    area: {type: text, optional: true, about: "With ready-made tables, its value in the column coverage.fair_by"}
coverage_links:
  about: The safe walks within the limit under each flood.
  key: [flood, cell_id, site_id]
  may_be_empty: true
  export: false
  columns: {flood: *flood, cell_id: *cell, site_id: *site, minutes: *minutes}
coverage_points:
  about: The points of the walking graph under each flood.
  key: [flood, point]
  may_be_empty: true
  export: false
  columns:
    flood: *flood
    point: {type: integer, min: 0, about: "The point, counted from 0"}
    x: {type: number, unit: m, about: Easting}
    y: {type: number, unit: m, about: Northing}
    cell_id: {type: text, optional: true, about: The cell whose walks start here}
    site_id: {type: text, optional: true, about: The safe site that stands here}
coverage_ways:
  about: The one-way straight stretches of the walking graph under each flood.
  key: [flood, start, end]
  may_be_empty: true
  export: false
  columns:
    flood: *flood
    start: {type: integer, min: 0, about: Its first point}
    end: {type: integer, min: 0, about: Its last point}
    length_m: {type: number, min: 0, unit: m, about: Length}
    street: {type: text, optional: true, about: The road's name}
    wading_factor: {type: number, min: 1, optional: true, about: "Its time at the flood's peak over its time when dry; empty where it is barred then"}
    latest_minutes: {type: number, optional: true, unit: min, about: The last minute to enter it; empty if it never closes}
    frail_latest_minutes: {type: number, optional: true, unit: min, about: The same at a frail walker's speed}
