housing_jurisdictions:
  about: The counties or parishes, where homes are provided.
  key: [jurisdiction_id]
  columns:
    jurisdiction_id: {type: text, about: Five-digit FIPS code}
    name: {type: text, about: Its name}
    lon: &lon {type: number, min: -180, max: 180, unit: degrees, about: Longitude of the centre of population}
    lat: &lat {type: number, min: -90, max: 90, unit: degrees, about: Latitude of the centre of population}
    households: &living {type: number, min: 0, unit: households, about: Households that live there}
housing_areas:
  about: The tracts or block groups, where demand arises.
  key: [area_id]
  columns:
    area_id: {type: text, about: FIPS code}
    jurisdiction_id: &jurisdiction {type: text, references: housing_jurisdictions.jurisdiction_id, about: The jurisdiction}
    lon: *lon
    lat: *lat
    households: *living
housing_demand:
  about: Households in need of housing. A jurisdiction with a row is impacted in that scenario.
  key: [scenario, jurisdiction_id]
  may_be_empty: true
  columns:
    scenario: &scenario {type: text, about: The scenario}
    jurisdiction_id: *jurisdiction
    households: &need {type: number, min: 0, unit: households, about: Households in need}
housing_registrations:
  about: What became of each row of FEMA's file. The counts sum to the file's rows.
  key: []
  columns:
    disaster: {type: text, optional: true, about: FEMA's disaster number}
    state: {type: text, optional: true, about: "As in the file; empty for other disasters, as are the next two"}
    county: {type: text, optional: true, about: As in the file}
    fips: {type: text, optional: true, about: As in the file}
    jurisdiction_id: {<<: *jurisdiction, optional: true, about: The jurisdiction that it matches}
    outcome: {type: text, values: [used, filtered, unmatched], about: "`used`, `filtered` or `unmatched`"}
    reason: {type: text, about: "How it was matched, or why it is not used"}
    registrations: {type: integer, min: 1, about: Rows of the file}
housing_outlines:
  about: The jurisdictions' outlines, for maps.
  key: [jurisdiction_id]
  export: false
  columns:
    jurisdiction_id: *jurisdiction
    outline: {type: text, about: "WKT, in longitude and latitude"}
housing_tracks:
  about: The storms' tracks, for maps.
  key: [scenario]
  may_be_empty: true
  export: false
  columns:
    scenario: *scenario
    storm_id: {type: text, about: The storm's id in HURDAT2}
    positions: {type: text, about: "WKT points in order of time, in longitude and latitude"}
housing_runs:
  about: The totals of every housing run. Expected values weigh the scenarios by their probability.
  key: [run]
  columns:
    run: &run {type: text, references: solves.run, about: The run}
    experiment: {type: text, about: The experiment that it belongs to}
    budget_before: &before {type: number, min: 0, unit: dollars, about: Budget before the disaster}
    spent_before: {type: number, min: 0, unit: dollars, about: Stock and contract fees}
    expected_spent_after: {type: number, min: 0, unit: dollars, about: Expected spending after the disaster}
    expected_utility: &expected {type: number, min: 0, about: "Expected utility, the first term of (3.1)"}
    expected_burden: {type: number, min: 0, about: "Expected burden of moves, which (3.1) subtracts"}
    expected_housed: {type: number, min: 0, unit: households, about: Expected households housed}
housing_stock:
  about: The units to stock before the season (Tables 3.4 and 3.9 to 3.11). The run `whole_units` is the one to order.
  key: [run, type]
  columns:
    run: *run
    type: &type {type: text, about: The housing type}
    units: &units {type: number, min: 0, unit: units, about: Number of units}
    cost: &cost {type: number, min: 0, unit: dollars, about: Their price}
housing_contracts:
  about: Which suppliers to contract before the season.
  key: [run, supplier]
  may_be_empty: true
  columns:
    run: *run
    supplier: {type: text, about: The supplier}
    type: *type
    contracted: {type: boolean, about: The plan makes this contract}
    fee: {type: number, min: 0, unit: dollars, about: What the contract costs if it is made}
housing_spending:
  about: Spending after the disaster (Table 3.5), and its budget (Table 3.8).
  key: [run, scenario]
  columns:
    run: *run
    scenario: *scenario
    procurement: {type: number, min: 0, unit: dollars, about: Units bought under contract}
    spot: {type: number, min: 0, unit: dollars, about: Units bought on the spot market}
    deployment: {type: number, min: 0, unit: dollars, about: Preparing pads and installing units}
    operation: {type: number, min: 0, unit: dollars, about: Nights in lodging}
    total: {type: number, min: 0, unit: dollars, about: The four together}
    budget: {type: number, min: 0, unit: dollars, about: The scenario's budget}
    budget_percent: {type: number, min: 0, optional: true, unit: "%", about: Share of the budget that is spent}
housing_outcomes:
  about: Who is housed in each scenario, and how well (Table 3.6).
  key: [run, scenario]
  columns:
    run: *run
    scenario: *scenario
    probability: {type: number, min: 0, max: 1, about: The scenario's probability in this run}
    households: *need
    housed: &housed {type: number, min: 0, unit: households, about: Housed through all phases}
    unhoused: &unhoused {type: number, min: 0, unit: households, about: Not housed}
    utility: &utility {type: number, min: 0, about: Utility of all who are housed}
    burden: &burden {type: number, min: 0, about: Burden of their moves between types}
    mean_utility: {type: number, min: 0, optional: true, about: Utility per housed household and phase}
    mean_miles: {type: number, min: 0, optional: true, unit: miles, about: "Distance from home, per housed household and phase"}
    downgrades: {type: number, min: 0, unit: households, about: Moves to a type of lower utility}
housing_phases:
  about: Utility by phase (Table 3.7).
  key: [run, scenario, phase]
  columns:
    run: *run
    scenario: *scenario
    phase: &phase {type: integer, min: 1, about: "The phase, from 1"}
    utility: *utility
    burden: *burden
housing_mix:
  about: Households by housing type (Figures 3.6 and 3.8 to 3.10).
  key: [run, scenario, phase, type]
  columns:
    run: *run
    scenario: *scenario
    phase: *phase
    type: *type
    households: &households {type: number, min: 0, unit: households, about: Households}
    housed_percent: {type: number, min: 0, optional: true, unit: "%", about: Their share of those housed}
housing_purchases:
  about: The units bought after the disaster.
  key: []
  may_be_empty: true
  columns:
    run: *run
    scenario: *scenario
    phase: *phase
    type: *type
    supplier: {type: text, optional: true, about: The supplier; empty for the spot market}
    units: *units
    cost: *cost
housing_moves:
  about: Households that change type as they enter a phase.
  key: [run, scenario, phase, from_type, to_type]
  may_be_empty: true
  columns:
    run: *run
    scenario: *scenario
    phase: *phase
    from_type: {type: text, about: The type in the phase before}
    to_type: {type: text, about: The type in this phase}
    households: *households
housing_coverage:
  about: Who is housed, by the jurisdiction that they come from. For the runs `base` and `whole_units`.
  key: [run, scenario, jurisdiction_id]
  may_be_empty: true
  columns:
    run: *run
    scenario: *scenario
    jurisdiction_id: *jurisdiction
    households: *need
    housed: *housed
    unhoused: *unhoused
housing_deployments:
  about: Where and when units are installed. For the runs `base` and `whole_units`.
  key: [run, scenario, phase, type, jurisdiction_id]
  may_be_empty: true
  columns:
    run: *run
    scenario: *scenario
    phase: *phase
    type: *type
    jurisdiction_id: *jurisdiction
    units: *units
housing_placements:
  about: Where each area's households live in each phase. For the runs `base` and `whole_units`.
  key: [run, scenario, phase, area_id, type, jurisdiction_id]
  may_be_empty: true
  columns:
    run: *run
    scenario: *scenario
    phase: *phase
    area_id: {type: text, references: housing_areas.area_id, about: The area that they come from}
    type: *type
    jurisdiction_id: {<<: *jurisdiction, about: The jurisdiction that houses them}
    households: *households
    miles: {type: number, min: 0, unit: miles, about: Distance between the two centres}
housing_tradeoff:
  about: The same money, split in different ways between before and after the disaster (Figure 3.7).
  key: [run]
  columns:
    run: *run
    scenarios: {type: text, values: [all, without_worst], about: "`all` or `without_worst`"}
    budget_before: *before
    budget_after: {type: number, min: 0, unit: dollars, about: Budget after the disaster}
    expected_utility: *expected
    gain_per_million: {type: number, optional: true, about: "Expected utility gained per million moved, since the split before"}
housing_values:
  about: What planning, foresight, whole units and more resources are worth, in units of the objective.
  key: [measure]
  columns:
    measure:
      type: text
      values: [rounding, stochastic_solution, perfect_information, dollar_before, dollar_after, hotel_room]
      about: "`rounding`, `stochastic_solution`, `perfect_information`, `dollar_before`, `dollar_after` or `hotel_room`"
    value: {type: number, min: 0, about: "The difference between two runs' objectives, per unit of money or room for the last three"}
    low: {type: number, min: 0, about: The runs' bounds prove that it is at least this}
    high: {type: number, min: 0, optional: true, about: They prove that it is at most this}
