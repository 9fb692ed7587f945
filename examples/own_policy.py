"""A scheduling policy of one's own, beside the two that are built in."""

import cav_corridor_ros


def corridor_first(newcomer, earlier, zone):
    """May `newcomer` pass `zone` before `earlier`? Not if that one is on the main route."""
    return earlier.route != "corridor"


scenario = cav_corridor_ros.load("study-medium")
print(f"{'policy':16}{'verdict':9}{'fuel, mL':>9}{'time, s':>9}")
for name, policy in {"gaps": "gaps", "fifo": "fifo", "corridor_first": corridor_first}.items():
    summary = cav_corridor_ros.simulate(scenario, seed=1, duration=30, policy=policy).summary
    means = summary["all"]
    print(f"{name:16}{summary['verdict']['status']:9}{means['fuel_ml']:9.1f}{means['travel_s']:9.1f}")
