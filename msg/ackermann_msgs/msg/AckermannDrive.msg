# Field for field the type of the ackermann_msgs package, for where that package cannot be installed.
float32 steering_angle
float32 steering_angle_velocity
float32 speed
float32 acceleration
float32 jerk
