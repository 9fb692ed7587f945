# A waypoint of a vehicle's planning problem.
float64 t         # s, corridor time
float64 position  # m along its route
float64 speed     # m/s
bool pinned       # whether the speed must be met too
