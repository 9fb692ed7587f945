cmake_minimum_required(VERSION 3.20)
project(ackermann_msgs)

include(../find_generators.cmake)
rosidl_generate_interfaces(${PROJECT_NAME} msg/AckermannDrive.msg msg/AckermannDriveStamped.msg
  DEPENDENCIES std_msgs)
ament_export_dependencies(rosidl_default_runtime)
ament_package()
