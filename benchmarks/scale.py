"""Shows how cost grows with the road: a 10 by 10 grid against a 3 by 3, and a long circuit against a short.

    python benchmarks/scale.py

The large grid has ten times as many trips. They also cross more junctions, so `simulate` is given for each
kilometre driven too. Times are CPU times of whole processes, and memory is their peak.
"""

import argparse
import math
import random
import subprocess
import sys
import tempfile
from pathlib import Path
from xml.etree.ElementTree import Element, ElementTree, SubElement

from simulate import measure

from cav_corridor_ros.inputs.yaml_writer import format_yaml
from cav_corridor_ros.scenario import load_scenario
from cav_corridor_ros.sumo import require

COMMAND = [sys.executable, "-c", "import sys; from cav_corridor_ros.cli import main; sys.exit(main())"]
PER_HOUR = 1584  # trips on the small grid
GROWTH = 15  # the most that ten times the traffic may cost
CIRCUIT_MB = 300


def sumo_tool(name, *arguments):
    tool = Path(require("sumo").SUMO_HOME, "bin", name)
    subprocess.run([tool, *map(str, arguments)], check=True, capture_output=True)


def write_grid(folder, size, trips, duration):
    """Blocks of 150 m, and trips between random ends of its streets."""
    network, unrouted, routed = (folder / f"{size}.{kind}.xml" for kind in ("net", "trips", "rou"))
    shape = f"--grid --grid.number {size} --grid.length 150 --grid.attach-length 150 --no-turnarounds"
    corners = "--junctions.limit-turn-speed 3 --junctions.internal-link-detail 12"
    sumo_tool("netgenerate", *shape.split(), *corners.split(), "-o", network)
    edges = [edge.attrib for edge in ElementTree(file=network).iter("edge") if "from" in edge.attrib]
    entries = {edge["from"]: edge["id"] for edge in edges if edge["from"].islower()}
    exits = {edge["to"]: edge["id"] for edge in edges if edge["to"].islower()}
    draw, demand = random.Random(size), Element("routes")
    for number, time in enumerate(sorted(draw.uniform(0, duration) for _ in range(trips))):
        start, end = draw.sample(sorted(entries), 2)
        trip = {"id": f"car{number}", "depart": f"{time:.1f}", "from": entries[start], "to": exits[end]}
        SubElement(demand, "trip", trip, departSpeed="speedLimit")
    ElementTree(demand).write(unrouted)
    sumo_tool("duarouter", "-n", network, "-r", unrouted, "-o", routed, "--xml-validation", "never")
    return network, routed


def grid_costs(folder, size, trips, duration, simulates):
    scenario = folder / f"{size}.yaml"
    costs = {
        "import": measure(
            [*COMMAND, "import-sumo", *write_grid(folder, size, trips, duration), "-o", scenario]
        )
    }
    if simulates:
        costs["simulate"] = measure([*COMMAND, "simulate", scenario, "--out", folder / f"run{size}"])
    corridor = load_scenario(scenario).corridor
    kilometres = sum(corridor.course(car).length for car in corridor.cars) / 1000
    print(f"{size} by {size}: {trips} trips, {len(corridor.road.routes)} routes, {kilometres:.0f} km driven")
    for name, (seconds, megabytes) in costs.items():
        print(f"  {name}: {seconds:.1f} s, {megabytes:.0f} MB", flush=True)
    return costs, kilometres


def circuit_costs(folder, length, kind, speed, command):
    """Twenty cars, evenly spread round a ring. A simulation lasts until each has finished its lap."""
    scenario = folder / f"{kind}{length}.yaml"
    ring = {"start": [0, 0], "path": [{"left_deg": 360, "radius": length / math.tau}], "speed": speed}
    document = {
        "version": 1,
        "settings": {"duration": 10},
        "lanes": {"ring": ring},
        "routes": {"ring": ["ring"]},
        "vehicles": {f"car{n}": {"type": kind, "start": n * length / 20} for n in range(20)},
    }
    scenario.write_text(format_yaml(document))
    output = ["--out", scenario.with_suffix("")] if command == "simulate" else []
    seconds, megabytes = measure([*COMMAND, command, scenario, *output])
    print(f"{length / 1000:g} km circuit, {kind}, {command}: {seconds:.1f} s, {megabytes:.0f} MB", flush=True)
    return seconds, megabytes


def grid_targets(folder, duration, simulates):
    trips = round(PER_HOUR * duration / 3600)
    small, small_km = grid_costs(folder, 3, trips, duration, simulates)
    large, large_km = grid_costs(folder, 10, 10 * trips, duration, simulates)
    targets = {
        f"large grid over small, {name}, {unit}": (large[name][column] / small[name][column], GROWTH)
        for name in small
        for column, unit in enumerate(("time", "memory"))
    }
    if simulates:
        growth = (large["simulate"][0] / large_km) / (small["simulate"][0] / small_km)
        targets["large grid over small, simulate, time for each km driven"] = growth, GROWTH / 10
    return targets


def circuit_targets(folder, simulates):
    command = "simulate" if simulates else "check"
    short, long = (circuit_costs(folder, length, "car", 30, command) for length in (2500, 25000))
    return {
        "circuit ten times as long, time": (long[0] / short[0], GROWTH),
        "circuit ten times as long, memory": (long[1] / short[1], GROWTH),
        "25 km circuit, MB": (long[1], CIRCUIT_MB),
        "5.8 km circuit for F1TENTH cars, MB to check": (
            circuit_costs(folder, 5800, "f1tenth", 5, "check")[1],
            CIRCUIT_MB,
        ),
    }


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--duration", type=float, default=600, metavar="S", help="of the grids' demand")
    parser.add_argument("--only", choices=["grids", "circuits"])
    parser.add_argument("--no-simulation", action="store_true", help="only import and check, which is quick")
    args = parser.parse_args()
    targets = {}
    with tempfile.TemporaryDirectory() as scratch:
        if args.only != "circuits":
            targets |= grid_targets(Path(scratch), args.duration, not args.no_simulation)
        if args.only != "grids":
            targets |= circuit_targets(Path(scratch), not args.no_simulation)
    for name, (value, most) in targets.items():
        print("met   " if value <= most else "MISSED", f"{name}: {value:.2f} (at most {most})")
    return 0 if all(value <= most for value, most in targets.values()) else 1


if __name__ == "__main__":
    sys.exit(main())
