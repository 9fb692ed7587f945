# A vehicle's planned motion, for its followers. Samples are joined by cubic Hermite pieces.
string vehicle
float64[] times      # s, corridor time
float64[] positions  # m along its route
float64[] speeds     # m/s
