# A small part of the bundled example, which still reads, compiles, solves, draws and exports.
name: example
example: {width_km: 6, height_km: 5, schools: 8, pixel_m: 25}
region:
  boundary: {path: boundary.geojson}
  admin_levels:
    district: {path: districts.gpkg, name_column: name}
  population: {path: population.tif, unit: people}
  floods:
    design: {path: flood_design.tif, unit: m}
  roads: {path: roads.gpkg}
  candidates: {path: schools.gpkg, id_column: code, name_column: name}
walking: {depth: along}
shelters: {budget: 1200000}
jobs: {sweeps: 1}
coverage: {fair_by: district}
siting: {}
report: {language: fr}
