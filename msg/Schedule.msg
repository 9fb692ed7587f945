# From the coordinator to one vehicle. The one with the highest (epoch, sequence) stands.
string vehicle
int64 session       # the planner process that it is meant for; 0 in a roll call
int64 epoch         # grows when the coordinator restarts
int64 sequence
float64 t           # s, corridor time: since the run started, by the coordinator's clock
uint8 phase         # as in Fleet
int64 queue_number
float64 position    # m along its route, where the coordinator takes it to be
Timetable timetable
Clearance clearance
bool finished       # acknowledges the end of the trip
string refusal      # why this planner gets no clearance
