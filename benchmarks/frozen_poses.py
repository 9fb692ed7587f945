"""A car whose pose freezes, in every way that we know of, behind a car that stands. They must never touch.

    python benchmarks/frozen_poses.py --runs 200

The cars here are not the package's own plants: their lag, gain and dead time differ from what the
controller is told. Exits 1 if any run has an overlap, or does not end once the pose is back.
"""

from __future__ import annotations

import argparse
import math
import random
import sys
from collections import deque
from typing import NamedTuple

import numpy as np

from cav_corridor_ros.analysis.safety import find_overlaps
from cav_corridor_ros.inputs.yaml_writer import format_yaml
from cav_corridor_ros.protocol.messages import Odometry
from cav_corridor_ros.run_log import Track
from cav_corridor_ros.scenario import parse_scenario
from cav_corridor_ros.simulation.traffic import drive

STEP = 0.02  # s


class Freeze(NamedTuple):
    start: float
    until: float
    part: str  # "pose", "position" or "heading"
    creep: float  # share of the true motion that still shows
    noise: float  # m, on top
    twist: str  # "none", "live" or "frozen"


class Outcome(NamedTuple):
    seed: int
    freeze: Freeze
    overlaps: int
    unfinished: int
    named: bool  # some event speaks of a frozen pose
    off_path: float  # the furthest, in margins


class Car:
    def __init__(self, car, course, draw):
        self.kind, self.path, self.position = car.kind, course.path, car.start
        self.x, self.y, self.yaw = course.path.pose(car.start)
        self.speed = self.off_path = 0.0
        self.lag, self.gain = draw.uniform(0.1, 0.22), draw.uniform(0.92, 1.04)
        self.commands = deque([(0.0, 0.0)] * draw.randint(0, 2))
        self.rows = []

    def advance(self, t, speed, steering):
        self.commands.append((speed, steering))
        speed, steering = self.commands.popleft()
        change = (self.gain * speed - self.speed) * -math.expm1(-STEP / self.lag)
        self.speed += max(change, -self.kind.braking * STEP)
        self.yaw += self.speed * STEP * math.tan(steering) / self.kind.wheelbase
        self.x += self.speed * STEP * math.cos(self.yaw)
        self.y += self.speed * STEP * math.sin(self.yaw)
        self.position, aside, _ = self.path.project(self.x, self.y, self.position)
        self.off_path = max(self.off_path, abs(aside) / self.kind.margin)
        ahead = self.kind.wheelbase / 2
        centre = self.x + ahead * math.cos(self.yaw), self.y + ahead * math.sin(self.yaw)
        self.rows.append((t, *centre, self.yaw, self.speed, 0.0))


class World:
    step, guides = STEP, False

    def __init__(self, corridor, freeze, draw):
        self.cars = {car.name: Car(car, corridor.course(car), draw) for car in corridor.cars}
        self.freeze, self.gauss, self.t, self.frozen = freeze, draw.gauss, 0.0, None

    def odometry(self):
        found = {name: Odometry(name, self.t, c.x, c.y, c.yaw, c.speed) for name, c in self.cars.items()}
        freeze, car, seen = self.freeze, self.cars["car1"], found["car1"]
        if freeze.start <= self.t < freeze.until:
            then, position = self.frozen = self.frozen or (seen, car.position)
            from_x, from_y, from_yaw = car.path.pose(position)
            x, y, yaw = car.path.pose(position + freeze.creep * (car.position - position))
            if freeze.part != "heading":
                seen = seen._replace(x=then.x + x - from_x, y=then.y + y - from_y)
            if freeze.part != "position":
                seen = seen._replace(yaw=then.yaw + yaw - from_yaw)
            if freeze.twist == "frozen" and freeze.part != "heading":
                seen = seen._replace(speed=freeze.creep * seen.speed if freeze.creep else then.speed)
        if noise := freeze.noise:
            turn = noise / car.kind.length / 2
            seen = seen._replace(
                x=self.gauss(seen.x, noise), y=self.gauss(seen.y, noise), yaw=self.gauss(seen.yaw, turn)
            )
        return found | {"car1": seen}

    def advance(self, commands):
        self.t += STEP
        for name, command in commands.items():
            self.cars[name].advance(self.t, command.speed, command.steering)

    def tracks(self):
        return [
            Track(name, "along", car.kind.length, car.kind.width, *np.array(car.rows).T)
            for name, car in self.cars.items()
        ]


def trial(seed: int) -> Outcome:
    draw = random.Random(f"frozen {seed}")
    kind, scale = draw.choice([("f1tenth", 1.0), ("f1tenth", 1.0), ("car", 7.5)])
    part = draw.choice(["pose", "pose", "position", "heading"])
    start = draw.choice([0.0, draw.uniform(0, 2), draw.uniform(0, 7)])
    freeze = Freeze(
        start,
        start + draw.uniform(2, 20),
        part,
        creep=0.0 if part == "heading" else draw.choice([0.0, 0.0, draw.uniform(0.02, 0.8)]),
        noise=draw.choice([0.0, 0.001, draw.uniform(0, 0.015)]) * scale,
        twist=draw.choice(["none", "live", "frozen"]),
    )
    bend = {
        draw.choice(["left_deg", "right_deg"]): draw.uniform(5, 150),
        "radius": draw.uniform(2, 6) * scale,
    }
    path = [{"straight": draw.uniform(1.5, 5) * scale}, bend, {"straight": 14 * scale}]
    document = {
        "version": 1,
        "speed_limit": draw.uniform(0.7, 2.5) * scale,
        "lanes": {"lane": {"start": [0, 0], "path": path}},
        "routes": {"along": ["lane"]},
        "defaults": {"type": kind, "plant": "external"}
        | ({"odometry_type": "pose"} if freeze.twist == "none" else {}),
        "vehicles": {
            "car1": {"start": scale},
            "car2": {"start": draw.uniform(2.1, 11) * scale, "arrival": draw.uniform(3, 22)},
        },
    }
    scenario = parse_scenario(format_yaml(document), source=f"seed {seed}")
    world = World(scenario.corridor, freeze, draw)
    log = drive(scenario, world, "simulate")
    named = any("frozen" in event.text for event in log.events)
    overlaps, off_path = len(find_overlaps(log.tracks)), world.cars["car1"].off_path
    return Outcome(seed, freeze, overlaps, 2 - len(log.finished), named, off_path)


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--runs", type=int, default=200)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    args = parser.parse_args()
    outcomes = [trial(seed) for seed in range(args.first, args.first + args.runs)]
    for outcome in outcomes:
        if outcome.overlaps or outcome.unfinished or outcome.off_path > 1:
            print(outcome)
    print(
        f"{len(outcomes)} runs: {sum(o.overlaps > 0 for o in outcomes)} with an overlap, "
        f"{sum(o.unfinished > 0 for o in outcomes)} unfinished, {sum(o.off_path > 1 for o in outcomes)} "
        f"outside the margin; the freeze is named in {sum(o.named for o in outcomes)}"
    )
    return 1 if any(outcome.overlaps or outcome.unfinished for outcome in outcomes) else 0


if __name__ == "__main__":
    sys.exit(main())
