# One of each kind of car that the nodes treat differently.
version: 1
speed_limit: 2
settings: {time_value: 10}

lanes:
  west: {start: [-6, 0], path: [{straight: 10}]}
  south: {start: [0, -6], heading_deg: 90, path: [{straight: 10}]}
  aside: {start: [-6, 8], path: [{straight: 6}]}

routes:
  east: [west]
  north: [south]
  alone: [aside]

defaults: {type: f1tenth, plant: f1tenth}
vehicles:
  reckoning:
    route: east
    start: 2
    on_road: true
    drive_topic: /drive
    odometry_topic: /odom
    sensor: {frame: odom, origin: start, speed_sign: -1}
  captured: {route: north, start: 2, on_road: true, odometry_type: pose, sensor: {offset: [0.27, 0, 0]}}
  arriving: {route: east, arrival: 3, speed: 1.5}
  person: {route: alone, human: true}
