# The topics that version 1.0.0 gave scenarios/every-key.yaml, and its nodes' parameters. Never edit it.
topics:
  /corridor/scenario: cav_corridor_ros/msg/Scenario
  /corridor/fleet: cav_corridor_ros/msg/Fleet
  /corridor/notices: cav_corridor_ros/msg/Notice
  /diagnostics: diagnostic_msgs/msg/DiagnosticArray
  /person/odom: nav_msgs/msg/Odometry
  /person/drive: ackermann_msgs/msg/AckermannDriveStamped
  /mocap/tracked: geometry_msgs/msg/PoseStamped
  /lab/command: ackermann_msgs/msg/AckermannDriveStamped
  /tracked/schedule: cav_corridor_ros/msg/Schedule
  /tracked/report: cav_corridor_ros/msg/Report
  /tracked/plan: cav_corridor_ros/msg/Plan
  /tracked/acceleration: cav_corridor_ros/msg/AccelerationCommand
  /tracked/ground_truth: nav_msgs/msg/Odometry
  /wheels/odom: nav_msgs/msg/Odometry
  /wheels/drive: ackermann_msgs/msg/AckermannDriveStamped
  /filter/pf/pose/odom: nav_msgs/msg/Odometry
  /filter/drive: ackermann_msgs/msg/AckermannDriveStamped
  /ego_racecar/odom: nav_msgs/msg/Odometry
  /drive: ackermann_msgs/msg/AckermannDriveStamped
  /opp_racecar/odom: nav_msgs/msg/Odometry
  /opp_drive: ackermann_msgs/msg/AckermannDriveStamped
  /listed/odom: nav_msgs/msg/Odometry
  /listed/drive: ackermann_msgs/msg/AckermannDriveStamped
  /listed/schedule: cav_corridor_ros/msg/Schedule
  /listed/report: cav_corridor_ros/msg/Report
  /listed/plan: cav_corridor_ros/msg/Plan
  /listed/acceleration: cav_corridor_ros/msg/AccelerationCommand
  /listed/ground_truth: nav_msgs/msg/Odometry
  /corridor/markers: visualization_msgs/msg/MarkerArray
parameters:
  bag_player: [bag, rate, vehicles]
  coordinator: [exit_when_finished]
  host: [duration, external, scenario, seed, vehicles]
  planner: [drive, vehicle]
  plant: [vehicles]
  recorder: [bag]
  watchdog: [timeout, vehicles]
