# The laser scan that one step of a planner was given. It goes with the StepInputs of that session and step.
int64 session
int64 step
float64 stamp            # s, from its header
float64 x                # m ahead of the rear axle, of the laser
float64 y                # m to the left of it
float64 first_angle      # rad from straight ahead, anticlockwise seen from above
float64 angle_increment  # rad; negative for a laser that hangs upside down
float64 range_min        # m
float64 range_max        # m
float32[] ranges         # m, as REP 117 defines them
