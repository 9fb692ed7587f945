version: 1
name: Crossing
speed_limit: 2
settings: {duration: 20, time_value: 10}
lanes:
  west: {start: [-8, 0], path: [{straight: 12}]}
  bend: {after: west, path: [{left_deg: 45, radius: 4}], speed: 1.5}
  south: {points: [[0, -8], [0, 0], [0.5, 6]]}
routes:
  east: [west, bend]
  north: [south]
zones:
  slow: {kind: speed_reduction, lanes: [bend], speed: 1.2}
types:
  f1tenth: {speed_lag: 0.25}
defaults: {type: f1tenth, plant: f1tenth}
vehicles:
  ada: {route: east, start: 2, on_road: true, calibration: {steering_gain: 0.9}}
  bob: {route: north, start: 2, on_road: true}
flows:
  late: {route: north, per_hour: 400}
