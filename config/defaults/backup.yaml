backup:                      # with no `areas` and `shelters` tables, it plans for the study's region
  bus_seats: 40
  bus_cost_per_km: 12        # dollars per bus
  buses: 1250                # per jurisdiction, or a mapping by name
  shared_fleet: true         # false lets each failed shelter use the whole fleet, as the paper prints (8)
  budget: null               # dollars per jurisdiction for opening and expected bus costs, or a mapping by name
  own_share: 0               # of each jurisdiction's people, who may not be sent to another's shelters at first
  transfers_cross_borders: true
  distance_tolerance: 0      # share by which the distance may grow to lower the cost per person
  method: fast               # or `literal`, the paper's formulation in one piece
  enough_gap: 0.01           # the fast method settles for this gap where reaching solver.gap would take a long search
  from_region:
    jurisdictions: null      # a level of region.admin_levels; null makes the region one jurisdiction
    failure_depth_m: 0.5     # a shelter fails where the water is deeper
  generate:                  # synthetic scenarios, one for each level of magnitude and of damage
    seed: null               # set it to use them
    probabilities: [0.5, 0.25, 0.15, 0.1]      # of each level, from low to high
    failure_rates: [0.02, 0.05, 0.10, 0.20]    # chance that a shelter fails, by magnitude
    closure_rates: [0.02, 0.05, 0.10, 0.20]    # chance that a road out of a failed shelter is closed, by damage
  sweeps:
    own_shares: [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0]
    distance_tolerances: [0.005, 0.01, 0.02, 0.05]
