"""Times `simulate study-medium` beside plain SUMO on the same arrivals, and again ten times as long.

    python benchmarks/simulate.py

Times are CPU times of whole processes, so ours include starting Python and writing the run folder.
"""

import argparse
import gc
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from types import FunctionType, ModuleType
from xml.etree.ElementTree import Element, ElementTree

from cav_corridor_ros import cli
from cav_corridor_ros.cli import simulate as simulate_command
from cav_corridor_ros.compiled import why_plain
from cav_corridor_ros.coordinator.coordinator import Coordinator
from cav_corridor_ros.model.car import Car
from cav_corridor_ros.road.corridor import Corridor
from cav_corridor_ros.scenario import load_scenario
from cav_corridor_ros.scheduling.spline_program import SplineProgram

SCENARIO = "study-medium"
WEIGHINGS = 20  # of the coordinator, in a run
SAME = 1.25  # a ratio up to this is what traffic and timing vary by, rather than growth


def measure(command):
    """CPU seconds, and peak memory in MB."""
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"this failed: {' '.join(map(str, command))}")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def plain_sumo(scenario, folder):
    # Imported here, so that they cost the measured process nothing.
    from cav_corridor_ros.sumo import STEP, require
    from cav_corridor_ros.sumo.demand import Demand
    from cav_corridor_ros.sumo.network import Network

    network, routes = Network(scenario), Element("routes")
    demand = Demand(scenario, network)
    routes.extend([*demand.definitions(), *demand.vehicles()])
    ElementTree(network.root).write(folder / "net.xml")
    ElementTree(routes).write(folder / "routes.xml")
    sumo = Path(require("sumo").SUMO_HOME, "bin", "sumo")
    command = [sumo, "-n", folder / "net.xml", "-r", folder / "routes.xml", "--step-length", str(STEP)]
    return statistics.median(measure([*command, "--no-step-log"])[0] for _ in range(3))


def own_bytes(coordinator):
    """All that it keeps alive, other than code and the scenario that it was given."""
    seen, pending, total = set(), [coordinator], 0
    while pending:
        item = pending.pop()
        if id(item) not in seen and not isinstance(item, Corridor | Car | type | ModuleType | FunctionType):
            seen.add(id(item))
            total += sys.getsizeof(item)
            pending += gc.get_referents(item)
    return total


def simulate_watched(duration, folder):
    """The real command, with stopwatches around its parts."""
    watch = {"bytes": []}

    def timed(part, function):
        def call(*arguments, **options):
            started = time.thread_time()
            result = function(*arguments, **options)
            watch[part] += time.thread_time() - started
            return result

        watch[part] = 0.0
        return call

    step, weigh = timed("coordinator", Coordinator.step), timed("weighing", own_bytes)

    def weighed_step(coordinator, now, heard):
        result = step(coordinator, now, heard)
        if duration >= (coordinator.time or 0) >= duration * (len(watch["bytes"]) + 1) / (WEIGHINGS + 1):
            watch["bytes"].append(weigh(coordinator))
        return result

    Coordinator.step = weighed_step
    SplineProgram.solve = timed("programs", SplineProgram.solve)
    simulate_command.simulate = timed("loop", simulate_command.simulate)
    simulate_command.write_run_folder = timed("folder", simulate_command.write_run_folder)
    status = cli.main(["simulate", SCENARIO, "--duration", str(duration), "--out", str(folder)])
    (folder / "watch.json").write_text(json.dumps(watch))
    return status


def ours(duration, folder):
    seconds, megabytes = measure([sys.executable, __file__, "--duration", str(duration), "--watch", folder])
    watch = json.loads((folder / "watch.json").read_text())
    arrivals = len(load_scenario(SCENARIO, duration=duration).corridor.cars)
    found = {
        "seconds": seconds - watch["weighing"],
        "megabytes": megabytes,
        "ms_per_arrival": 1000 * watch["coordinator"] / arrivals,
        "kilobytes": statistics.median(watch["bytes"][WEIGHINGS // 2 :]) / 1000,
    }
    print(
        f"simulate, {duration:g} s, {arrivals} vehicles: {found['seconds']:.1f} s and {megabytes:.0f} MB; "
        f"coordinator: {found['ms_per_arrival']:.1f} ms per arrival, {found['kilobytes']:.0f} kB",
        flush=True,
    )
    parts = {
        "starting and loading": seconds - watch["loop"] - watch["folder"],
        "vehicles and plants": watch["loop"] - watch["coordinator"] - watch["weighing"],
        "the coordinator's quadratic programs": watch["programs"],
        "the rest of the coordinator": watch["coordinator"] - watch["programs"],
        "judging the run and writing its folder": watch["folder"],
    }
    for part, spent in parts.items():
        print(f"{spent:8.1f} s {part}", flush=True)
    return found


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument(
        "--duration", type=float, default=900, metavar="S", help="of the shorter run; 200 fills the road"
    )
    parser.add_argument("--no-scaling", action="store_true", help="leave out the longer run")
    parser.add_argument("--watch", type=Path, help=argparse.SUPPRESS)
    args = parser.parse_args()
    if args.watch:
        return simulate_watched(args.duration, args.watch)

    if reason := why_plain():
        print(f"note: {reason}")
    with tempfile.TemporaryDirectory() as scratch:
        sumo = plain_sumo(load_scenario(SCENARIO, duration=args.duration), Path(scratch))
        print(f"plain SUMO, {args.duration:g} s: {sumo:.2f} s", flush=True)
        short = ours(args.duration, Path(scratch, "short"))
        targets = {"time over plain SUMO's": (short["seconds"] / sumo, 5), "MB": (short["megabytes"], 500)}
        if not args.no_scaling:
            long = ours(10 * args.duration, Path(scratch, "long"))
            growth = {key: long[key] / short[key] for key in short}
            targets["ten times as long, time"] = growth["seconds"], 12
            targets["ten times as long, memory"] = growth["megabytes"], 10
            targets["ten times as long, coordinator's time per arrival"] = growth["ms_per_arrival"], SAME
            targets["ten times as long, coordinator's memory"] = growth["kilobytes"], SAME
    for name, (value, most) in targets.items():
        print("met   " if value <= most else "MISSED", f"{name}: {value:.2f} (at most {most})")
    return 0 if all(value <= most for value, most in targets.values()) else 1


if __name__ == "__main__":
    sys.exit(main())
