"""What a few seconds of listening to a car say about its readiness to drive."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from cav_corridor_ros.estimation.fusion import EARLIEST_FIX, LATEST_FIX
from cav_corridor_ros.estimation.locator import Locator
from cav_corridor_ros.estimation.sensing import in_map
from cav_corridor_ros.model.car import Car, Scanner
from cav_corridor_ros.protocol.messages import Odometry
from cav_corridor_ros.road.course import Course
from cav_corridor_ros.road.path import wrap_angle
from cav_corridor_ros.scenario.model import Interface, Scenario
from cav_corridor_ros.vehicle.scan import Scan, fault_of

MAX_CLOCK_OFFSET = 0.05  # s; beyond this the report of a run draws cars in the wrong places
SIMULATED_TIME = 1e8  # s; a lower stamp counts from a simulator's start, not from 1970
MOST_LISTED = 12

Sample = tuple[float, Odometry]  # with its time of arrival, by our system clock


@dataclass
class Heard:
    poses: list[Sample] = field(default_factory=list)  # as a planner would get them
    fixes: list[Sample] = field(default_factory=list)  # from `odometry_topic` alone
    readings: dict[tuple[str, str], Odometry] = field(default_factory=dict)  # the last, by each unit and up
    frames: list[str] = field(default_factory=list)  # on TF, where the car's own is missing
    scans: list[tuple[float, Scan]] = field(default_factory=list)
    laser_placed: bool = False
    mismatches: list[str] = field(default_factory=list)  # of topics, types and QoS


class Inspection(NamedTuple):
    facts: list[str]
    faults: list[str]


def inspect(scenario: Scenario, name: str, heard: Heard) -> Inspection:
    corridor, interface = scenario.corridor, scenario.interfaces[name]
    car, found = corridor.by_name[name], Inspection([], list(heard.mismatches))
    if len(heard.poses) < 2:
        if not found.faults or heard.frames:
            found.faults.append(_silence(interface, heard))
        return found
    offset = _timing(heard.poses, corridor.settings.odometry_timeout, interface, found)
    if interface.wheel_odometry_topic:
        _fix_timing(heard.fixes, offset, found)
    last = heard.poses[-1][1]
    found.facts.append(f"frame {last.frame!r}")
    if last.frame.lstrip("/") != car.sensor.frame.lstrip("/"):
        found.faults.append(
            f"the scenario expects the frame {car.sensor.frame!r}; start the car's localiser, or check its "
            "`preset` and `sensor.frame`"
        )
    usable = [pose for _, pose in heard.poses if math.isfinite(pose.x + pose.y + pose.yaw + pose.speed)]
    if len(usable) < len(heard.poses) / 2:
        found.faults.append("its odometry holds NaN or no orientation; check its localisation")
    else:
        _placement(corridor.course(car), car, usable[-1], heard, found)
    if car.scanner:
        _scans(car.scanner, heard, offset, found)
    return found


def _silence(interface: Interface, heard: Heard) -> str:
    if heard.frames:
        return (
            f"no moving transform leads to the frame {interface.child_frame!r}; set `sensor.child_frame` to "
            f"one of {', '.join(heard.frames[:MOST_LISTED])}"
        )
    if heard.fixes and interface.wheel_odometry_topic:
        return f"no wheel odometry on {interface.wheel_odometry_topic} goes with its pose; check their stamps"
    return "no odometry, though its topic has a publisher; give its localiser an initial pose"


def _rate(arrivals: Sequence[float]) -> tuple[float, float]:
    """In Hz, and the longest gap."""
    longest = max(later - earlier for earlier, later in itertools.pairwise(arrivals))
    return (len(arrivals) - 1) / max(arrivals[-1] - arrivals[0], 1e-6), longest


def _timing(samples: Sequence[Sample], timeout: float, interface: Interface, found: Inspection) -> float:
    """Returns how far its clock is ahead of ours."""
    rate, longest = _rate([arrival for arrival, _ in samples])
    # The least delayed message says most about the clock.
    offset = max(sample.stamp - arrival for arrival, sample in samples)
    found.facts.extend([f"{rate:.0f} Hz", f"longest gap {1000 * longest:.0f} ms", f"clock {offset:+.3f} s"])
    if longest > timeout:
        slow = rate * timeout < 2 and not interface.wheel_odometry_topic
        cure = "add a `wheel_odometry_topic` to so slow a pose" if slow else "check the link"
        found.faults.append(f"gaps over {timeout} s stop the car; {cure}")
    if samples[-1][1].stamp <= samples[0][1].stamp:
        found.faults.append("its stamps do not advance; have its driver stamp each message")
    elif abs(offset) > MAX_CLOCK_OFFSET:
        simulated = samples[-1][1].stamp < SIMULATED_TIME < samples[-1][0]
        cure = (
            "it runs on simulated time, so set use_sim_time" if simulated else "synchronise them with chrony"
        )
        found.faults.append(f"its clock differs from this host's; {cure}")
    return offset


def _fix_timing(fixes: Sequence[Sample], offset: float, found: Inspection) -> None:
    """A single fix may be an old one that was latched."""
    late = min(arrival + offset - fix.stamp for arrival, fix in fixes)
    if len(fixes) > 2:
        found.facts.append(
            f"fixes at {_rate([arrival for arrival, _ in fixes])[0]:.0f} Hz, {late:.2f} s late"
        )
    if late < -EARLIEST_FIX or (late > LATEST_FIX and len(fixes) > 2):
        found.faults.append(f"its pose is stamped {-late:+.2f} s from its wheels; synchronise the two clocks")


def _located(course: Course, car: Car, odometry: Odometry) -> Locator | None:
    """As the car's own planner would, which drives only if this succeeds."""
    locator = Locator(course, car.sensor, car.start)
    return locator if locator.update(0.0, odometry._replace(frame=car.sensor.frame, speed=0.0)) else None


def _placement(course: Course, car: Car, odometry: Odometry, heard: Heard, found: Inspection) -> None:
    if locator := _located(course, car, odometry):
        aside = abs(locator.lateral)
        found.facts.append(f"on the road, {locator.position:.2f} m along {car.route} and {aside:.2f} m aside")
        if aside > car.kind.margin:
            found.facts.append(f"which is beyond its margin of {car.kind.margin:g} m, so it will crawl back")
        return
    axle, path = in_map(odometry, car.sensor), course.path
    found.facts.append(f"off the road, at ({axle.x:.2f}, {axle.y:.2f})")
    fits = [
        (abs(locator.lateral), convention)
        for convention, reading in heard.readings.items()
        if (locator := _located(course, car, reading))
    ]
    if fits:
        unit, up = min(fits)[1]
        found.faults.append(f"its unit or axes differ; set `sensor: {{unit: {unit}, up: {up}}}`")
        return
    _, aside, heading = path.project(axle.x, axle.y, path.search(axle.x, axle.y, axle.yaw))
    x, y, yaw = path.pose(car.start)
    found.faults.append(
        f"it is {abs(aside):.2f} m and {math.degrees(abs(wrap_angle(axle.yaw - heading))):.0f}° off route "
        f"{car.route}; put its rear axle at ({x:.2f}, {y:.2f}), heading {math.degrees(wrap_angle(yaw)):.0f}°"
    )


def _scans(scanner: Scanner, heard: Heard, offset: float, found: Inspection) -> None:
    if len(heard.scans) < 2:
        found.faults.append("no scans came, and it will not drive without them")
        return
    (rate, longest), last = _rate([arrival for arrival, _ in heard.scans]), heard.scans[-1][1]
    place = f"({last.x:.2f}, {last.y:.2f})" if heard.laser_placed else "the rear axle, as nothing places them"
    found.facts.append(f"scans at {rate:.0f} Hz from {place}")
    late = min(arrival + offset - scan.stamp for arrival, scan in heard.scans)
    if fault := fault_of(last):
        found.faults.append(f"its scan is not usable: {fault}")
    if last.stamp <= heard.scans[0][1].stamp or abs(late) > scanner.timeout:
        found.faults.append(
            f"its scans are stamped {-late:+.2f} s from its poses; synchronise the two clocks"
        )
    elif longest + late > scanner.timeout:
        found.faults.append(
            f"its scans grow {longest + late:.2f} s old, which stops the car; raise `scanner.timeout`"
        )
