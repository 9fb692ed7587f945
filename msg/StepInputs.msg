# All that one step of a planner was given, so that a bag replays exactly even where the recorder missed
# a message that the planner heard.
int64 session  # the planner process
int64 step     # counts from 0 in each session
float64 now    # s, the planner's own clock
Schedule[] schedules
Plan[] plans
OdometrySample[] odometry
