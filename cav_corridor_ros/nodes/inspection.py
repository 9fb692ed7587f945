"""What a few seconds of a car's odometry say about its readiness to drive."""

from __future__ import annotations

import itertools
import math
import statistics
from collections.abc import Sequence
from typing import NamedTuple

from cav_corridor_ros.estimation.sensing import in_map
from cav_corridor_ros.model.car import Car
from cav_corridor_ros.protocol.messages import Odometry
from cav_corridor_ros.road.corridor import Corridor
from cav_corridor_ros.road.path import wrap_angle

MAX_HEADING_ERROR = math.radians(30)
MAX_CLOCK_OFFSET = 0.05  # s; beyond this the report of a run draws cars in the wrong places

Sample = tuple[float, Odometry]  # with its time of arrival, by our system clock


class Inspection(NamedTuple):
    facts: list[str]
    faults: list[str]


def inspect(corridor: Corridor, car: Car, samples: Sequence[Sample]) -> Inspection:
    if len(samples) < 2:
        return Inspection(
            [], ["no odometry; check the topic, its type, ROS_DOMAIN_ID, and whether you need --network"]
        )
    found = Inspection([], [])
    _timing(corridor, samples, found)
    last = samples[-1][1]
    found.facts.append(f"frame {last.frame!r}")
    if last.frame.lstrip("/") != car.sensor.frame.lstrip("/"):
        found.faults.append(f"the scenario expects the frame {car.sensor.frame!r}; check the car's preset")
    if all(
        math.isfinite(value)
        for _, sample in samples
        for value in (sample.x, sample.y, sample.yaw, sample.speed)
    ):
        _placement(corridor, car, last, found)
    else:
        found.faults.append("its odometry holds NaN or no orientation; check its localisation")
    return found


def _timing(corridor: Corridor, samples: Sequence[Sample], found: Inspection) -> None:
    arrivals = [arrival for arrival, _ in samples]
    longest = max(later - earlier for earlier, later in itertools.pairwise(arrivals))
    # The least delayed message says most about the clock.
    offset = max(sample.stamp - arrival for arrival, sample in samples)
    rate = 1 / max(statistics.fmean(b - a for a, b in itertools.pairwise(arrivals)), 1e-6)
    found.facts.extend([f"{rate:.0f} Hz", f"longest gap {1000 * longest:.0f} ms", f"clock {offset:+.3f} s"])
    if longest > corridor.settings.odometry_timeout:
        found.faults.append(f"gaps over {corridor.settings.odometry_timeout} s stop the car; check the link")
    if samples[-1][1].stamp <= samples[0][1].stamp:
        found.faults.append("its stamps do not advance; have its driver stamp each message")
    elif abs(offset) > MAX_CLOCK_OFFSET:
        found.faults.append("its clock differs from this host's; synchronise them with chrony")


def _placement(corridor: Corridor, car: Car, odometry: Odometry, found: Inspection) -> None:
    axle, path = in_map(odometry, car.sensor), corridor.course(car).path
    position, aside, heading = path.project(axle.x, axle.y, path.search(axle.x, axle.y, axle.yaw))
    askew = abs(wrap_angle(axle.yaw - heading))
    past_the_ends = not path.closed and not -car.kind.length <= position <= path.length
    if abs(aside) > car.kind.margin or askew > MAX_HEADING_ERROR or past_the_ends:
        x, y, yaw = path.pose(car.start)
        found.facts.append(f"off the road, at ({axle.x:.2f}, {axle.y:.2f})")
        found.faults.append(
            f"it is {abs(aside):.2f} m and {math.degrees(askew):.0f}° off route {car.route}; "
            f"put its rear axle at ({x:.2f}, {y:.2f}), heading {math.degrees(wrap_angle(yaw)):.0f}°"
        )
    else:
        found.facts.append(f"on the road, {position:.2f} m along {car.route} and {abs(aside):.2f} m aside")
