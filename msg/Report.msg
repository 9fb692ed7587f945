# From a vehicle to the coordinator.
uint8 WAITING=0   # not yet on the road
uint8 DRIVING=1
uint8 HELD=2      # told to move, but standing
uint8 LOST=3      # on the road, with no valid odometry
uint8 OFF_ROAD=4  # its odometry puts it clear of every lane
uint8 FINISHED=5

string vehicle
int64 session       # drawn at random when the planner starts
string fingerprint  # of its scenario
string route
int64 epoch         # the highest that it has heard; it obeys no lower one
int64 sequence
float64 t           # s, corridor time
uint8 status
float64 position    # m along its route, of the rear axle
float64 speed       # m/s
float64 reach       # m, the furthest it may get without a new schedule
Schedule schedule   # the one it obeys, from which a restarted coordinator rebuilds
