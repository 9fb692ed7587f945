"""From each vehicle's readings to its track, with all that casts doubt on it."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cav_corridor_ros.bags import plausibility
from cav_corridor_ros.bags.clocks import Clock, in_order, run_times
from cav_corridor_ros.bags.fusion import filled_in
from cav_corridor_ros.bags.motion import SLOWEST_ROWS, make_track
from cav_corridor_ros.bags.poses import Convention, Poses, Readings
from cav_corridor_ros.bags.reader import Bag
from cav_corridor_ros.bags.screening import LONGEST_GAP, Hole, Loss, position_noise, screen
from cav_corridor_ros.bags.sources import Source
from cav_corridor_ros.errors import InputError
from cav_corridor_ros.estimation.sensing import in_map
from cav_corridor_ros.model.car import Sensor
from cav_corridor_ros.protocol.messages import Odometry
from cav_corridor_ros.road.path import Floats
from cav_corridor_ros.run_log import Event, RunLog

SPARSEST = 10.0  # s for each pose, on average
DROPOUTS = {
    Loss.SILENT: "nothing recorded",
    Loss.INVALID: "no valid position",
    Loss.STRAY: "stray poses",
    Loss.FROZEN: "a frozen pose",
}


class _Seen(NamedTuple):
    source: Source
    frame: str
    poses: Poses  # those that were measured, in the run's time
    holes: list[Hole]
    span: tuple[float, float]  # of all its messages


def add_tracks(
    bag: Bag,
    log: RunLog,
    heard: Sequence[tuple[Source, Readings]],
    convention: Convention,
    clock: Clock | None,
    commands: Mapping[str, Floats],
) -> None:
    """`clock` is the coordinator's, if a run started. `commands` are each car's times and speeds."""
    fleet = _screened(bag, log, heard, convention, clock)
    start = min((seen.span[0] for seen in fleet), default=0.0)
    end = max([*(seen.span[1] for seen in fleet), float(clock.stamps[-1] - clock.origin) if clock else 0.0])
    if (
        clock
        and start > LONGEST_GAP
        and log.scenario
        and any(car.on_road for car in log.scenario.corridor.cars)
    ):
        bag.warn(f"the poses begin {start:.1f} s into the run, and the verdict covers only what follows")
    measured = [(seen.source, seen.poses) for seen in fleet if not seen.source.is_truth]
    askew = plausibility.wrong_axis([each for each in measured if not each[0].convention_or(convention).up])
    log.doubts += filter(None, [askew])

    for seen in fleet:
        source, poses = seen.source, seen.poses
        holes = sorted([*seen.holes, *_absences(log, seen, start, end)])
        _note_dropouts(log, source, holes, _warner(bag, source))
        log.doubts += plausibility.long_gaps(source, holes)
        if not source.is_truth:
            if misread := plausibility.misread(source, poses, seen.frame, source.convention_or(convention)):
                log.doubts.append(misread)
            elif not askew:
                log.doubts += plausibility.jumps(source, poses)
                log.doubts += list(plausibility.behind_its_speed(source, poses)) or (
                    plausibility.frozen_for_good(
                        source, poses, commands.get(source.vehicle, np.empty((0, 2)))
                    )
                )
        axle = rear_axle(poses, source.sensor) if source.sensor else poses
        track = make_track(source.vehicle, source.route, source.kind, axle, _warner(bag, source))
        log.tracks.append(track if source.is_truth else replace(track, noise=position_noise(axle)))
    if not (log.scenario or askew):
        log.doubts += filter(None, [plausibility.not_comparable(log.tracks, [seen.frame for seen in fleet])])


def _screened(
    bag: Bag,
    log: RunLog,
    heard: Sequence[tuple[Source, Readings]],
    convention: Convention,
    clock: Clock | None,
) -> list[_Seen]:
    ordered = {}
    for source, readings in heard:
        poses = readings.on_ground(source.convention_or(convention))
        if np.count_nonzero(np.isfinite(poses.x)) > 1:
            log.doubts += filter(None, [plausibility.shared_topic(source, poses)])
            ordered[source.vehicle] = in_order(poses, _warner(bag, source))
    if not ordered:
        raise InputError(f"{bag.path}: no vehicle has two valid poses in it; check the odometry topics")
    start = 0.0 if clock else -math.inf
    if clock is None:
        earliest = min(ordered.values(), key=lambda poses: poses.received[0])
        clock = Clock(np.maximum.accumulate(earliest.received), earliest.t, float(earliest.t[0]))

    fleet = []
    for source, readings in heard:
        if source.vehicle in ordered:
            poses = ordered[source.vehicle]
            poses = poses._replace(t=run_times(poses, clock, _warner(bag, source)))
            if (
                source.wheels
                and len(source.wheels.t) > 1
                and np.median(np.diff(poses.t)) > 0.95 * SLOWEST_ROWS
            ):
                warn = _warner(bag, source, "its wheel odometry: ")
                wheels = in_order(source.wheels.on_ground(Convention()), warn)
                poses = filled_in(
                    poses, wheels._replace(t=run_times(wheels, clock, warn)), source.kind.length
                )
            poses = poses.pick(poses.t >= start)
            _require_one_sitting(bag, source, poses.t)
            if source.sensor:  # without a heading, the rear axle cannot be found
                poses = poses._replace(x=np.where(np.isfinite(poses.yaw), poses.x, np.nan))
            measured, holes = screen(poses, None if source.is_truth else source.kind)
            if len(measured.t) > 1:
                span = float(poses.t[0]), float(poses.t[-1])
                fleet.append(_Seen(source, readings.frame, measured, holes, span))
                continue
        text = f"{source.vehicle} was never seen: {source.label} holds no usable poses"
        log.doubts.append(plausibility.throughout(source.vehicle, f"{text}; {plausibility.TRACKER_CURE}"))
    return fleet


def _require_one_sitting(bag: Bag, source: Source, t: Floats) -> None:
    """Time is sampled evenly later on, so a few poses that are years apart would fill the memory."""
    if len(t) > 1 and t[-1] - t[0] > 3600 + SPARSEST * len(t):
        raise InputError(
            f"{bag.path}: {source.label} has only {len(t)} poses in {(t[-1] - t[0]) / 3600:,.0f} hours, "
            f"with a gap after {t[np.argmax(np.diff(t))] - t[0]:.1f} s. The recorder's clock was probably "
            "set then; cut the bag there, as with `mcap filter` or `rosbag filter`"
        )


def _absences(log: RunLog, seen: _Seen, start: float, end: float) -> list[Hole]:
    """Silence before its first message and after its last, unless the scenario has it off the road then."""
    car = log.scenario.corridor.by_name[seen.source.vehicle] if log.scenario else None
    enters_late = car and not car.on_road
    leaves = car and car.name in log.finished and not car.parks
    spans = [(start, seen.span[0])] * (not enters_late) + [(seen.span[1], end)] * (not leaves)
    return [Hole(t, until, Loss.SILENT) for t, until in spans if until - t > LONGEST_GAP]


def _note_dropouts(log: RunLog, source: Source, holes: Sequence[Hole], warn: Callable[[str], None]) -> None:
    if holes:
        longest = max(hole.until - hole.t for hole in holes)
        causes = ", ".join(dict.fromkeys(DROPOUTS[hole.loss] for hole in holes))
        warn(
            f"dropouts: {len(holes)} ({causes}), the first at {holes[0].t:.2f} s, the longest {longest:.2f} s"
        )
    for t, until, loss in holes:
        log.events.append(
            Event(t, until, source.vehicle, "bag", f"dropout: {DROPOUTS[loss]} on {source.label}")
        )


def _warner(bag: Bag, source: Source, about: str = "") -> Callable[[str], None]:
    return lambda text: bag.warn(f"{source.label}: {about}{text}")


def rear_axle(poses: Poses, sensor: Sensor) -> Poses:
    """The rear axle, by the very conversion that the planner makes."""
    rows = np.column_stack([poses.x, poses.y, poses.yaw, poses.speed])
    for row in rows:
        converted = in_map(Odometry("", 0.0, *row.tolist()), sensor)
        row[:] = converted.x, converted.y, converted.yaw, converted.speed if sensor.has_speed else math.nan
    x, y, yaw, speed = rows.T
    return poses._replace(x=x, y=y, yaw=yaw, speed=speed)
