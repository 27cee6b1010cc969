coverage:
  goal: most_people          # within shelters.budget; or least_cost, or fairest
  target_share: 1            # least_cost: the share of the people in need who must get a place
  fair_by: null              # fairest: an admin level, or with ready-made tables a column of `cells`
  max_cost_per_person: null  # most_people: build only what shelters someone more for at most this much
  max_minutes: 30            # the longest walk
  leave: before              # the flood; or during it; or the minute on the flood's clock at which people set off
  freeboard_m: 0.5           # between the water and a refuge floor
  method: fast               # or literal: the whole model in one solve, which is far slower
  sweeps:
    curve_points: 10         # budgets on the cost curve, besides 0 and the study's own
    limit_factors: [0.5, 1.5, 2]  # other walking limits, as multiples of max_minutes
    frail_speed_kmh: 1.8
    start_minutes: null      # other start times; null spreads them over the minutes at which ways close
    enough_gap: 0.001        # an experiment on a large region stops at this gap,
    time_limit_s: 20         # or after this long
