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
    design: {path: flood_design.tif, unit: m}
    extreme: {path: flood_extreme.tif, unit: m}
  roads: {path: roads.gpkg}
  candidates: {path: schools.gpkg, id_column: code, name_column: name}
  existing: {path: public_buildings.gpkg, id_column: code, name_column: name, age_column: age}
shelters:
  area_m2: 450
  cost: 800000
  budget: 5000000
siting:
  weights: [0.33, 0.33, 0.33]
traffic:  # a riverside town, by day, by night, at the weekend and on a holiday
  network: {path: town_streets.gpkg}
  origins: {path: town_origins.csv}
  shelters: {path: town_shelters.csv}
