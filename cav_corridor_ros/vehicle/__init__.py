"""The vehicle: plan, track, steer and guard."""
