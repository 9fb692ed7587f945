"""Plants, faults and the loop that runs the core with no ROS."""
