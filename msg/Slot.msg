# When a vehicle enters a zone.
string zone
float64 position  # m along its route
float64 t         # s, corridor time
