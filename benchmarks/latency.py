"""Time from odometry to command beside a bare rclpy echo node, a planner's memory, and cars per machine.

python benchmarks/latency.py [--seconds 30] [--cars 4 6 8]

Run it on an idle machine. It uses loopback only. Latency is measured on `testbed` inside a wall, with every
car's scan guard on. `--cars` with no numbers leaves the fleets out, and `--seconds 0` the latency.
"""

import argparse
import bisect
import math
import os
import sys
import tempfile
import time
from collections import Counter
from contextlib import ExitStack, closing
from pathlib import Path

import numpy as np
import psutil
import rclpy
import yaml

from cav_corridor_ros.bags.reader import open_bag
from cav_corridor_ros.graph.description import Source, describe_graph
from cav_corridor_ros.graph.network import Domain, graph_environment
from cav_corridor_ros.graph.supervisor import command_line, start_process, stop_processes
from cav_corridor_ros.nodes import qos
from cav_corridor_ros.nodes.host import Host
from cav_corridor_ros.nodes.plant import SCAN_PERIOD, OdometryOutput, SimulatedCar
from cav_corridor_ros.protocol.messages import Odometry
from cav_corridor_ros.scenario import load_scenario
from cav_corridor_ros.simulation.laser import standing
from cav_corridor_ros.wire.odometry import seconds
from cav_corridor_ros.wire.topics import FLEET, car_topics

PERIOD = 0.02
FLEET_SECONDS = 10.0
WALL = 1.0  # m outside the road
ECHO = """
import rclpy
from ackermann_msgs.msg import AckermannDriveStamped
from nav_msgs.msg import Odometry

rclpy.init()
node = rclpy.create_node("echo")
drive = node.create_publisher(AckermannDriveStamped, "/echo/drive", 10)
node.create_subscription(
    Odometry, "/echo/odom", lambda odometry: drive.publish(AckermannDriveStamped(header=odometry.header)), 10
)
rclpy.spin(node)
"""


def start(stack, lines):
    """Returns the processes. Their output is of no interest here."""
    quiet = stack.enter_context(open(os.devnull, "wb"))  # noqa: SIM115
    processes = [start_process(line, {}, quiet) for line in lines]
    stack.callback(stop_processes, processes)
    return [psutil.Process(process.pid) for process in processes]


def cpu_seconds(processes):
    return np.array([sum(process.cpu_times()[:2]) for process in processes])


class Tap:
    """Keeps a topic's bytes and times of arrival, and decodes them only after the measurement."""

    def __init__(self, node, topic):
        self._inbox, self._raw = node.inbox(topic, qos.BACKLOG, lambda message: message), []

    def drain(self, keep):
        taken = self._inbox.take_raw()
        self._raw += taken if keep else []

    def messages(self):
        return [(arrival * 1e-9, self._inbox.parse(data)) for arrival, data in self._raw]


def planner_latencies(name, odometry, drive, steps):
    """A step names the odometry that it read, and follows its drive command."""
    sent = {seconds(message.header.stamp): arrival for arrival, message in odometry.messages()}
    commands = [(seconds(message.header.stamp), arrival) for arrival, message in drive.messages()]
    for _, step in steps.messages():
        command = bisect.bisect(commands, (seconds(step.header.stamp), math.inf)) - 1
        for sample in step.inputs.odometry:
            if sample.vehicle == name and sample.stamp in sent and command >= 0:
                yield commands[command][1] - sent[sample.stamp]


def echo_latencies(odometry, drive):
    sent = {seconds(message.header.stamp): arrival for arrival, message in odometry.messages()}
    answers = [(seconds(message.header.stamp), arrival) for arrival, message in drive.messages()]
    return [arrival - sent[stamp] for stamp, arrival in answers if stamp in sent]


def scanning_testbed(file):
    testbed = load_scenario("testbed")
    road = np.vstack([lane.points for lane in testbed.corridor.road.lanes.values()])[:, :2]
    (west, south), (east, north) = (road.min(axis=0) - WALL).tolist(), (road.max(axis=0) + WALL).tolist()
    document = yaml.safe_load(testbed.text)
    corners = [[west, south], [east, south], [east, north], [west, north], [west, south]]
    document["obstacles"] = {"wall": {"points": corners}}
    for name, vehicle in document["vehicles"].items():
        vehicle |= {"scan_topic": f"/{name}/scan", "scanner": {"offset": [0.27, 0, 0]}}
    file.write_text(yaml.safe_dump(document, sort_keys=False))
    return str(file)


def measure_latency(duration, folder):
    """We are the testbed's plant. Its cars and the echo node each get their own part of the period."""
    source = Source(scanning_testbed(folder / "testbed.yaml"), duration=3600.0)
    node = Host("benchmark", source)
    cars = {name: SimulatedCar(node, name) for name in node.topics}
    taps = {
        name: [Tap(node, topic) for topic in (topics.odometry, topics.drive, topics.acceleration)]
        for name, topics in node.topics.items()
    }
    like = next(iter(node.topics.values()))
    echo_topics = like.odometry._replace(name="/echo/odom"), like.drive._replace(name="/echo/drive")
    taps["echo"] = [Tap(node, topic) for topic in echo_topics]
    echo = OdometryOutput(node, echo_topics[0])
    fleet = node.inbox(FLEET, qos.NEWEST, lambda message: message.t)

    graph = [spec for spec in describe_graph(source, node.scenario) if spec.executable != "plant"]
    with ExitStack() as stack:
        processes = start(stack, [*map(command_line, graph), [sys.executable, "-c", ECHO]])
        pairs = zip(graph, processes, strict=False)
        compared = [*(process for spec, process in pairs if spec.executable == "planner"), processes[-1]]
        t, due, used_before = math.nan, time.monotonic(), None
        walls, scans_due = standing(node.scenario.obstacles, 0.0), dict.fromkeys(cars, due)
        moved_at = dict.fromkeys(cars, due)
        while not t > duration:
            t = next(iter(fleet.take()), t)
            if t >= 0 and used_before is None:
                used_before = cpu_seconds(compared)
            for name in taps:
                for tap in taps[name]:
                    tap.drain(keep=t >= 0)
                if name in cars and due >= scans_due[name]:
                    scans_due[name] += SCAN_PERIOD
                    cars[name].scan(node.get_clock().now().to_msg(), walls, list(cars.values()))
                due += PERIOD / len(taps)
                time.sleep(max(0.0, due - time.monotonic()))
                stamp = node.get_clock().now().to_msg()
                if name in cars:
                    last, moved_at[name] = moved_at[name], time.monotonic()
                    cars[name].advance(moved_at[name] - last, stamp, None)
                else:
                    echo.send(stamp, Odometry(name, 0.0, 0.0, 0.0, 0.0, 0.0))
        *used, echo_used = (cpu_seconds(compared) - used_before) / duration
        *memories, bare = (process.memory_info().rss / 1e6 for process in compared)

    ours = [latency for name in cars for latency in planner_latencies(name, *taps[name])]
    rows = {"planner": ours, "echo node": echo_latencies(*taps["echo"])}
    for name, latencies in rows.items():
        median, tail, worst = 1000 * np.percentile(latencies, [50, 99, 100])
        print(f"{name:10} median {median:.2f} ms, 99% {tail:.2f} ms, most {worst:.1f} ms")
    print(
        f"ratio at the 99th percentile: {np.percentile(ours, 99) / np.percentile(rows['echo node'], 99):.2f}"
    )
    steps = [step for name in cars for _, step in taps[name][2].messages()]
    print(f"the cars drove at {np.mean([step.speed for step in steps]):.2f} m/s on average")
    for reason, count in Counter(step.reason for step in steps if step.reason).most_common():
        print(f"the guard gave {reason!r} in {count / len(steps):.1%} of the steps")
    print(f"share of a core: planner {np.mean(used):.3f}, echo node {echo_used:.3f}")
    print(f"memory: largest planner {max(memories):.0f} MB, echo node {bare:.0f} MB")
    node.destroy_node()


def ring_scenario(count):
    spacing = 4.0
    radius = count * spacing / math.tau
    return "\n".join(
        [
            "version: 1",
            "speed_limit: 2",
            f"lanes: {{ring: {{start: [0, 0], path: [{{left_deg: 360, radius: {radius}}}]}}}}",
            "routes: {lap: [ring]}",
            "defaults: {type: f1tenth, plant: f1tenth}",
            "vehicles:",
            *(f"  car{number}: {{route: lap, start: {number * spacing}}}" for number in range(count)),
        ]
    )


def holds(count, duration, folder):
    """Runs the whole graph, with its plant and recorder, and reads the planners' steps from the bag."""
    file, bag_folder = folder / f"ring{count}.yaml", folder / f"bag{count}"
    file.write_text(ring_scenario(count))
    source = Source(str(file), duration=3600.0)
    node = Host("benchmark", source)
    fleet = node.inbox(FLEET, qos.NEWEST, lambda message: message.t)
    with ExitStack() as stack:
        graph = describe_graph(source, node.scenario, bag=bag_folder)
        processes = start(stack, map(command_line, graph))
        patience = time.monotonic() + 120
        while not any(t >= 0 for t in fleet.take()) and time.monotonic() < patience:
            time.sleep(0.1)
        for process in processes:
            process.cpu_percent()
        time.sleep(duration)
        memory = max(process.memory_info().rss for process in processes[-count:]) / 1e6
        cores = Counter()
        for spec, process in zip(graph, processes, strict=True):
            cores[spec.executable] += process.cpu_percent() / 100
    node.destroy_node()

    cars = {car_topics(node.scenario, name).acceleration: name for name in node.topics}
    with open_bag(bag_folder) as bag:
        delays = [
            seconds(step.header.stamp) - sample.stamp
            for topic, _, step in bag.messages(list(cars))
            for sample in step.inputs.odometry
            if sample.vehicle == cars[topic] and 0 <= step.t < duration
        ]
    rate, tail = len(delays) / count / duration, np.percentile(delays or [math.inf], 99)
    late = sum(delay > node.corridor.settings.latency for delay in delays)
    shares = ", ".join(f"{name} {share:.2f}" for name, share in cores.most_common())
    print(
        f"{count:3} cars: {rate:.1f} Hz, 99% within {1000 * tail:.0f} ms, {late} steps late, "
        f"{cores.total():.2f} cores ({shares}), {memory:.0f} MB a planner",
        flush=True,
    )
    return rate > 0.98 / PERIOD and not late


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seconds", type=float, default=30.0, help="of the latency run")
    parser.add_argument("--cars", type=int, nargs="*", default=[4, 6, 8, 12, 16, 20], help="fleets to try")
    args = parser.parse_args()
    with closing(Domain(shared=False)) as domain, tempfile.TemporaryDirectory() as folder:
        os.environ.update(graph_environment(domain, network=False))
        rclpy.init()
        if args.seconds:
            measure_latency(args.seconds, Path(folder))
        most = 0
        for count in args.cars:
            if not holds(count, FLEET_SECONDS, Path(folder)):
                break
            most = count
        if args.cars:
            print(f"{os.cpu_count()} cores hold {most} cars at 50 Hz, of the fleets tried")


if __name__ == "__main__":
    main()
