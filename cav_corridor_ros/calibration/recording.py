"""Each car's commands and poses, out of a bag and on one clock."""

from __future__ import annotations

import math
import re
from array import array
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from cav_corridor_ros.bags.clocks import TOLERATED_SKEW, in_order
from cav_corridor_ros.bags.identity import owner
from cav_corridor_ros.bags.poses import Convention, PoseCollector, Poses, Readings
from cav_corridor_ros.bags.reader import Bag
from cav_corridor_ros.bags.screening import screen
from cav_corridor_ros.bags.sources import Source
from cav_corridor_ros.bags.tracks import rear_axle
from cav_corridor_ros.calibration.response import Drive
from cav_corridor_ros.road.path import Floats
from cav_corridor_ros.wire.odometry import seconds
from cav_corridor_ros.wire.topics import DRIVE_TYPES, Topic

# A twist may as well be a measurement, and that would fit the poses perfectly.
COMMAND_NAME = re.compile(r"cmd|command|drive|teleop|ctrl|control|reference")
LONGEST_BUNCHING = 0.5  # s by which times of receipt may scatter around stamps that are still believed
LONGEST_PAUSE = 30.0  # s; the model is stepped through any shorter one
ASKEW = 0.35  # rad between heading and travel, beyond which the pose is taken to be mounted turned


def command_topics(bag: Bag) -> list[Topic]:
    return [topic for topic in sorted(bag.counts) if topic.type in DRIVE_TYPES.values()]


def likely_commands(bag: Bag, source: Source, fleet: Sequence[Source]) -> list[Topic]:
    """Those named after the car, or else all that are named after no other."""
    topics = [t for t in command_topics(bag) if "Ackermann" in t.type or COMMAND_NAME.search(t.name)]

    def named_after(car: Source) -> list[Topic]:
        return [topic for topic in topics if owner(car.vehicle) and owner(car.vehicle) <= owner(topic.name)]

    others = {topic for car in fleet if car is not source for topic in named_after(car)}
    return named_after(source) or [topic for topic in topics if topic not in others]


class Recording:
    """All that is needed of a bag, read in one pass."""

    def __init__(self, bag: Bag, cars: Sequence[Source], commands: Sequence[Topic], frame: str) -> None:
        poses = {car.topic: PoseCollector() for car in cars if not car.body}
        sent = {topic: array("d") for topic in commands}
        for topic, time_ns, message in bag.messages([*poses, *sent]):
            if topic in poses:
                poses[topic].add(time_ns, message)
            else:
                sent[topic].extend((time_ns * 1e-9, *_command(message)))
        self._commands: Mapping[Topic, Floats] = {
            t: np.array(rows).reshape(-1, 4) for t, rows in sent.items()
        }
        self.readings: Mapping[str, Readings] = {
            car.vehicle: car.body.readings(frame) if car.body else poses[car.topic].readings() for car in cars
        }

    def drives(
        self,
        car: Source,
        topics: Sequence[Topic],
        convention: Convention,
        wheelbase: float,
        warn: Callable[[str], None],
    ) -> Iterator[tuple[Topic, Drive]]:
        """The car's poses, with each topic of commands that it may have obeyed."""
        poses = self.readings[car.vehicle].on_ground(car.convention_or(convention))
        poses = poses.pick(np.isfinite(poses.x + poses.yaw))
        if len(poses.t) < 3:
            return
        poses = _longest_stretch(in_order(poses, warn), warn)
        poses, _ = screen(poses, None if car.is_truth else car.kind)
        poses = rear_axle(poses, car.sensor) if car.sensor else poses
        for topic in topics if len(poses.t) > 2 else ():
            rows = self._commands[topic]
            rows = rows[(np.abs(rows[:, 2:]) < 1e3).all(axis=1)]
            if len(rows):
                times = _on_the_clock_of(poses, rows[:, 0], rows[:, 1]) - poses.t[0]
                order = np.argsort(times, kind="stable")
                times, (speeds, turns) = times[order], rows[order, 2:].T
                steerings = turns if "Ackermann" in topic.type else _angles(speeds, turns, wheelbase)
                t = poses.t - poses.t[0]
                distance = _distance(poses, np.interp(t, times, speeds), warn)
                heading = np.unwrap(poses.yaw)
                yield (
                    topic,
                    Drive(times, speeds, steerings, t, distance, heading, wheelbase, car.kind.min_speed),
                )


def disobedience(drive: Drive) -> float:
    """0 if speed and turning are in proportion to the commands, and 2 if neither has anything of them."""
    at = np.arange(0.0, drive.t[-1], 0.3)
    rows = np.searchsorted(drive.command_times, at[:-1], side="right") - 1
    speeds = np.where(rows >= 0, drive.speeds[rows], 0.0)
    score = 0.0
    for told, done in ((speeds, drive.distance), (speeds * drive.steerings[rows], drive.heading)):
        steps = np.diff(np.interp(at, drive.t, done))
        score += 1 - float((told @ steps) ** 2 / ((told @ told) * (steps @ steps) + 1e-12))
    return score


def _longest_stretch(poses: Poses, warn: Callable[[str], None]) -> Poses:
    stretches = np.append(0, np.cumsum(np.diff(poses.t) > LONGEST_PAUSE))
    if stretches[-1]:
        warn(f"its poses pause for over {LONGEST_PAUSE:g} s, and only the longest stretch was used")
    return poses.pick(stretches == np.argmax(np.bincount(stretches)))


def _command(message: Any) -> tuple[float, float, float]:
    """Stamp, speed, and steering angle or yaw rate."""
    stamp = seconds(message.header.stamp) if hasattr(message, "header") else math.nan
    if hasattr(message, "drive"):
        return stamp, message.drive.speed, message.drive.steering_angle
    twist = getattr(message, "twist", message)
    return stamp, twist.linear.x, twist.angular.z


def _angles(speeds: Floats, yaw_rates: Floats, wheelbase: float) -> Floats:
    """A twist of no speed gives no angle, so the last one holds."""
    moving = np.abs(speeds) > 1e-3
    angles: Floats = np.arctan(yaw_rates * wheelbase / np.where(moving, speeds, np.inf))
    return angles[np.maximum.accumulate(np.where(moving, np.arange(len(angles)), 0))]


def _on_the_clock_of(poses: Poses, received: Floats, stamps: Floats) -> Floats:
    """Stamps if they are sound, corrected if they are another host's; or else times of receipt."""
    ahead = poses.t - poses.received
    usual = float(np.percentile(ahead, 95))  # the messages that were least delayed tell it best
    if np.ptp(np.percentile(ahead, (5, 95))) > LONGEST_BUNCHING:  # simulated time
        arrived = np.interp(received, np.maximum.accumulate(poses.received), poses.t)
    else:
        arrived = received + (usual if abs(usual) > TOLERATED_SKEW else 0.0)
    early, late = np.percentile(stamps - arrived, (5, 95))
    if not late - early < LONGEST_BUNCHING:
        return arrived
    times: Floats = stamps - (late if abs(late) > TOLERATED_SKEW else 0.0)
    return np.where(np.abs(times - arrived) < 2 * LONGEST_BUNCHING, times, arrived)


def _distance(poses: Poses, told: Floats, warn: Callable[[str], None]) -> Floats:
    """Along its heading, which is the same for every point on the car's axis, and in which noise cancels."""
    swings = np.diff(np.unwrap(poses.yaw))
    steps = np.diff(poses.place) * np.exp(-1j * (poses.yaw[:-1] + swings / 2)) / np.sinc(swings / math.tau)
    forward = complex(steps @ np.sign(told[:-1]))
    askew = math.atan2(forward.imag, forward.real)
    if abs(askew) > ASKEW and abs(forward) > 1.0:
        warn(f"it drives at {askew:.2f} rad to its heading: a turned or mirrored pose, or a reversed motor")
        steps = steps * np.exp(-1j * askew)
    return np.append(0.0, np.cumsum(steps.real))
