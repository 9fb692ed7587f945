"""A vehicle's size, limits, braking distances and margins."""
