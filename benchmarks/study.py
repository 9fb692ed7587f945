"""The traffic study: prints the headline, the table of results, and whether each target is met.

    python benchmarks/study.py --out runs/study

The strongest baseline is the scenario's own: Krauss drivers at a delay-based signal. IDM drivers, who are
slower but burn about as little, stand beside it. The paper's setting, Wiedemann drivers at a fixed
signal, comes second.

It resumes where it was interrupted. After a change to the code that drives, it repeats the coordinated
runs and keeps the baselines. Each coordinated run leaves its trajectories.csv in DIR/trajectories.
"""

import argparse
import hashlib
import sys
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import cav_corridor_ros
from cav_corridor_ros.analysis import exit_status
from cav_corridor_ros.study.executors import complete
from cav_corridor_ros.study.grid import Grid
from cav_corridor_ros.study.statistics import ALL_ROUTES, by_route, results_of
from cav_corridor_ros.study.store import Store
from cav_corridor_ros.sumo import OWN


class Setting(NamedTuple):
    scenario: str
    drivers: str = OWN
    signal: str = OWN
    pinned: bool = False


MEASURING_CODE = ("sumo", "analysis")
DRIVING_CODE = (
    "planning",
    "model",
    "road",
    "protocol",
    "estimation",
    "interlocking",
    "scheduling",
    "coordinator",
    "vehicle",
    "simulation",
)
HEADLINE, PAPER, PINNED = "Medium", "Medium, the paper's setting", "The same, speeds pinned"
SETTINGS = {
    "Low": Setting("study-low"),
    HEADLINE: Setting("study-medium"),
    "High": Setting("study-high"),
    "Low, against IDM": Setting("study-low", "idm"),
    "Medium, against IDM": Setting("study-medium", "idm"),
    PAPER: Setting("study-medium", "wiedemann", "fixed"),
    PINNED: Setting("study-medium", "wiedemann", "fixed", pinned=True),
}
PAPER_SAVING = 41  # percent


def code_digest(folders):
    package = Path(cav_corridor_ros.__file__).parent
    files = sorted(file for folder in folders for file in (package / folder).rglob("*.py"))
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()[:8]


def list_cases(setting, args):
    overrides = {"settings.pin_zone_speeds": [True]} if setting.pinned else {}
    seeds = range(1, args.seeds + 1)
    grid = Grid(
        [setting.scenario],
        seeds,
        args.duration,
        overrides,
        drivers=[setting.drivers],
        signals=[setting.signal],
    )
    measuring, driving = code_digest(MEASURING_CODE), code_digest(DRIVING_CODE)
    for case in grid.cases():
        name = f"{setting.scenario}{'-pinned' if setting.pinned else ''}-{case.seed}"
        folder = str(args.out.resolve() / "trajectories" / name)
        yield case._replace(
            ours=replace(case.ours, key=f"{case.ours.key}-{measuring}-{driving}", folder=folder),
            baseline=replace(case.baseline, key=f"{case.baseline.key}-{measuring}"),
        )


class Column:
    """One demand against one kind of driver, over all seeds."""

    def __init__(self, cases, outcomes):
        (self.results,) = results_of(cases, outcomes).values()
        self.failures = sum(exit_status(outcomes[case.ours.key].figures) for case in cases)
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
        waits, bends = (
            self.results[ALL_ROUTES][name] for name in ("wait_s", "max_lateral_acceleration_mps2")
        )
        humans_stopped = 100 * stopped.baseline.mean / vehicles.baseline.mean
        return {
            "Fuel, route `corridor`, mL": self.compared("corridor", "fuel_ml"),
            "Fuel by SUMO's model, `corridor`, mL": self.compared("corridor", "sumo_fuel_ml"),
            "Fuel, all vehicles, mL": self.compared(ALL_ROUTES, "fuel_ml"),
            "Fuel by SUMO's model, all vehicles, mL": self.compared(ALL_ROUTES, "sumo_fuel_ml"),
            "Travel time, all vehicles, s": self.compared(ALL_ROUTES, "travel_s"),
            **{f"Travel time, `{route}`, s": self.compared(route, "travel_s") for route in self.routes},
            "Wait to enter, all vehicles, s": f"{waits.baseline.mean:.1f} → {waits.ours.mean:.1f}",
            "Exit speed, `corridor`, m/s": self.compared("corridor", "exit_speed_mps"),
            "Exit speed, all vehicles, m/s": self.compared(ALL_ROUTES, "exit_speed_mps"),
            "Vehicles that stop": f"{humans_stopped:.1f}% → {self.percent_stopped():.1f}%",
            "Peak lateral acceleration, m/s²": f"{bends.baseline.mean:.1f} → {bends.ours.mean:.1f}",
            "Least time gap, s": f"{self.least_clearance():.2f}",
            "SUMO collisions": f"{self.total('sumo_collisions')} in {self.total('vehicles'):,} vehicles",
        }


def print_headline(title, column):
    print(f"{title}, human → coordinated:")
    for route, who in (("corridor", "route corridor"), (ALL_ROUTES, "all vehicles")):
        fuel, time, speed = (
            column.compared(route, name) for name in ("fuel_ml", "travel_s", "exit_speed_mps")
        )
        print(f"  {who}: fuel {fuel} mL, travel time {time} s, exit speed {speed} m/s")
    print()


def print_table(columns):
    cells = [column.cells() for column in columns.values()]
    print(f"| Human → coordinated (change ± 95% interval) | {' | '.join(columns)} |")
    print("|---" * (len(columns) + 1) + "|")
    for row in cells[0]:
        print(f"| {row} | {' | '.join(column.get(row, '') for column in cells)} |")


def targets(columns):
    """Yields whether each is met, and what was measured."""
    for title, column in columns.items():
        yield not column.failures, f"{title}: {column.failures} runs were not safe, or did not finish"
        clearance = column.least_clearance()
        yield clearance >= 1, f"{title}: time gap {clearance:.2f} s (target: 1)"
    column = columns[HEADLINE]
    for route, figure, most in (
        ("corridor", "fuel_ml", -30),
        (ALL_ROUTES, "fuel_ml", -16),
        (ALL_ROUTES, "travel_s", 0),
    ):
        change, worst = column.change(route, figure), column.worst_change(route, figure)
        yield (
            change <= most,
            f"{HEADLINE}: {figure} of {route} {change:+.1f}%, worst seed {worst:+.1f}% (target: {most}%)",
        )


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--out", type=Path, required=True, metavar="DIR")
    parser.add_argument("--seeds", type=int, default=5, metavar="N", help="use seeds 1 to N")
    parser.add_argument("--duration", type=float, metavar="S", help="of arrivals, for a quick look")
    parser.add_argument("--jobs", type=int, metavar="N")
    parser.add_argument("--baselines-only", action="store_true", help="make those, to have them ready")
    parser.add_argument("--headline-only", action="store_true", help="medium demand alone")
    args = parser.parse_args()

    cases = {
        title: list(list_cases(setting, args))
        for title, setting in SETTINGS.items()
        if title in (HEADLINE, PAPER) or not args.headline_only
    }
    every_case = sorted((case for column in cases.values() for case in column), key=lambda case: case.seed)
    runs = [case.baseline for case in every_case] + [
        case.ours for case in every_case if not args.baselines_only
    ]
    outcomes = complete(runs, Store(args.out / "runs"), args.jobs)
    failures = {f"{run.source}, {run.kind}: {error}" for run in runs if (error := outcomes[run.key].error)}
    if failures or args.baselines_only:
        return "\n".join(failures) or 0

    columns = {title: Column(its_cases, outcomes) for title, its_cases in cases.items()}
    print_headline(
        "Medium demand, against the strongest baseline (Krauss, delay-based signal)", columns[HEADLINE]
    )
    print_headline("Medium demand, in the paper's setting (Wiedemann, fixed signal)", columns[PAPER])
    print_table(columns)
    if PINNED in columns:
        pinned = columns[PINNED].results["corridor"]["fuel_ml"].change
        print(f"\nFuel on `corridor` with speeds pinned: {pinned:+.1f}%. The paper: -{PAPER_SAVING}%.")
    print()
    verdicts = list(targets(columns))
    for met, measured in verdicts:
        print("met   " if met else "MISSED", measured)
    return 0 if all(met for met, _ in verdicts) else 1


if __name__ == "__main__":
    sys.exit(main())
