# Two F1TENTH cars that would reach a crossing together, and a third that follows one of them.
version: 1
speed_limit: 2
settings: {time_value: 10}  # in a hurry, because the tests run in real time

lanes:
  west: {start: [-8, 0], path: [{straight: 12}]}
  south: {start: [0, -8], heading_deg: 90, path: [{straight: 12}]}

routes:
  east: [west]
  north: [south]

defaults: {type: f1tenth, plant: f1tenth, on_road: true}
vehicles:
  ada: {route: east, start: 2}
  bob: {route: north, start: 2}
  cid: {route: east, start: 0.5}
