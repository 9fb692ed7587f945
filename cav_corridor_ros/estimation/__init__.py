"""From raw poses to a place on the route, and a bound on its error."""
