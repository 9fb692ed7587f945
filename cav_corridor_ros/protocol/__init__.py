"""What the coordinator and the vehicles tell each other, as plain values."""
