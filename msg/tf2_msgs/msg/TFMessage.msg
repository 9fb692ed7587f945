# Field for field the type of the tf2_msgs package, for where that package cannot be installed.
geometry_msgs/TransformStamped[] transforms
