traffic_runs:
  about: The paper's Table 1, for each scenario's own plan and for the base plan in each scenario.
  key: [run, scenario]
  may_be_empty: true
  columns:
    run: &run {type: text, about: "A scenario's own plan, or `base`: the plan across them, or the plain assignment"}
    scenario: &scenario {type: text, about: The scenario whose traffic this is}
    status: &status {type: text, values: [optimal, feasible, infeasible], about: "The run's status. `infeasible` marks the least bad set, which is no plan"}
    open_shelters: {type: integer, min: 0, about: Number of open shelters}
    attraction: {type: text, optional: true, about: "Each open shelter with the vehicles that it draws; `traffic_shelters` has them as numbers"}
    vehicles: {type: number, min: 0, unit: vehicles, about: Evacuating vehicles}
    vehicles_cut_off: {type: number, min: 0, unit: vehicles, about: "Further vehicles, which the flood cuts off from every shelter that may open"}
    vehicle_hours: {type: number, min: 0, unit: h, about: "Total travel time (1), background trips included"}
    final_evacuation_min: {type: number, min: 0, optional: true, unit: min, about: "The most, over routes of pairs with at least one vehicle, of travel time plus the largest volume / capacity on the route, in hours"}
    highest_saturation: {type: number, min: 0, about: The largest volume / capacity of any link}
    beckmann: {type: number, min: 0, about: "The first term of (5), in the network's time unit"}
    equilibrium_gap: {type: number, min: 0, about: "Relative gap of the equilibrium, as the re-check found it"}
    share_error: {type: number, min: 0, about: Largest difference between a shelter's share of an origin and its logit share}
    method: {type: text, values: [enumeration, genetic, assignment], about: How the shelters were chosen}
    sets_solved: {type: integer, min: 0, about: Sets of shelters that were scored}
    sets_skipped: {type: integer, min: 0, about: Sets that a bound ruled out}
traffic_shelters:
  about: The vehicles that each shelter draws, which are the attraction rates of Table 1.
  key: [run, scenario, shelter_id]
  may_be_empty: true
  columns:
    run: *run
    scenario: *scenario
    status: *status
    shelter_id: &shelter {type: text, references: traffic_sites.shelter_id, about: The shelter}
    name: &shelter_name {type: text, about: Its name}
    node: &node {type: integer, references: traffic_nodes.node, about: Its node}
    open: {type: boolean, about: The run opens it}
    vehicles: {type: number, min: 0, unit: vehicles, about: Vehicles that arrive}
    capacity: &places {type: number, min: 0, unit: vehicles, about: Vehicles that it can take}
    lon: &lon {type: number, min: -180, max: 180, optional: true, unit: degrees, about: "Longitude, WGS84"}
    lat: &lat {type: number, min: -90, max: 90, optional: true, unit: degrees, about: "Latitude, WGS84"}
traffic_bottlenecks:
  about: The ten fullest roads by name, each at its fullest link.
  key: [run, scenario, rank]
  may_be_empty: true
  columns:
    run: *run
    scenario: *scenario
    rank: {type: integer, min: 1, about: 1 is the fullest}
    link: &link {type: integer, references: traffic_links.link, about: The link}
    name: &road {type: text, about: The road's name}
    vehicles: &volume {type: number, min: 0, unit: vehicles, about: "Volume, background trips included"}
    capacity: &capacity {type: number, min: 0, unit: vehicles/h, about: The link's capacity}
    saturation: &saturation {type: number, min: 0, about: Volume / capacity}
    delay_min: &delay {type: number, min: 0, unit: min, about: Time above the free-flow time}
traffic_overflows:
  about: What overflows in the least bad set of an infeasible run.
  key: [run, scenario, kind, id]
  may_be_empty: true
  columns:
    run: *run
    scenario: *scenario
    kind: {type: text, values: [shelter, link], about: What overflows}
    id: {type: text, about: Its shelter_id or link}
    name: {type: text, about: Its name}
    vehicles: {type: number, min: 0, unit: vehicles, about: Its load}
    limit: {type: number, min: 0, unit: vehicles, about: "A shelter's capacity, or a link's times max_saturation"}
    overflow: {type: number, min: 0, unit: vehicles, about: Load above the limit}
traffic_trips:
  about: Who drives to which shelter. Pairs with under a millionth of a vehicle are left out.
  key: [run, scenario, node, shelter_id]
  may_be_empty: true
  columns:
    run: *run
    scenario: *scenario
    node: {type: integer, references: traffic_nodes.node, about: The origin's node}
    shelter_id: *shelter
    vehicles: {type: number, min: 0, unit: vehicles, about: Vehicles that make the trip}
    minutes: {type: number, min: 0, unit: min, about: "Time of the best route, with any weights for length and toll"}
traffic_flows:
  about: Every link's volume. For `base` it is the mean over the scenarios, and for an infeasible run the least bad set's.
  key: [run, link]
  may_be_empty: true
  columns:
    run: *run
    link: *link
    from_node: &from {type: integer, references: traffic_nodes.node, about: Where it starts}
    to_node: &to {type: integer, references: traffic_nodes.node, about: Where it ends}
    vehicles: *volume
traffic_link_loads:
  about: The links that carry traffic, in each scenario.
  key: [run, scenario, link]
  may_be_empty: true
  columns:
    run: *run
    scenario: *scenario
    link: *link
    name: *road
    vehicles: *volume
    capacity: *capacity
    saturation: *saturation
    minutes: {type: number, min: 0, unit: min, about: Time to drive the link}
    delay_min: *delay
    from_lon: *lon
    from_lat: *lat
    to_lon: *lon
    to_lat: *lat
traffic_convergence:
  about: How each reported equilibrium converged, from an empty network.
  key: [run, scenario, round]
  may_be_empty: true
  columns:
    run: *run
    scenario: *scenario
    round: {type: integer, min: 1, about: A search for shortest routes}
    gap: {type: number, min: 0, about: Relative gap}
    share_error: {type: number, min: 0, about: Largest error in a logit share}
traffic_search:
  about: Each improvement in the search for shelters.
  key: [run, sets_solved]
  may_be_empty: true
  columns:
    run: *run
    sets_solved: {type: integer, min: 1, about: Sets scored so far}
    vehicle_hours: {type: number, min: 0, unit: h, about: "The best set's total travel time, as a mean over the run's scenarios"}
    overflow: {type: number, min: 0, unit: vehicles, about: "Its overflows, summed; 0 when it fits"}
traffic_origins:
  about: The origins, each on its node.
  key: [line]
  columns:
    line: {type: integer, about: Its line or row in the file}
    scenario: *scenario
    node: *node
    vehicles: {type: number, min: 0, unit: vehicles, about: Vehicles that leave}
    lon: *lon
    lat: *lat
    snap_m: &snap {type: number, min: 0, unit: m, about: Distance from the given point to its node}
    cut_off: {type: boolean, about: "The flood closes every road to a shelter that may open, so its vehicles are in no plan"}
traffic_sites:
  about: The candidate shelters, each on its node.
  key: [shelter_id]
  columns:
    shelter_id: {type: text, about: "The file's id; without one its node, or else its row number"}
    name: *shelter_name
    node: *node
    capacity: *places
    lon: *lon
    lat: *lat
    snap_m: *snap
    must_open: {type: boolean, about: It is in traffic.must_open}
    never_open: {type: boolean, about: It is in traffic.never_open}
traffic_network:
  about: The road network as a whole.
  key: []
  columns:
    time_unit: {type: text, values: [s, min, h], about: "The unit of link times, of `impedance` and of the objective in `solves`"}
    unit_hours: {type: number, min: 0, unit: h, about: That unit in hours}
    crs: {type: text, optional: true, about: The system of the nodes' x and y}
    nodes: {type: integer, min: 1, about: Number of nodes}
    links: {type: integer, min: 1, about: Number of directed links}
    closed_links: {type: integer, min: 0, about: Those that the flood closes}
traffic_links:
  about: The directed road links.
  key: [link]
  columns:
    link: {type: integer, min: 1, about: "Its number; for TNTP, its place in the file"}
    from_node: *from
    to_node: *to
    name: *road
    road_class: {type: text, optional: true, about: Its class in traffic.road_classes}
    length_m: {type: number, min: 0, optional: true, unit: m, about: Its length}
    capacity: *capacity
    free_flow_time: {type: number, min: 0, about: "Time when empty, in the network's time unit"}
    b: {type: number, min: 0, about: The factor in (4)}
    power: {type: number, min: 0, about: The power in (4)}
    fixed_cost: {type: number, min: 0, about: Time that drivers count for its length and toll}
    bridge: {type: boolean, about: It is a bridge}
    closed: {type: boolean, about: The flood closes it}
traffic_nodes:
  about: The road nodes.
  key: [node]
  export: false
  columns:
    node: {type: integer, about: "Its number in the TNTP or OSM file; for road lines, one of ours"}
    through: {type: boolean, about: Routes may pass through it}
    lon: *lon
    lat: *lat
    x: {type: number, optional: true, about: "Easting, in metres when the network has a crs"}
    y: {type: number, optional: true, about: Northing}
traffic_shapes:
  about: The course of each link, for road lines and OSM.
  key: [link]
  export: false
  columns:
    link: *link
    wkt: {type: text, about: "A line in the network's crs, as WKT"}
traffic_background:
  about: The trips that are not evacuating.
  key: [from_node, to_node]
  export: false
  may_be_empty: true
  columns:
    from_node: *from
    to_node: *to
    vehicles: {type: number, min: 0, unit: vehicles, about: Vehicles that make the trip}
