# The outcome of one step of a vehicle's planner.
std_msgs/Header header
float64 t             # s, corridor time; NaN before the run starts
float64 acceleration  # m/s^2, signed, after the guard
float64 speed         # m/s, the setpoint that yields that acceleration
float64 steering      # rad
bool on_road          # false until the car is let in, and again when it has left
string reason         # why the guard overrode the plan; empty if it did not
string detail         # the leader's name, or what is wrong with the odometry
StepInputs inputs
