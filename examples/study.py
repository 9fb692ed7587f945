"""The study corridor with SUMO's drivers and with coordination. Writes study.png.

It takes 40 s of arrivals, to be quick. `cav-corridor sweep` gives figures with confidence intervals.
"""

import matplotlib.pyplot as plt
import numpy as np

import cav_corridor_ros

comparison = cav_corridor_ros.compare("study-medium", seed=1, duration=40)

figure, axes = plt.subplots(2, sharex=True, sharey=True, figsize=(9, 5), layout="constrained")
runs = {"Human drivers": comparison.baseline, "Coordinated": comparison.coordinated}
for axis, (title, run) in zip(axes, runs.items(), strict=True):
    columns = run.trajectories
    for vehicle in np.unique(columns["vehicle"][columns["route"] == "corridor"]):
        rows = columns["vehicle"] == vehicle
        axis.plot(columns["x"][rows], columns["speed"][rows], linewidth=1)
    figures = run.summary["routes"]["corridor"]
    axis.set_title(f"{title}: {figures['fuel_ml']:.0f} mL and {figures['travel_s']:.0f} s a vehicle")
    axis.set_ylabel("speed (m/s)")
    print(axis.get_title())
axes[1].set_xlabel("east (m)")
figure.savefig("study.png")
