# The state of the whole run, from the coordinator.
uint8 ROLL_CALL=0  # it has not yet heard from every car
uint8 READY=1      # it waits for the request to start
uint8 RUNNING=2
uint8 STOPPED=3    # fleet stop

std_msgs/Header header
float64 t         # s, corridor time; NaN before the run starts
uint8 phase
string[] missing  # cars not yet heard from
bool finished     # every car has
