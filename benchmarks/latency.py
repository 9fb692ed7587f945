"""Time from odometry to command beside a bare rclpy echo node, a planner's memory, and cars per machine.

python benchmarks/latency.py [--seconds 30] [--cars 4 6 8 10 12 16]

Run it on an idle machine. It uses loopback only.
"""

import argparse
import bisect
import math
import os
import sys
import tempfile
import time
from contextlib import ExitStack, closing
from pathlib import Path

import numpy as np
import psutil
import rclpy

from cav_corridor_ros.bags.reader import open_bag
from cav_corridor_ros.graph.description import Source, describe_graph
from cav_corridor_ros.graph.network import Domain, graph_environment
from cav_corridor_ros.graph.supervisor import command_line, start_process, stop_processes
from cav_corridor_ros.nodes import qos
from cav_corridor_ros.nodes.host import Host
from cav_corridor_ros.nodes.plant import OdometryOutput, SimulatedCar
from cav_corridor_ros.protocol.messages import Odometry
from cav_corridor_ros.wire.odometry import seconds
from cav_corridor_ros.wire.topics import FLEET, car_topics

PERIOD = 0.02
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


def measure_latency(duration):
    """We are the testbed's plant. Its cars and the echo node each get their own part of the period."""
    source = Source("testbed", duration=3600.0)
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
        t, due = math.nan, time.monotonic()
        while not t > duration:
            t = next(iter(fleet.take()), t)
            for name in taps:
                for tap in taps[name]:
                    tap.drain(keep=t >= 0)
                due += PERIOD / len(taps)
                time.sleep(max(0.0, due - time.monotonic()))
                stamp = node.get_clock().now().to_msg()
                if name in cars:
                    cars[name].advance(PERIOD, stamp, None)
                else:
                    echo.send(stamp, Odometry(name, 0.0, 0.0, 0.0, 0.0, 0.0))
        memory = max(
            process.memory_info().rss
            for spec, process in zip(graph, processes, strict=False)
            if spec.executable == "planner"
        )

    ours = [latency for name in cars for latency in planner_latencies(name, *taps[name])]
    rows = {"planner": ours, "echo node": echo_latencies(*taps["echo"])}
    for name, latencies in rows.items():
        median, tail, worst = 1000 * np.percentile(latencies, [50, 99, 100])
        print(f"{name:10} median {median:.2f} ms, 99% {tail:.2f} ms, most {worst:.1f} ms")
    print(
        f"ratio at the 99th percentile: {np.percentile(ours, 99) / np.percentile(rows['echo node'], 99):.2f}"
    )
    print(f"largest planner process: {memory / 1e6:.0f} MB")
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
        processes = start(stack, map(command_line, describe_graph(source, node.scenario, bag=bag_folder)))
        patience = time.monotonic() + 120
        while not any(t >= 0 for t in fleet.take()) and time.monotonic() < patience:
            time.sleep(0.1)
        for process in processes:
            process.cpu_percent()
        time.sleep(duration)
        cores = sum(process.cpu_percent() for process in processes) / 100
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
    held = rate > 0.98 / PERIOD and tail < node.corridor.settings.latency
    print(f"{count:3} cars: {rate:.1f} Hz, 99% within {1000 * tail:.0f} ms, {cores:.2f} cores")
    return held


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument(
        "--seconds", type=float, default=30.0, help="of the latency run; a third for each fleet"
    )
    parser.add_argument("--cars", type=int, nargs="*", default=[4, 6, 8, 10, 12, 16], help="fleets to try")
    args = parser.parse_args()
    with closing(Domain(shared=False)) as domain, tempfile.TemporaryDirectory() as folder:
        os.environ.update(graph_environment(domain, network=False))
        rclpy.init()
        measure_latency(args.seconds)
        most = 0
        for count in args.cars:
            if not holds(count, args.seconds / 3, Path(folder)):
                break
            most = count
        if args.cars:
            print(f"{os.cpu_count()} cores hold {most} cars at 50 Hz, of the fleets tried")


if __name__ == "__main__":
    main()
