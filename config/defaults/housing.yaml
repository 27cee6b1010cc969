housing:                     # the values are those of Sharbaf (2025), chapter 3; money is in dollars
  method: decomposition      # or `literal`, which gives (3.1) to (3.18) to the solver whole; for small studies
  budget_before: 50000000    # for stock and contract fees
  budget_after: 200000000    # in each scenario that has no `budget_after` of its own
  phase_days: [60, 180, 300] # every list below has one value for each phase
  lodging:                   # types that exist already. Add your own, or remove one with `Shelter: null`.
    Shelter: {utility: [2, 1, 0.5], capacity: 60000, cost_per_night: 10}   # households; per household
    Hotel: {utility: [4, 3, 2], capacity: 20000, cost_per_night: 100}
  units:                     # mobile types, which are bought and then deployed on a pad; costs are per unit
    Trailer: {utility: [6, 5, 4], stock_cost: 20000, spot_cost: 50000, deployment_cost: 10000}
    MHU: {utility: [8, 8, 8], stock_cost: 50000, spot_cost: 100000, deployment_cost: 20000}
    ATTHU: {utility: [10, 10, 10], stock_cost: 90000, spot_cost: 180000, deployment_cost: 30000}
  pads: 40000                # sites for units, in all jurisdictions together
  suppliers:                 # capacity is in units per phase, and price is per unit
    Trailer supplier: {unit: Trailer, fee: 100000, capacity: [0, 800, 1600], price: [40000, 40000, 30000]}
    MHU supplier: {unit: MHU, fee: 100000, capacity: [0, 400, 800], price: [70000, 70000, 60000]}
    ATTHU supplier: {unit: ATTHU, fee: 100000, capacity: [0, 200, 400], price: [110000, 110000, 100000]}
  spot_phases: [3]           # phases, from 1, in which units can be bought with no contract
  distance_decay:            # (3.20)
    floor: 0.1               # share of utility that is left at any distance
    steepness_per_mile: 0.075
    midpoint_miles: 60
  transition:                # (3.22): burden of a move, per unit of the two types' difference in utility
    upgrade: 0.05
    downgrade: 2
  experiments:
    worst_scenario: null     # the one that is left out; null is the one with the most households
    before_shares: [0.04, 0.08, 0.12, 0.16, 0.20, 0.24, 0.28, 0.32, 0.36, 0.40, 0.44]  # of the two budgets' sum
    budget_per_household: 100000  # need-based budget after the disaster
    supplier_factor: 3       # copies of each supplier
    hotel: Hotel             # the lodging type that grows; null for none
    hotel_factor: 2          # multiplies its capacity
    marginal_step: 0.001     # share by which a budget or the rooms grow, to find the worth of one more
  max_unmatched_share: 0.1   # of a disaster's qualifying registrations; more with no jurisdiction is an error
  published_demand:          # households by disaster number, shown beside those counted from registrations
    {4570: 108, 4817: 163, 1786: 204, 1792: 333, 4559: 1870, 4611: 2922, 1607: 4328, 1603: 27455}
