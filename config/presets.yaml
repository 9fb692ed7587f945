# Built-in vehicle types, and the kinds of car that a scenario can name as a `preset`.
types:
  car: {}
  f1tenth:
    length: 0.58
    width: 0.31
    wheelbase: 0.33
    max_speed: 5
    min_speed: 0.5
    acceleration: 1.5
    deceleration: 1.5
    braking: 3
    lateral_acceleration: 2.5
    speed_lag: 0.2
    max_steering: 0.263  # the stock servo limits, on the worse side
    steering_rate: 3.2
    standstill: 0.35
    headway: 0.6
    margin: 0.12
  # The Burger. It turns about its axle, and the short wheelbase only sets how sharply it is asked to.
  turtlebot3:
    length: 0.28
    width: 0.18
    wheelbase: 0.07
    max_speed: 0.22
    acceleration: 0.3
    deceleration: 0.3
    braking: 0.6
    lateral_acceleration: 0.3
    speed_lag: 0.1
    max_steering: 0.7
    steering_rate: 5
    standstill: 0.15
    headway: 1
    margin: 0.05

# Each has the topics of its stack as it ships. With several cars, give each a `namespace`, and start
# an F1TENTH car with f1tenth.launch.py, which moves the stack's absolute topics there too.
cars:
  f1tenth_system:
    type: f1tenth
    namespace: /
    sensor: {frame: odom, origin: start}
    scanner: {offset: [0.27, 0, 0]}
  particle_filter:
    type: f1tenth
    namespace: /
    odometry_topic: pf/pose/odom
    sensor: {offset: [0.27, 0, 0]}
    scanner: {offset: [0.27, 0, 0]}
  f1tenth_gym_ros:
    type: f1tenth
    namespace: /
    odometry_topic: ego_racecar/odom
    sensor: {offset: [0.171, 0, 0]}  # the gym's pose and scan are those of the centre of mass
    scanner: {offset: [0.171, 0, 0]}
  f1tenth_gym_ros_opponent:
    type: f1tenth
    namespace: /
    odometry_topic: opp_racecar/odom
    drive_topic: opp_drive
    sensor: {offset: [0.171, 0, 0]}
    scanner: {offset: [0.171, 0, 0]}
  turtlebot3:  # on Humble; from Jazzy on, add `drive_type: twist_stamped`
    type: turtlebot3
    namespace: /
    drive_topic: cmd_vel
    drive_type: twist
    sensor: {frame: odom, origin: start}
