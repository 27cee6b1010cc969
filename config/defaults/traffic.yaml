traffic:                     # needs `network`, and `origins` with `shelters`, or `background_trips`
  impedance: 10              # of the logit shelter choice, per unit of the network's time: hours for roads and OSM
  max_saturation: 1.0        # the most that a link's volume / capacity may be; null is no limit
  max_shelters: null         # the most shelters that may open; null is no limit
  must_open: []              # ids of shelters that every plan opens, as in the table traffic_sites
  never_open: []             # ids of shelters that no plan opens
  closure_depth_m: 0.3       # roads under deeper water are closed, but not bridges; null closes none
  max_snap_m: 5000           # a point farther than this from every road node is an error
  snap_detour_m: 150         # a point goes this much farther to avoid a motorway or a stray piece of road
  road_margin_m: 10000       # roads are read this far around the points; null reads the whole file
  b: 0.15                    # a link's time is free-flow time * (1 + b * (volume / capacity) ^ power),
  power: 4                   # with these values where the file gives none
  search:
    enumerate_up_to: 5000    # sets of shelters; with more, the genetic algorithm runs, and proves nothing
    population: 20           # sets alive in each generation
    generations: 50
    reproduction: 0.6        # children per generation, as a share of the population
    mutation: 0.4            # chance that a child has one site opened or closed at random
    seed: 0
  road_classes:              # used where a road gives no value. Lanes are per direction; null bars cars from a class
    motorway: {speed_kmh: 100, lanes: 2, lane_capacity: 2000}  # vehicles per hour and lane
    motorway_link: {speed_kmh: 60, lanes: 1, lane_capacity: 1500}
    trunk: {speed_kmh: 80, lanes: 1, lane_capacity: 1800}
    trunk_link: {speed_kmh: 50, lanes: 1, lane_capacity: 1400}
    primary: {speed_kmh: 60, lanes: 1, lane_capacity: 1400}
    primary_link: {speed_kmh: 40, lanes: 1, lane_capacity: 1200}
    secondary: {speed_kmh: 55, lanes: 1, lane_capacity: 1000}
    secondary_link: {speed_kmh: 40, lanes: 1, lane_capacity: 1000}
    tertiary: {speed_kmh: 45, lanes: 1, lane_capacity: 900}
    tertiary_link: {speed_kmh: 35, lanes: 1, lane_capacity: 900}
    unclassified: {speed_kmh: 40, lanes: 1, lane_capacity: 700}
    residential: {speed_kmh: 30, lanes: 1, lane_capacity: 600}
    living_street: {speed_kmh: 15, lanes: 1, lane_capacity: 300}
    service: {speed_kmh: 20, lanes: 1, lane_capacity: 300}
    track: {speed_kmh: 15, lanes: 1, lane_capacity: 200}
    road: {speed_kmh: 40, lanes: 1, lane_capacity: 700}  # also for road lines of no class, or of one not listed here
    footway: null
    path: null
    pedestrian: null
    steps: null
    cycleway: null
    bridleway: null
    busway: null
    construction: null
    proposed: null
