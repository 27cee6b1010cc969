# A synthetic river valley. No place, building or person in it is real.
name: example
example: {}  # generates the files below into results/example/resources. Remove this line in a study of your own.
region:
  boundary: {path: boundary.geojson}
  admin_levels:
    district: {path: districts.gpkg, name_column: name}
  population: {path: population.tif, unit: people}
  wealth: {path: wealth.tif, kind: positive}
  floods:  # the first is planned against
    design: {path: flood_design.tif, unit: m, arrival: {path: arrival_design.tif, unit: min}, return_period_years: 50}
    extreme: {path: flood_extreme.tif, unit: m, arrival: {path: arrival_extreme.tif, unit: min}, return_period_years: 500}
  elevation: {path: elevation.tif}
  precipitation: {path: precipitation.tif}
  land_cover: {path: land_cover.tif, legend: worldcover}
  roads: {path: roads.gpkg}
  candidates: {path: schools.gpkg, id_column: code, name_column: name, floor_m: 2}
  existing: {path: public_buildings.gpkg, id_column: code, name_column: name, age_column: age}
shelters:
  area_m2: 450
  cost: 800000
  budget: 5000000
coverage:
  leave: 30  # minutes after the river starts to rise
  fair_by: district
siting:
  weights: [0.33, 0.33, 0.33]
behaviour:
  sweeps: {node_limit: 100, time_limit_s: 300}  # quick, and the same on every run; each row shows its gap
traffic:  # a riverside town, by day, by night, at the weekend and on a holiday
  network: {path: town_streets.gpkg}
  origins: {path: town_origins.csv}
  shelters: {path: town_shelters.csv}
housing:  # a synthetic coastal state, apart from the valley
  areas: {path: coast_tracts.txt}
  jurisdictions: {path: coast_counties.txt}
  households: {path: coast_households.dat}
  outlines: {path: coast_outlines.gpkg}
  tracks: {path: coast_tracks.txt}
  registrations: {path: coast_registrations.csv}
  scenarios:
    Breeze: {disaster: 9001, availability: 0.9, probability: 0.5}
    Gale: {disaster: 9002, availability: 0.6, probability: 0.35}
    Tempest: {disaster: 9003, availability: 0.3, probability: 0.15}
  budget_before: 8000000
  budget_after: 32000000
  lodging: {Shelter: {capacity: 4000}, Hotel: {capacity: 1200}}
  pads: 3000
  suppliers:
    Trailer supplier: {capacity: [0, 150, 300]}
    MHU supplier: {capacity: [0, 80, 160]}
    ATTHU supplier: {capacity: [0, 40, 80]}
  experiments: {before_shares: [0.1, 0.2, 0.4, 0.6, 0.8]}
backup:  # for the valley's existing shelters and those that siting builds
  from_region: {jurisdictions: district, failure_depth_m: 0.5}
