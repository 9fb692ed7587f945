# When to be where. It saves fuel; safety does not depend on it.
int64 revision
float64 departure  # s, corridor time; do not move before this
Slot[] slots
TimingPoint[] waypoints
Cap[] caps
bool final         # the last waypoint ends the trip
