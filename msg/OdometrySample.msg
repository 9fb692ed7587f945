# What a planner read from one odometry or pose message.
string vehicle
float64 stamp  # s, from its header
float64 x      # m
float64 y      # m
float64 yaw    # rad
float64 speed  # m/s
string frame
