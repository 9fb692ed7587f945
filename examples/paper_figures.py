"""The paper's four cases, solved by the planner alone. Writes paper_figures.png.

The paper gives neither the standstill distance nor the leader's acceleration in cases 2 and 4. Both are a fit
to its switching times. Case 3 starts 30 m behind its leader, since the paper's 0 m would break the gap.
"""

import matplotlib.pyplot as plt
import numpy as np

from cav_corridor_ros.planning import Gap, Leader, Problem, State, Waypoint, solve

GAP = Gap(standstill=1.35, headway=1.2)
STEADY = Leader([[0, 30, 11.5], [23.48, 300.02, 11.5]])
CLOSE = Leader([[0, 20, 11.5], [24, 300, 11.7]])
END = Waypoint(t=26, position=300)
CASES = {
    "1: no active constraint": (12, [END], STEADY),
    "2: rear-end arc": (14, [END], CLOSE),
    "3: interior point": (12, [Waypoint(15, 150), END], STEADY),
    "4: both": (14, [Waypoint(13, 150), END], CLOSE),
}

figure, axes = plt.subplots(2, len(CASES), sharex=True, sharey="row", figsize=(12, 5), layout="constrained")
times = np.linspace(0, 26, 521)
for (title, (speed, waypoints, leader)), (above, below) in zip(CASES.items(), axes.T, strict=True):
    trajectory = solve(Problem(State(0, 0, speed), waypoints, leaders=[leader], gap=GAP))
    _, speeds, accelerations = trajectory.evaluate(times)
    above.plot(times, speeds)
    below.plot(times, accelerations)
    above.set_title(f"Case {title}")
    below.set_xlabel("time (s)")
    for arc in trajectory.arcs:
        if arc.kind == "rear_end":
            print(f"Case {title}: follows its leader from {arc.start:.2f} to {arc.end:.2f} s")
            for axis in (above, below):
                axis.axvspan(arc.start, arc.end, color="orange", alpha=0.3)
axes[0, 0].set_ylabel("speed (m/s)")
axes[1, 0].set_ylabel("acceleration (m/s²)")
figure.savefig("paper_figures.png")
