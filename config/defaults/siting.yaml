siting:
  weights: [0.33, 0.33, 0.33]  # population, shelter and evacuation risk
  compare_sites: null        # site ids to score beside the optimum; null is the rule of thumb
  flood_probabilities: null  # by flood map, such as {design: 0.9, extreme: 0.1}; null is equally likely
  sweeps:
    reference_count: 12      # the counts below are scaled by (shelters that the budget buys) / this
    weight_counts: [6, 12]   # numbers of shelters at which each weight vector is solved
    counts: [4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20]  # solved with the study's weights
    weights: [
      [0.15, 0.15, 0.70], [0.15, 0.30, 0.55], [0.15, 0.45, 0.40], [0.30, 0.60, 0.10], [0.33, 0.33, 0.33],
      [0.45, 0.25, 0.30], [0.45, 0.30, 0.25], [0.50, 0.10, 0.40], [0.50, 0.25, 0.25], [0.50, 0.40, 0.10],
      [0.60, 0.10, 0.30], [0.60, 0.25, 0.15], [0.75, 0.10, 0.15], [0.75, 0.15, 0.10], [0.90, 0.05, 0.05],
      [0.30, 0.00, 0.70], [0.30, 0.70, 0.00], [0.45, 0.00, 0.55], [0.60, 0.40, 0.00], [0.75, 0.00, 0.25],
      [0.90, 0.00, 0.10], [0.90, 0.10, 0.00], [1.00, 0.00, 0.00], [0.00, 1.00, 0.00], [0.00, 0.00, 1.00],
    ]
