"""A scenario as Gazebo needs it, and the way to reach Gazebo without ROS. Nothing here imports ROS."""
