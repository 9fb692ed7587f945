"""A scenario as Gazebo and its ROS bridge need it. Nothing here imports ROS or Gazebo."""
