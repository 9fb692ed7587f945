# Every key of version 1.0.0 but `extends` and `sumo_network`.
version: 1
name: every_key
seed: 7
speed_limit: 12
demand_scale: 1.5
settings: {duration: 12, policy: fifo, pin_zone_speeds: true, time_value: 2, start_on_request: false,
  period: 0.05, latency: 0.06, odometry_timeout: 0.3, guard: true}
lanes:
  main: {points: [[0, 0], [120, 0]], width: 3.5}
  joined: {after: main, path: [{straight: 60}, {left_deg: 30, radius: 60}], speed: 10}
  ramp: {before: joined, path: [{straight: 90}, {right_deg: 20, radius: 80}]}
  last: {start: [240, 40], heading_deg: 45, path: [{straight: 40}]}
  link: {after: joined, before: last}
  loop: {start: [0, 60], path: [{left_deg: 360, radius: 30}]}
routes:
  through: {lanes: [main, joined, link, last], closed: false}
  from_ramp: [ramp, joined]
  lap: [loop]
zones:
  town: {kind: speed_reduction, lanes: [last], speed: 8}
types:
  van: {like: car, length: 6, width: 2.1, wheelbase: 3.6, max_speed: 20, min_speed: 0.1, acceleration: 1.2,
    deceleration: 2.5, braking: 3, lateral_acceleration: 2, speed_lag: 0.3, max_steering: 0.6, steering_rate: 4,
    standstill: 2.5, headway: 1.4, margin: 0.35}
defaults: {plant: bicycle}
vehicles:
  listed: {route: from_ramp, type: van, start: 5, speed: 6, arrival: 1, on_road: false, parks: false}
  person: {route: lap, start: 10, human: true}
  tracked:
    route: lap
    start: 60
    plant: external
    namespace: /lab
    odometry_type: pose
    odometry_topic: /mocap/tracked
    drive_topic: command
    sensor: {frame: world, origin: [1, 2, 0.1], offset: [1.3, 0, 0], speed_sign: -1, has_speed: false}
  wheels: {route: lap, start: 100, type: car, preset: f1tenth_system, namespace: wheels}
  filter: {route: lap, start: 120, type: car, preset: particle_filter, namespace: filter}
  ego: {route: lap, start: 140, type: car, preset: f1tenth_gym_ros}
  opponent: {route: lap, start: 160, type: car, preset: f1tenth_gym_ros_opponent}
flows:
  drawn: {route: {through: 2, from_ramp: 1}, type: {car: 3, van: 1}, per_hour: 900, spacing: poisson}
  even: {route: through, per_hour: 600, spacing: even, begin: 2, end: 11, count: 2}
