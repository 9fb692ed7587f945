"""The traffic study: prints its table of results, and whether each target is met.

    python benchmarks/study.py --out runs/study

It resumes where it was interrupted. After a change to the code that drives, it repeats the coordinated
runs and keeps the baselines. Each coordinated run leaves its trajectories.csv in DIR/trajectories.
"""

import argparse
import hashlib
import sys
from dataclasses import replace
from pathlib import Path

import cav_corridor_ros
from cav_corridor_ros.study.executors import complete
from cav_corridor_ros.study.grid import Grid
from cav_corridor_ros.study.statistics import ALL_ROUTES, by_route, results_of
from cav_corridor_ros.study.store import Store

DRIVING_CODE = ("planning", "road", "coordination", "vehicle", "simulation", "sumo")
PINNED = {"settings.pin_zone_speeds": [True]}
COLUMNS = {  # title: scenario, drivers, overrides
    "Low": ("study-low", "wiedemann", {}),
    "Medium": ("study-medium", "wiedemann", {}),
    "High": ("study-high", "wiedemann", {}),
    "Medium, against IDM": ("study-medium", "idm", {}),
    "Medium, speeds pinned": ("study-medium", "wiedemann", PINNED),
}
DEMANDS = ("Low", "Medium", "High")
PAPER_SAVING = 41  # percent


def code_digest():
    package = Path(cav_corridor_ros.__file__).parent
    files = sorted(file for folder in DRIVING_CODE for file in (package / folder).rglob("*.py"))
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()[:8]


def list_cases(args):
    digest, cases = code_digest(), {}
    for title, (scenario, drivers, overrides) in COLUMNS.items():
        grid = Grid([scenario], range(1, args.seeds + 1), args.duration, overrides, drivers=[drivers])
        cases[title] = []
        for case in grid.cases():
            folder = (
                args.out.resolve()
                / "trajectories"
                / f"{scenario}{'-pinned' if overrides else ''}-{case.seed}"
            )
            ours = replace(case.ours, key=f"{case.ours.key}-{digest}", folder=str(folder))
            cases[title].append(case._replace(ours=ours))
    return cases


class Column:
    """One demand against one kind of driver, over all seeds."""

    def __init__(self, cases, outcomes):
        (self.results,) = results_of(cases, outcomes).values()
        self.routes = [route for route in self.results if route != ALL_ROUTES]
        self._seeds = [next(iter(results_of([case], outcomes).values())) for case in cases]
        self._overall = [by_route(outcomes[case.ours.key].figures)[ALL_ROUTES] for case in cases]

    def compared(self, route, figure):
        result = self.results[route][figure]
        return f"{result.baseline.mean:.1f} → {result.ours.mean:.1f} ({result.change:+.1f}%)"

    def change(self, route, figure):
        return self.results[route][figure].change.mean

    def worst_change(self, route, figure):
        return max(seed[route][figure].change.mean for seed in self._seeds if route in seed)

    def total(self, figure):
        return sum(run[figure] for run in self._overall)

    def least_clearance(self):
        return min(run["least_clearance_s"] for run in self._overall)

    def percent_stopped(self):
        return 100 * self.total("stopped") / self.total("vehicles")

    def cells(self):
        vehicles, stopped = self.results[ALL_ROUTES]["vehicles"], self.results[ALL_ROUTES]["stopped"]
        waits, exits = self.results[ALL_ROUTES]["wait_s"], self.results["corridor"]["exit_speed_mps"]
        humans_stopped = 100 * stopped.baseline.mean / vehicles.baseline.mean
        return {
            "Fuel, route `corridor`, mL": self.compared("corridor", "fuel_ml"),
            "Fuel by SUMO's model, `corridor`, mL": self.compared("corridor", "sumo_fuel_ml"),
            "Fuel, all vehicles, mL": self.compared(ALL_ROUTES, "fuel_ml"),
            "Fuel by SUMO's model, all vehicles, mL": self.compared(ALL_ROUTES, "sumo_fuel_ml"),
            "Travel time, all vehicles, s": self.compared(ALL_ROUTES, "travel_s"),
            **{f"Travel time, `{route}`, s": self.compared(route, "travel_s") for route in self.routes},
            "Wait to enter, all vehicles, s": f"{waits.baseline.mean:.1f} → {waits.ours.mean:.1f}",
            "Exit speed, `corridor`, m/s": f"{exits.baseline.mean:.1f} → {exits.ours.mean:.1f}",
            "Exit speed, all vehicles, m/s": self.compared(ALL_ROUTES, "exit_speed_mps"),
            "Vehicles that stop": f"{humans_stopped:.1f}% → {self.percent_stopped():.1f}%",
            "Least clearance, s": f"{self.least_clearance():.2f}",
            "SUMO collisions": f"{self.total('sumo_collisions')} in {self.total('vehicles'):,} vehicles",
        }


def print_table(columns):
    cells = [column.cells() for column in columns.values()]
    print(f"| Human → coordinated (change ± 95% interval) | {' | '.join(columns)} |")
    print("|---" * (len(columns) + 1) + "|")
    for row in cells[0]:
        print(f"| {row} | {' | '.join(column.get(row, '') for column in cells)} |")


def targets(columns):
    """Yields whether each is met, and what was measured."""

    def changed(title, route, figure, target):
        column = columns[title]
        return (
            f"{title}: {figure} of {route} {column.change(route, figure):+.1f}%, "
            f"worst seed {column.worst_change(route, figure):+.1f}% (target: {target})"
        )

    for title in (*DEMANDS, "Medium, speeds pinned"):
        column = columns[title]
        for figure in ("sumo_collisions", "overlaps", "unfinished"):
            yield column.total(figure) == 0, f"{title}: {column.total(figure)} {figure}"
        yield (
            column.least_clearance() >= 1,
            f"{title}: clearance {column.least_clearance():.2f} s (target: 1)",
        )
    for title, saving in (("Medium", 45), ("Medium, against IDM", 41)):
        met = columns[title].change("corridor", "fuel_ml") <= -saving
        yield met, changed(title, "corridor", "fuel_ml", f"-{saving}%")
    for title in DEMANDS:
        column = columns[title]
        yield column.percent_stopped() <= 1, f"{title}: {column.percent_stopped():.2f}% stop (target: 1%)"
        for figure in ("total_fuel_ml", "travel_s"):
            yield column.change(ALL_ROUTES, figure) < 0, changed(title, ALL_ROUTES, figure, "below 0%")
        for route in column.routes:
            yield column.change(route, "travel_s") <= 15, changed(title, route, "travel_s", "+15%")


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--out", type=Path, required=True, metavar="DIR")
    parser.add_argument("--seeds", type=int, default=5, metavar="N", help="use seeds 1 to N")
    parser.add_argument("--duration", type=float, metavar="S", help="of arrivals, for a quick look")
    parser.add_argument("--jobs", type=int, metavar="N")
    parser.add_argument("--baselines-only", action="store_true", help="make those, to have them ready")
    args = parser.parse_args()

    cases = list_cases(args)
    every_case = sorted((case for column in cases.values() for case in column), key=lambda case: case.seed)
    runs = [case.baseline for case in every_case] + [
        case.ours for case in every_case if not args.baselines_only
    ]
    outcomes = complete(runs, Store(args.out / "runs"), args.jobs)
    failures = {f"{run.source}, {run.kind}: {error}" for run in runs if (error := outcomes[run.key].error)}
    if failures or args.baselines_only:
        return "\n".join(failures) or 0

    columns = {title: Column(its_cases, outcomes) for title, its_cases in cases.items()}
    print_table(columns)
    pinned = columns["Medium, speeds pinned"].results["corridor"]["fuel_ml"].change
    print(f"\nFuel on `corridor` with speeds pinned: {pinned:+.1f}%. The paper: -{PAPER_SAVING}%.\n")
    verdicts = list(targets(columns))
    for met, measured in verdicts:
        print("met   " if met else "MISSED", measured)
    return 0 if all(met for met, _ in verdicts) else 1


if __name__ == "__main__":
    sys.exit(main())
