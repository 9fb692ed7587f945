# A speed limit, over the time that a vehicle spends under it.
float64 start  # s, corridor time
float64 until  # s, corridor time
float64 speed  # m/s
