"""Which nodes a scenario needs, and how they are started and stopped."""
