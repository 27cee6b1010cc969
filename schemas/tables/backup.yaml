backup_case:
  about: The size of the case, in the form of the paper's Tables 1 and 5.
  key: [jurisdiction]
  columns:
    jurisdiction: {type: text, about: The jurisdiction}
    areas: {type: integer, min: 0, about: Its areas}
    people: &need {type: integer, min: 0, unit: people, about: People in need of shelter}
    shelters: {type: integer, min: 0, about: Shelters that it could open}
    places: {type: integer, min: 0, unit: people, about: Their places}
    scenarios: {type: integer, min: 1, about: Scenarios in the study}
backup_areas:
  about: Where the people in need live.
  key: [area_id]
  may_be_empty: true
  columns:
    area_id: {type: text, about: "The area, or the cell"}
    jurisdiction: &jurisdiction {type: text, references: backup_case.jurisdiction, about: Its jurisdiction}
    people: *need
    lon: &lon {type: number, min: -180, max: 180, unit: degrees, about: Longitude (WGS84)}
    lat: &lat {type: number, min: -90, max: 90, unit: degrees, about: Latitude (WGS84)}
backup_shelters:
  about: The shelters that could open.
  key: [shelter_id]
  columns:
    shelter_id: {type: text, about: The shelter}
    name: &name {type: text, about: The shelter's name}
    jurisdiction: *jurisdiction
    capacity: &capacity {type: integer, min: 0, unit: people, about: Places}
    cost: &cost {type: number, min: 0, unit: dollars, about: Cost of opening it}
    lon: *lon
    lat: *lat
backup_scenarios:
  about: The scenarios. Run `wait_and_see_n` is that of row n.
  key: [scenario]
  columns:
    scenario: {type: text, about: The scenario}
    probability: {type: number, min: 0, max: 1, about: Its probability}
backup_failures:
  about: The shelters that fail in each scenario.
  key: [scenario, shelter_id]
  may_be_empty: true
  columns:
    scenario: &scenario {type: text, references: backup_scenarios.scenario, about: The scenario}
    shelter_id: &shelter {type: text, references: backup_shelters.shelter_id, about: The shelter}
backup_closures:
  about: The roads between shelters that are closed in each scenario, one direction a row.
  key: [scenario, from_id, to_id]
  may_be_empty: true
  columns:
    scenario: *scenario
    from_id: {<<: *shelter, about: The shelter where the road starts}
    to_id: {<<: *shelter, about: The shelter where it ends}
backup_road_km:
  about: Distances over `backup.roads`, for the pairs that it joins.
  key: []
  may_be_empty: true
  export: false
  columns:
    start: {type: integer, min: 0, about: "The row, from 0, of `backup_areas` followed by `backup_shelters`"}
    shelter: {type: integer, min: 0, about: The row of `backup_shelters`}
    km: &km {type: number, min: 0, unit: km, about: Distance}
backup_open_shelters:
  about: The shelters that the base plan opens.
  key: [shelter_id]
  may_be_empty: true
  columns:
    shelter_id: *shelter
    name: *name
    jurisdiction: *jurisdiction
    capacity: *capacity
    people: {type: integer, min: 0, unit: people, about: People who come first; 0 where it is only a backup}
    most_arriving: {type: integer, min: 0, unit: people, about: Most people who come by bus in any scenario}
    failure_probability: {type: number, min: 0, max: 1, about: Chance that it fails}
    cost: *cost
    lon: *lon
    lat: *lat
backup_assignments:
  about: Who goes to which shelter first, in the base plan.
  key: [area_id, shelter_id]
  may_be_empty: true
  columns:
    area_id: &area {type: text, references: backup_areas.area_id, about: The area}
    jurisdiction: *jurisdiction
    shelter_id: *shelter
    name: *name
    shelter_jurisdiction: {<<: *jurisdiction, about: The shelter's jurisdiction}
    people: &people {type: integer, min: 1, unit: people, about: People who go}
    km: *km
    from_lon: &from_lon {<<: *lon, about: Longitude of the start}
    from_lat: &from_lat {<<: *lat, about: Latitude of the start}
    to_lon: &to_lon {<<: *lon, about: Longitude of the end}
    to_lat: &to_lat {<<: *lat, about: Latitude of the end}
backup_transfers:
  about: For shelter managers. Where each shelter's people go in each scenario in which it fails, and in how many buses.
  key: [shelter_id, scenario, backup_id]
  may_be_empty: true
  columns:
    shelter_id: {<<: *shelter, about: The shelter that fails}
    name: *name
    jurisdiction: {<<: *jurisdiction, about: "Its jurisdiction, which provides the buses"}
    scenario: *scenario
    backup_id: {<<: *shelter, about: The backup shelter}
    backup_name: {type: text, about: The backup's name}
    backup_jurisdiction: {<<: *jurisdiction, about: The backup's jurisdiction}
    people: *people
    buses: &buses {type: integer, min: 1, about: "Buses, for one trip each"}
    km: *km
    from_lon: *from_lon
    from_lat: *from_lat
    to_lon: *to_lon
    to_lat: *to_lat
backup_buses:
  about: The buses that each jurisdiction runs in each scenario, where it runs any.
  key: [scenario, jurisdiction]
  may_be_empty: true
  columns:
    scenario: *scenario
    jurisdiction: *jurisdiction
    failed_shelters: {type: integer, min: 1, about: Its shelters that fail with people in them}
    people: *people
    buses: *buses
    fleet: {type: integer, min: 0, about: Buses that it has}
backup_unplaced:
  about: People for whom a flood study's shelters have no place that is safe in every scenario.
  key: [area_id]
  may_be_empty: true
  columns:
    area_id: *area
    jurisdiction: *jurisdiction
    people: {type: integer, min: 1, unit: people, about: People with no place}
    lon: *lon
    lat: *lat
backup_runs:
  about: The indicators of every run, in the form of Table 2. `solves` has two rows for each, `<run>` and `<run>_cost`.
  key: [run]
  columns:
    run: &run {type: text, references: solves.run, about: The run}
    experiment: {type: text, about: The experiment that it belongs to}
    own_share: &share {type: number, min: 0, max: 1, about: "N1, the share kept in its own jurisdiction"}
    distance_tolerance: &tolerance {type: number, min: 0, about: Share by which the distance may exceed its optimum}
    people_placed: &placed {type: integer, min: 0, optional: true, unit: people, about: People given a shelter}
    shelters: &opened {type: integer, min: 0, optional: true, about: Shelters opened}
    distance_km: &distance {type: number, min: 0, optional: true, unit: person-km, about: "Objective (1), the expected distance"}
    km_per_person: &each_km {type: number, min: 0, optional: true, unit: km, about: Expected distance per person placed}
    cost_per_person: &worst {type: number, min: 0, optional: true, unit: dollars, about: "M, the highest cost per person of any jurisdiction"}
    most_buses_per_1000: {type: number, min: 0, optional: true, about: Buses per 1000 people placed in the worst scenario}
    abroad_percent: {type: number, min: 0, optional: true, unit: "%", about: People who go to another jurisdiction first}
    most_moved_abroad_percent: {type: number, min: 0, optional: true, unit: "%", about: People bussed across a border in the worst scenario}
    most_moved_percent: {type: number, min: 0, optional: true, unit: "%", about: People bussed to a backup in the worst scenario}
    distance_gap: &distance_gap {type: number, min: 0, optional: true, about: Proved relative gap of the distance}
    cost_gap: &cost_gap {type: number, min: 0, optional: true, about: Proved relative gap of M}
    seconds: &seconds {type: number, min: 0, unit: s, about: Time of both solves}
    reason: &reason {type: text, optional: true, about: "Why the run is infeasible, or what qualifies its proof"}
backup_jurisdictions:
  about: Each jurisdiction in each run that has a plan, in the form of Table 3.
  key: [run, jurisdiction]
  may_be_empty: true
  columns:
    run: *run
    jurisdiction: *jurisdiction
    people: *need
    people_placed: *placed
    sent_abroad: {type: integer, min: 0, unit: people, about: Its people who go to another's shelters first}
    received: {type: integer, min: 0, unit: people, about: Others' people who come to its shelters first}
    shelters: *opened
    shelters_per_1000: {type: number, min: 0, optional: true, about: The same per 1000 of its people in need}
    most_buses: {type: integer, min: 0, about: Buses that it runs in its worst scenario}
    opening_cost: {type: number, min: 0, unit: dollars, about: Cost of its open shelters}
    bus_cost: {type: number, min: 0, unit: dollars, about: Expected cost of its buses}
    cost_per_person: &each_cost {type: number, min: 0, optional: true, unit: dollars, about: Its costs over its people in need}
    km_per_person: *each_km
backup_uncertainty:
  about: The value of perfect information and of the stochastic solution, in the form of Table 4.
  key: [measure]
  columns:
    measure: {type: text, about: The measure}
    km_per_person: {type: number, optional: true, unit: km, about: In distance per person placed}
    cost_per_person: {type: number, optional: true, unit: dollars, about: In M}
    meaning: {type: text, about: "What it is, and why it has no value where it has none"}
backup_coordination:
  about: Total, partial and no coordination, in the form of Table 6.
  key: [mode]
  columns:
    mode: &mode {type: text, values: [total, partial, none], about: "`partial` crosses borders only by bus, and `none` never"}
    run: *run
    people_placed: *placed
    distance_km: *distance
    km_per_person: *each_km
    cost_per_person: *worst
    distance_gap: *distance_gap
    cost_gap: *cost_gap
    seconds: *seconds
    reason: *reason
backup_cooperation:
  about: What cooperating saves or costs each jurisdiction, in the form of Table 7.
  key: [jurisdiction, mode]
  may_be_empty: true
  columns:
    jurisdiction: *jurisdiction
    mode: *mode
    people_placed: *placed
    cost: {type: number, min: 0, unit: dollars, about: Opening and expected bus costs}
    cost_per_person: *each_cost
    km_per_person: *each_km
    people_placed_change: {type: integer, optional: true, unit: people, about: Change from no coordination; empty when that is infeasible}
    cost_change: {type: number, optional: true, unit: dollars, about: Likewise; negative is a saving}
    km_per_person_change: {type: number, optional: true, unit: km, about: Likewise}
backup_own_share:
  about: The sweep of the share kept in its own jurisdiction, in the form of Table 8.
  key: [own_share]
  may_be_empty: true
  columns:
    own_share: *share
    run: *run
    people_placed: *placed
    distance_km: *distance
    km_per_person: *each_km
    cost_per_person: *worst
    distance_gap: *distance_gap
    cost_gap: *cost_gap
    seconds: *seconds
    reason: *reason
backup_trade_off:
  about: The least cost per person as the distance is allowed to grow.
  key: [distance_tolerance]
  columns:
    distance_tolerance: *tolerance
    run: *run
    people_placed: *placed
    shelters: *opened
    distance_km: *distance
    km_per_person: *each_km
    cost_per_person: *worst
    distance_gap: *distance_gap
    cost_gap: *cost_gap
    seconds: *seconds
    reason: *reason
