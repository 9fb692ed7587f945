# How far a vehicle may go, and whom it must follow on the way. Safety depends on this alone.
float64 until  # m along its route
Leader[] leaders
