# Flood shelters for $title, from open data.
# A path such as worldpop:... is downloaded once, into a cache. Put a file of your own in place of any of them.
# A relative path starts at this file. Every key and its default is in docs/settings.md.
name: '$name'  # results go to results/$name

region:
  # Only people and sites inside the boundary count.
  boundary: $boundary
  # A cell's people set off from one point, so it should be small beside the walk: 250 m takes about 4 of 30 minutes.
  # Use 100 for a town or a shorter walk, and 500 or more for a large country.
  cell_size_m: 250
  # Areas for which the results are added up.
$levels

  # People per 100 m pixel. It is a model: add `total: 320000`, or `totals` by area, to match official figures.
  population: {path: worldpop:$country/$population_year, unit: people}

  # The first map is planned against. The JRC's show large rivers only, at 90 m: no rain, sea or small basins.
  # Their lakes and rivers are taken out, and their doubtful depths count as not modelled.
  # Where you have a local model, use it: {path: 'Plan 01/Depth (Max).vrt', unit: m, outline: model_area.shp}
  floods:
    river_100_years: {path: jrc:RP100, unit: m, return_period_years: 100}
    # river_500_years: {path: jrc:RP500, unit: m, return_period_years: 500}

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

# The figures below are defaults, not local ones. Replace them.
# Those marked "unconfirmed" are reported practice that we have not checked at its source.
shelters:
  budget: 7000000  # in report.currency
  cost: 560000     # of each new shelter
  area_m2: 300     # its living space
  # Sphere asks 3.5 for a stay. The American Red Cross, in FEMA 453, gives 1.9 for days and 3.7 for weeks.
  # Unconfirmed: 0.93 in a tsunami refuge.
  area_per_person_m2: 3

risk:
  # The share of the people on flooded ground who need a shelter. Unconfirmed: 0.1 to 0.2 of those who evacuate.
  share_in_need: 0.147

walking:
  # Unconfirmed: 3.6 for most people and 1.8 for the frail, and 0.8 times that at night.
  dry_speed_kmh: 3.3861
  # Deeper water bars the way. Unconfirmed: 0.3 is safe for all, and 0.5 for people on foot.
  wading_limit_m: 0.5

# Who must leave, can they reach a safe shelter in time, is there room, and what closes the gap?
coverage:
  goal: most_people  # within the budget; or least_cost; or fairest, with `fair_by: district`
  max_minutes: 30    # the longest walk, about 1.7 km. Unconfirmed: 1.5 km for a cyclone, and 500 m for a tsunami.
  # Or `during`, through the water at its peak. Or the minute at which people set off, if the flood has an `arrival`
  # map. Unconfirmed: 5 to 15 minutes after a tsunami warning.
  leave: before
  freeboard_m: 0.5   # on flooded ground, a shelter's floor must be this far above the water

# The published model of risk, whose plan is scored beside that one. Remove it for a quicker run.
siting:
  weights: [0.33, 0.33, 0.33]  # population, shelter and evacuation risk

# Sites for where people will really go:
# behaviour: {}

# The brief's language (en, fr or es), and the currency of all money. Nothing is converted.
# report: {language: en, currency: HTG}
