"""Our topics and messages as ROS sees them. Nothing here imports ROS: it serves rclpy and `rosbags` alike."""
