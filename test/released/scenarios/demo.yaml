# Eight full-size cars pass a merge, a speed-reduction zone, a roundabout and an intersection.
# If each simply drove at the speed limit, they would collide at all three junctions.
version: 1
speed_limit: 13

lanes:
  highway: {start: [0, 0], path: [{straight: 85}], speed: 15}
  ramp: {before: joined, path: [{straight: 61}, {right_deg: 17, radius: 80}], speed: 15}
  joined: {after: highway, path: [{straight: 25}], speed: 15}
  works: {after: joined, path: [{straight: 25}]}
  approach: {after: works, path: [{straight: 20}]}

  # The ring runs anticlockwise. The corridor enters in the west and leaves in the east.
  west_entry: {after: approach, path: [{right_deg: 60, radius: 20}]}
  ring_south_west: {after: west_entry, path: [{left_deg: 30, radius: 20}]}
  ring_south_east: {after: ring_south_west, path: [{left_deg: 90, radius: 20}]}
  east_exit: {after: ring_south_east, path: [{right_deg: 60, radius: 20}]}
  ring_west: {before: ring_south_west, path: [{left_deg: 90, radius: 20}]}
  ring_east: {after: ring_south_east, path: [{left_deg: 180, radius: 20}]}  # no route uses it
  north_entry: {before: ring_west, path: [{right_deg: 60, radius: 20}]}
  south_exit: {after: ring_south_west, path: [{right_deg: 60, radius: 20}]}
  north_road: {before: north_entry, path: [{straight: 55}, {right_deg: 90, radius: 40}, {straight: 10}]}
  south_road: {after: south_exit, path: [{straight: 30}]}

  street: {after: east_exit, path: [{straight: 80}]}
  cross_street: {start: [139, -85], path: [{straight: 96}, {left_deg: 90, radius: 30}, {straight: 80}], speed: 7}

routes:
  highway: [highway, joined, works, approach, west_entry, ring_south_west, ring_south_east, east_exit, street]
  ramp: [ramp, joined, works, approach, west_entry, ring_south_west, ring_south_east, east_exit, street]
  ring: [north_road, north_entry, ring_west, ring_south_west, south_exit, south_road]
  cross: [cross_street]

zones:
  road_works: {kind: speed_reduction, lanes: [works], speed: 9}
  roundabout:
    kind: roundabout
    lanes: [west_entry, north_entry, ring_west, ring_south_west, ring_south_east, east_exit, south_exit]
    speed: 9

defaults: {on_road: true}
vehicles:
  car1: {route: highway, start: 25}
  car2: {route: highway, start: 5}
  car3: {route: ramp, start: 25}
  car4: {route: ramp, start: 5}
  car5: {route: ring, start: 30}
  car6: {route: ring, start: 10}
  car7: {route: cross, start: 20}
  car8: {route: cross, start: 5}
