behaviour:                   # docs/behaviour.md says which values are the thesis's
  method: search             # or kkt: the literal single-level model, for small studies only
  periods: 5                 # in which people may leave, counted from 1
  compare_sites: null        # site ids to score beside the optimum
  site_flood_limits:         # a candidate must keep within one of these; [] admits every candidate
    - {flooded_share: 0.5, depth_m: 0.8}
    - {flooded_share: 0.2, depth_m: 2}
  evolution:                 # the Flood Evolution Index, from 2 (slow) to 10 (fast)
    weights: {elevation: 0.34, slope: 0.165, precipitation: 0.13, land_cover: 0.235, stream_distance: 0.13}
    cover_classes: {water: 10, wetland: 10, built: 10, bare: 8, crops: 6, grass: 4, shrubs: 4, trees: 2}
    stream_area_km2: 1       # ground that drains at least this much is a stream
    rate: 0.1                # of the water's rise, per period and per point of the index
  ability:                   # falls with the effective distance
    initial: 1
    baseline: 0
    decay_per_km: 0.3        # up to the threshold
    far_decay_per_km: 1      # beyond it
    threshold_km: 3
    off_road_factor: 1.5     # a kilometre off the road counts as this many on it
    max_km: 6                # a longer effective distance is no choice
  trigger:                   # the effect of warnings: a bell over the periods
    height: 1
    width: 1                 # standard deviation, in periods
    peaks: {urban: 1, suburban: 2, rural: 3, remote: 4}  # the period in which it is greatest
    suburban_from: 0.5       # quantile of the Urban Index, among the cells where it is above 0
    urban_from: 0.9
  sweeps:
    time_limit_s: 10         # per solve, in place of solver.time_limit_s when that is longer
    node_limit: null         # per solve; unlike the clock, it stops the search at the same point on every run
    counts: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20]  # numbers of shelters
    warning_peaks: [3, 2, 1] # periods to which the warnings of some remote cells are brought forward
    warning_share: 0.5       # of the remote cells
    seed: 1                  # for picking those cells
    thresholds_km: [2.5, 2, 1.5, 1, 0.5]  # walking standards to try
    floodproofing_cost: 1    # of flood-proofing the whole plan, in shelters of median cost
