# Six F1TENTH cars lap three circuits on a floor of 20 by 12 m, anticlockwise.
# All share the roundabout and the road works. `diagonal` also crosses `street`, and merges with `outer`.
version: 1
speed_limit: 2
settings: {duration: 60}

lanes:
  ring_east: {start: [18.5, 7.568], heading_deg: 30, path: [{left_deg: 150, radius: 2}]}
  ring_south: {before: ring_east, path: [{left_deg: 90, radius: 2}]}
  ring_north: {after: ring_east, path: [{left_deg: 120, radius: 2}]}  # no route uses it
  west_entry: {before: ring_south, path: [{right_deg: 60, radius: 2}]}
  south_entry: {before: ring_east, path: [{right_deg: 60, radius: 2}]}

  exit: {after: ring_east, path: [{straight: 4.5}]}
  works: {after: exit, path: [{straight: 3}]}
  top: {after: works, path: [{straight: 4.5}]}
  left_side:
    after: top
    path: [{straight: 3}, {left_deg: 90, radius: 2}, {straight: 6.8}, {left_deg: 90, radius: 2}, {straight: 2.5}]
  bottom: {after: left_side, path: [{straight: 9.8}]}
  right_side: {after: bottom, path: [{straight: 0.7}, {left_deg: 90, radius: 2}, {straight: 3.336}]}

  diagonal: {after: top, path: [{left_deg: 140, radius: 1.7}, {straight: 11.4}]}
  slip_road: {after: diagonal, before: right_side}
  street:
    after: left_side
    path: [{left_deg: 90, radius: 2}, {straight: 4.8}, {right_deg: 90, radius: 2}, {straight: 5.036}]

routes:
  outer: [exit, works, top, left_side, bottom, right_side, south_entry, ring_east]
  diagonal: [exit, works, top, diagonal, slip_road, right_side, south_entry, ring_east]
  street: [exit, works, top, left_side, street, west_entry, ring_south, ring_east]

zones:
  road_works: {kind: speed_reduction, lanes: [works], speed: 1.2}
  roundabout: {kind: roundabout, lanes: [west_entry, south_entry, ring_south, ring_east, ring_north], speed: 1.5}

defaults: {type: f1tenth, plant: f1tenth}
vehicles:
  car1: {route: outer, start: 28}
  car2: {route: street, start: 24}
  car3: {route: diagonal, start: 10}
  car4: {route: outer, start: 7.5}
  car5: {route: street, start: 4}
  car6: {route: diagonal, start: 1}
