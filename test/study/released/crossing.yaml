version: 1
speed_limit: 10
settings: {duration: 10, period: 0.1}
lanes:
  east: {points: [[-80, 0], [30, 0]]}
  north: {points: [[0, -80], [0, 30]]}
routes: {east: [east], north: [north]}
flows:
  east: {route: east, per_hour: 900}
  north: {route: north, per_hour: 900}
