# Flood shelters for $title, from open data.
# A path such as worldpop:... is downloaded once, into a cache. Put a file of your own in place of any of them.
# A relative path starts at this file. Every key and its default is in docs/settings.md.
name: '$name'  # results go to results/$name

region:
  # Only people and sites inside the boundary count.
  boundary: $boundary
  # Areas for which the results are added up.
$levels

  # People per 100 m pixel. It is a model: add `total: 320000`, or `totals` by area, to match official figures.
  population: {path: worldpop:$country/$population_year, unit: people}

  # The first map is planned against. The JRC's show large rivers only, at 90 m: no rain, sea or small basins.
  # Their lakes and rivers are taken out, and their doubtful depths count as not modelled.
  # Where you have a local model, use it: {path: 'Plan 01/Depth (Max).vrt', unit: m, outline: model_area.shp}
  floods:
    river_100_years: {path: jrc:RP100, unit: m}
    # river_500_years: {path: jrc:RP500, unit: m}

  # OpenStreetMap as of that date, from the smallest extract that covers the boundary. For a small island that may be
  # a continent's: overpass:highway for roads and overpass:amenity for sites fetch far less.
  roads: {path: geofabrik:$country/$year-01-01}
  # Where a shelter could be built. A CSV or Excel list with longitude and latitude will do too.
  candidates: {path: geofabrik:$country/$year-01-01, where: {amenity: [school]}}
  # Buildings that already serve as shelters.
  # existing: {path: geofabrik:$country/$year-01-01, where: {amenity: [place_of_worship]}}

  # Without wealth, everyone counts as equally vulnerable. Meta's Relative Wealth Index is on data.humdata.org.
  # wealth: {path: relative_wealth_index.csv, value_column: rwi, kind: signed}

  # Only the behaviour model reads these. Treat WorldClim as non-commercial.
  # elevation: {path: copernicus:GLO-30}
  # land_cover: {path: worldcover:2021, legend: worldcover}
  # precipitation: {path: worldclim:$country, bands: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12]}

shelters:  # These are the defaults, not local figures. Replace them.
  budget: 7000000  # dollars
  cost: 560000     # dollars for each new shelter
  area_m2: 300     # its living space, at 3 m2 a person

siting:
  weights: [0.33, 0.33, 0.33]  # population, shelter and evacuation risk

# Sites for where people will really go:
# behaviour: {}
