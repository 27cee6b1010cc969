# Flood shelters for Nippes, Haiti, from open data. Every path is downloaded once, into a cache: see docs/downloads.md.
# The thesis used flood maps that are not public, so this plan will differ from its.
name: nippes
region:
  boundary: {path: geoboundaries:HTI/ADM1, where: {shapeName: [Nippes, Département des Nippes]}}
  admin_levels:
    arrondissement: {path: geoboundaries:HTI/ADM2, name_column: shapeName}
    commune: {path: geoboundaries:HTI/ADM3, name_column: shapeName}
  # A model, which can be far from the communes' official figures. `totals` scales it to them.
  population: {path: worldpop:HTI/2025, unit: people}
  # Large rivers only. Much of Haiti's flooding comes from ravines, rain and the sea, and is missing here.
  floods:
    river: {path: jrc:RP100, unit: m}
  roads: {path: geofabrik:HTI/2026-01-01}
  candidates: {path: geofabrik:HTI/2026-01-01, where: {amenity: [school]}}
  # Meta's Relative Wealth Index has no fixed link. Fetch it from data.humdata.org to weigh vulnerability.
  # wealth: {path: hti_relative_wealth_index.csv, value_column: rwi, kind: signed}
  elevation: {path: copernicus:GLO-30}
  land_cover: {path: worldcover:2021, legend: worldcover}
  # Monthly averages. Treat WorldClim as non-commercial.
  precipitation: {path: worldclim:HTI, bands: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12]}
shelters:
  area_m2: 300
  cost: 560000
  budget: 7000000
coverage: {}
siting: {}
behaviour: {}
