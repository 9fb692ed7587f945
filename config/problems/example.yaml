# Every key of a problem file, in SI units.
version: 1
name: Behind a slower car, then through a slow zone
start: {t: 0, position: 0, speed: 16}
waypoints:
  - {t: 15, position: 195}
  - {t: 27, position: 300}
  - {t: 38, position: 450, speed: 15}
limits:
  speed: [0, 20]
  acceleration: [-3, 1.2]
speed_caps:
  - {from: 15, until: 27, speed: 9}
gap: {standstill: 2, headway: 1.2, reaction: 1}
leaders:
  - samples:  # [t, position, speed]
      - [0, 24, 13]
      - [6, 102, 13]
      - [12, 186, 15]
