"""The ROS 2 nodes, each a thin host around the core, and the rclpy code that they share."""
