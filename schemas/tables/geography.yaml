region:
  about: The region, in one row.
  key: []
  export: false
  columns:
    crs: &crs {type: text, about: The coordinate system of every x and y}
    cell_size_m: {type: number, min: 0, unit: m, about: Side of a cell}
    boundary: {type: text, about: "The boundary, as WKT"}
cells:
  about: Every cell that meets the boundary.
  key: [cell_id]
  columns:
    cell_id: {type: text, about: "Its column and row, counted in cells from the system's origin"}
    x: &x {type: number, unit: m, about: Easting of the centre}
    y: &y {type: number, unit: m, about: Northing of the centre}
    lon: &lon {type: number, min: -180, max: 180, unit: degrees, about: Longitude (WGS84)}
    lat: &lat {type: number, min: -90, max: 90, unit: degrees, about: Latitude (WGS84)}
    inside_m2: {type: number, min: 0, unit: m2, about: Area inside the boundary}
    population: &population {type: number, min: 0, unit: people, about: People inside the boundary}
grid:
  about: Each cell under the planning flood.
  key: [cell_id]
  may_be_empty: true
  columns:
    cell_id: &cell {type: text, references: cells.cell_id, about: The cell}
    population: *population
    flood_depth_m: &depth {type: number, min: 0, unit: m, about: Mean depth over the flooded part; 0 when dry}
    flooded_area_m2: &flooded {type: number, min: 0, unit: m2, about: Flooded part of its square}
    modelled_share: &modelled {type: number, min: 0, max: 1, about: "Share that the map covers; the rest is unknown, not dry"}
cell_floods:
  about: Each cell under each flood map.
  key: [flood, cell_id]
  may_be_empty: true
  columns:
    flood: &flood {type: text, about: The flood map}
    cell_id: *cell
    flood_depth_m: *depth
    flooded_area_m2: *flooded
    flooded_people: {type: number, min: 0, unit: people, about: People who live on flooded pixels}
    modelled_share: *modelled
network:
  about: The walking network, in one row.
  key: []
  export: false
  columns:
    crs: *crs
    nodes: {type: integer, min: 0, about: Number of road nodes}
    arcs: {type: integer, min: 0, about: Number of road arcs}
road_nodes:
  about: The roads' junctions, ends and bends, and points at most 100 m apart between them.
  key: [node]
  may_be_empty: true
  export: false
  columns:
    node: {type: integer, min: 0, about: "The node, counted from west to east"}
    x: *x
    y: *y
road_arcs:
  about: Two-way road segments.
  key: [from_node, to_node]
  may_be_empty: true
  export: false
  columns:
    from_node: {type: integer, references: road_nodes.node, about: One end}
    to_node: {type: integer, references: road_nodes.node, about: The other end}
    length_m: {type: number, min: 0, unit: m, about: Length}
    bridge: {type: boolean, about: "A bridge that is dry whatever the flood map says"}
    name: {type: text, optional: true, about: "The street's name, where the layer has one"}
node_floods:
  about: Each road node under each flood map.
  key: [flood, node]
  may_be_empty: true
  export: false
  columns:
    flood: *flood
    node: {type: integer, references: road_nodes.node, about: The node}
    flood_depth_m: *depth
sites:
  about: Candidate sites and existing shelters inside the boundary.
  key: [site_id]
  may_be_empty: true
  columns:
    site_id: &id {type: text, about: "The id column, or the row's number in its file"}
    name: &name {type: text, about: Its name}
    kind: {type: text, values: [candidate, existing], about: "`candidate` or `existing`"}
    x: *x
    y: *y
    lon: *lon
    lat: *lat
    area_m2: {type: number, min: 0, unit: m2, about: Living space}
    capacity: {type: number, min: 0, unit: people, about: Places}
    cost: {type: number, min: 0, optional: true, unit: dollars, about: "Building cost, where the layer gives one"}
    vulnerability: {type: number, min: 0, about: Of the building}
    road_distance_m: &road {type: number, min: 0, optional: true, unit: m, about: Distance to the nearest road}
    floor_m: {type: number, min: 0, unit: m, about: Height of the refuge floor above the ground}
    outline: {type: text, optional: true, about: "Its mapped outline, as WKT; empty for a point"}
sites_far_from_roads:
  about: Candidates that are left out because no road is near.
  key: [site_id]
  may_be_empty: true
  columns:
    site_id: *id
    name: *name
    lon: *lon
    lat: *lat
    road_distance_m: *road
site_floods:
  about: Each site under each flood map, over a square of its size.
  key: [flood, site_id]
  may_be_empty: true
  columns:
    flood: *flood
    site_id: &site {type: text, references: sites.site_id, about: The site}
    flood_depth_m: *depth
    flooded_share: {type: number, min: 0, max: 1, about: Share of the square that is flooded}
    flooded_area_m2: *flooded
    modelled_share: *modelled
walks:
  about: Walking times of the pairs within the radius that have a path.
  key: [cell_id, site_id]
  may_be_empty: true
  columns:
    cell_id: *cell
    site_id: *site
    hours: {type: number, min: 0, unit: h, about: Time of the quickest walk through the planning flood}
    distance_m: {type: number, min: 0, unit: m, about: Straight-line distance}
flood_walks:
  about: The same under each flood map but the first.
  key: [flood, cell_id, site_id]
  may_be_empty: true
  export: false
  columns:
    flood: *flood
    cell_id: *cell
    site_id: *site
    hours: {type: number, min: 0, unit: h, about: Time of the quickest walk through that flood}
site_access:
  about: How many cells can and cannot reach each site.
  key: [site_id]
  may_be_empty: true
  columns:
    site_id: *site
    cells_in_radius: {type: integer, min: 0, about: Cells within the radius}
    cells_without_path: {type: integer, min: 0, about: Those of them with no passable path}
    usable: {type: boolean, about: Some cell can reach it}
areas:
  about: Administrative areas.
  key: [level, area]
  export: false
  columns:
    level: &level {type: text, about: The administrative level}
    area: &area {type: text, about: "The area's name, with its first row where names repeat"}
    population: {type: number, min: 0, unit: people, about: People in its cells}
    outline: {type: text, about: "Its outline, simplified for drawing, as WKT"}
cell_areas:
  about: The area that holds the middle of each cell.
  key: [level, cell_id]
  columns: {level: *level, cell_id: *cell, area: *area}
site_areas:
  about: The area that holds each site.
  key: [level, site_id]
  may_be_empty: true
  columns: {level: *level, site_id: *site, area: *area}
