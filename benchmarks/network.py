"""Charts what a poor network costs in fuel and time, on the first 200 s of `study-medium`.

    python benchmarks/network.py --out runs/network

Writes DIR/network.png, and resumes where it was interrupted.
"""

import argparse
import csv
import sys
from pathlib import Path

from matplotlib.figure import Figure

from cav_corridor_ros import cli

FAULTS = {
    "loss": ("0,0.2,0.4,0.6,0.75,0.9", "share of messages lost"),
    "delay": ("0,0.2,0.5,1,1.5,2", "mean latency (s)"),
}
FIGURES = {"fuel_ml": "fuel per vehicle (mL)", "travel_s": "travel time, with the wait (s)"}


def draw(axes, rows, fault, figure):
    chosen = [row for row in rows if (row["route"], row["figure"]) == ("(all)", figure)]
    level, mean, low, high = ([float(row[key]) for row in chosen] for key in (fault, "mean", "low", "high"))
    axes.fill_between(level, low, high, alpha=0.2, linewidth=0)
    axes.plot(level, mean, "o-")
    axes.grid(alpha=0.3)
    print(f"{figure} by {fault}:", ", ".join(f"{x:g}: {y:.1f}" for x, y in zip(level, mean, strict=True)))


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--out", type=Path, required=True, metavar="DIR")
    parser.add_argument("--jobs", default="2", help="runs at a time")
    args = parser.parse_args()

    chart = Figure(figsize=(8, 5.4), layout="constrained")
    grid, status = chart.subplots(2, 2, sharex="col", sharey="row"), 0
    for column, (fault, (levels, label)) in enumerate(FAULTS.items()):
        sweep = ["sweep", "study-medium", "--simulate", "--duration", "200", "--seeds", "1-3"]
        status |= cli.main(
            [*sweep, "--fault", f"{fault}={levels}", "--jobs", args.jobs, "--out", str(args.out / fault)]
        )
        with open(args.out / fault / "results.csv", newline="", encoding="utf-8-sig") as file:
            rows = list(csv.DictReader(file))
        for row, (figure, title) in enumerate(FIGURES.items()):
            draw(grid[row, column], rows, fault, figure)
            grid[row, 0].set_ylabel(title)
        grid[1, column].set_xlabel(label)
    for axes in grid[:, 0]:
        axes.set_ylim(bottom=0)
    chart.savefig(args.out / "network.png", dpi=110)
    return status


if __name__ == "__main__":
    sys.exit(main())
