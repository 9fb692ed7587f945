# A vehicle that goes first, on a shared lane or through a crossing.
# Until it passes `exit`, the follower stays short of max(entry, the leader's position + offset).
string vehicle
float64 position  # m along the leader's route, where it was last heard of
float64 entry     # m along the follower's route
float64 offset    # m
float64 exit      # m along the leader's route
bool located      # false while it distrusts its own odometry, which its followers must do too
