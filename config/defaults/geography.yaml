region:
  crs: null                  # a projected system in metres; null is the local UTM zone
  cell_size_m: 500
  max_depth_m: 50            # a deeper pixel stops the run, since it suggests a wrong unit
  max_missing_share: 0.1     # of the cells that may lack wealth or terrain and take the nearest value

shelters:
  budget: 7000000            # dollars
  cost: 560000               # dollars per new shelter, unless a column gives it
  area_m2: 300               # living space of a new shelter, unless a column gives it
  area_per_person_m2: 3
  max_road_distance_m: 150   # candidates further from a road are left out
  must_open: []              # ids of candidates that every plan opens
  never_open: []             # ids of candidates that no plan opens
  min_per_area: {}           # fewest new shelters, by admin level: {district: 1}, or {district: {North: 2}}

walking:
  radius_m: 3000             # a shelter serves cells within this straight-line distance
  dry_speed_kmh: 3.3861
  slowing_kmh_per_m: 1.2446  # speed lost per metre of water
  cell_connector_m: 3000     # longest off-road walk from a cell to a road node
  site_connector_m: 250      # longest off-road walk from a road node to a site
  road_margin_m: 3000        # roads count this far beyond the boundary
  node_square_m: 5           # side of the square in which a road node's depth is read
  depth: ends                # read at each arc's two `ends`, as the thesis does, or all `along` the way
  wading_limit_m: 0.5        # deeper water is reported, and with `along` it bars the way; null is no limit

risk:
  share_in_need: 0.147       # of the people that need_among names, who need a shelter
  need_among: null           # exposed or everyone, in every model; null is each paper's rule, and exposed for coverage
  exposed_depth_m: 0.1       # people on ground flooded deeper are exposed
  fence: 1.5                 # interquartile ranges beyond which a risk is winsorised
  existing_weights: [0.33, 0.33, 0.33]  # for finding whom existing shelters already cover
  vulnerability:             # of a building
    candidate: 0.1
    new: 0.5                 # existing and new
    old: 1                   # existing and old, or of unknown age
  hazard_classes:            # the limits that class a cell on the hazard map
    flooded_share: 0.2
    depth_m: 2
