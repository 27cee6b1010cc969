cell_need:
  about: Under each flood map, the cells with people who are exposed or in need.
  key: [flood, cell_id]
  may_be_empty: true
  columns:
    flood: {type: text, about: The flood map}
    cell_id: {type: text, references: cells.cell_id, about: The cell}
    exposed: {type: number, min: 0, unit: people, about: People on ground flooded deeper than risk.exposed_depth_m}
    in_need: {type: number, min: 0, unit: people, about: "risk.share_in_need of them, or of everyone"}
    depth_m: {type: number, min: 0, unit: m, about: Mean depth where the exposed people live}
    x: {type: number, unit: m, about: Easting of the spot at which their walk starts}
    y: {type: number, unit: m, about: Its northing}
