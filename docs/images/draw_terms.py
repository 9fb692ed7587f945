"""Draws terms.png, the figure of docs/architecture.md, from a real conflict."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.patches import Rectangle

from cav_corridor_ros.scenario import parse_scenario

OURS, THEIRS, JUNCTION = "#0072b2", "#d55e00", "#f0e442"
corridor = parse_scenario(
    """
    version: 1
    speed_limit: 10
    lanes: {east: {points: [[-60, 0], [40, 0]]}, north: {points: [[0, -20], [0, 20]]}}
    routes: {east: [east], north: [north]}
    vehicles: {a: {route: east}, b: {route: north}}
    """,
    source="figure",
).corridor
east, north = map(corridor.course, corridor.cars)
(conflict,) = corridor.layout.conflicts(east, (0, 100), north, (0, 40))
entry, past = (position - 60 for position in conflict.junction)
exit_at = conflict.behind.exit - 20

figure, axis = plt.subplots(figsize=(10, 4.1), layout="constrained")
axis.set(xlim=(-52, 40), ylim=(-19, 18), aspect="equal")
axis.axis("off")
axis.plot([-60, 40, np.nan, 0, 0], [0, 0, np.nan, -20, 20], color="0.88", linewidth=25, zorder=0)
axis.add_patch(Rectangle((entry, -1.6), past - entry, 3.2, color=JUNCTION))
axis.plot([-40, 26, 26, 26], [0, 0, -1.5, 1.5], color=OURS, linewidth=2)
axis.plot([0, 0, -1.5, 1.5], [-11, 14, 14, 14], color=THEIRS, linewidth=2)
axis.plot([entry, entry, np.nan, -2, 2], [-2, 2, np.nan, exit_at, exit_at], color="black", linewidth=1.5)
axis.add_patch(Rectangle((-40.9, -0.9), 4.5, 1.8, color=OURS))
axis.add_patch(Rectangle((-0.9, -11.9), 1.8, 4.5, color=THEIRS))
axis.plot([-40, 0], [0, -11], "o", color="white", markersize=3)
for text, point, place, colour in [
    ("A's position:\nits rear axle", (-40, -0.5), (-48, -9), OURS),
    ("A's clearance: this far,\nbut behind B", (26, 1.5), (17, 8), OURS),
    ("B, the leader: it was\ncleared here first", (1, -10), (6, -15), THEIRS),
    ("End of B's clearance", (1.5, 14), (6, 15), THEIRS),
    ("The rule: A stays short of entry ...", (entry, 2), (-36, 6), "black"),
    ("... until B has passed exit", (-2, exit_at), (-28, 12), "black"),
    (
        "Junction: where A may not come to rest.\nA's slot is the time planned for reaching it.",
        (-2, -1.4),
        (-35, -12),
        "black",
    ),
]:
    axis.annotate(
        text, point, place, color=colour, arrowprops={"arrowstyle": "-", "color": colour, "lw": 0.7}
    )
figure.savefig(Path(__file__).with_name("terms.png"), dpi=90)
