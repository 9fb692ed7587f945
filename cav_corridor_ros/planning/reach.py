"""Cheap and certain proofs of infeasibility, from the speeds that the vehicle can have at each waypoint.

The problem is convex, so those speeds form an interval. With no leader the intervals are exact, and a
problem that passes is feasible. A leader only narrows them, so passing proves nothing about the gap.
"""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from typing import Final

from .problem import Infeasible
from .task import Task

ROUNDING: Final = 1e-4  # m and m/s; a miss this small proves nothing
UNLIMITED: Final = 1e6  # m/s and m/s^2; stands in for a missing limit

Outline = list[tuple[float, float]]  # corners (t, speed) of a speed profile


def check_reach(task: Task) -> None:
    """Raise Infeasible if some waypoint is certainly out of reach."""
    push, brake = min(task.push, UNLIMITED), min(-task.brake, UNLIMITED)
    floor = max(task.floor.speed, -UNLIMITED)
    low = high = task.start_speed
    _narrow(task, 0, low, high)
    for i in range(1, len(task.times)):
        start, end = task.times[i - 1], task.times[i]
        ceilings = [
            (max(c.start, start), min(c.end, end), min(c.speed, UNLIMITED))
            for c in task.ceilings
            if c.start <= end and c.end >= start
        ]
        for a, _, speed in ceilings:
            if max(floor, low - brake * (a - start)) > speed + ROUNDING:
                raise Infeasible(f"the speed cap of {speed:g} m/s at {task.name_time(a)} cannot be met")
        fastest = _fastest(high, ceilings, push, brake)
        slowest = _fastest(-low, [(start, end, -floor)], brake, push)  # mirrored
        distance = task.positions[i] - task.positions[i - 1]
        spare_ahead, spare_behind = _area(fastest) - distance, _area(slowest) + distance
        if spare_ahead < -ROUNDING:
            raise Infeasible(
                f"{task.name_point(i)} is too far: the limits leave it {-spare_ahead:.3g} m short"
            )
        if spare_behind < -ROUNDING:
            raise Infeasible(
                f"{task.name_point(i)} is too near: the limits overshoot it by {-spare_behind:.3g} m"
            )
        low = max(-slowest[-1][1], _lowest_end(fastest, spare_ahead + ROUNDING, brake))
        high = min(fastest[-1][1], -_lowest_end(slowest, spare_behind + ROUNDING, push))
        low, high = _narrow(task, i, low, high)


def forgive_rounding(task: Task) -> None:
    """Ease each constraint that the given points break. After `check_reach`, that is by ROUNDING at most."""
    times, positions, speeds = task.times, task.positions, task.speeds
    for bound in (task.floor, *task.ceilings):
        for i in range(bisect_left(times, bound.start) + 1, bisect_right(times, bound.end)):
            mean = (positions[i] - positions[i - 1]) / (times[i] - times[i - 1])
            if -ROUNDING < (slack := bound.slack(0.0, 0.0, mean)) < 1e-10:
                # The whole leg can only be driven at the bound, so its speeds are as good as given.
                first, last = (mean if speed is None else speed for speed in speeds[i - 1 : i + 1])
                if (spread := max(abs(first - mean), abs(last - mean))) < ROUNDING:
                    task.give_speed(i - 1, first)
                    task.give_speed(i, last)
                    bound.relax(max(spread - slack, 0.0))
    for constraint in task.constraints:
        for i in range(bisect_left(times, constraint.start), bisect_right(times, constraint.end)):
            if (speed := speeds[i]) is not None and (
                slack := constraint.slack(times[i], positions[i], speed)
            ) < 0:
                constraint.relax(-slack)


def _narrow(task: Task, i: int, low: float, high: float) -> tuple[float, float]:
    """Of the speeds from `low` to `high`, those that point i itself allows."""
    t, pinned = task.times[i], task.speeds[i]
    if pinned is not None:
        top = min([ceiling.speed for ceiling in task.ceilings if ceiling.start <= t <= ceiling.end])
        if not task.floor.speed - ROUNDING <= pinned <= top + ROUNDING:
            limits = f"the speed limits there, {task.floor.speed:g} to {top:g} m/s"
            raise Infeasible(f"{task.name_point(i)} has a speed of {pinned:g} m/s, outside {limits}")
        if not low - ROUNDING <= pinned <= high + ROUNDING:
            reached = f"the limits allow only {low:.4g} to {high:.4g} m/s there"
            raise Infeasible(f"{task.name_point(i)} asks for {pinned:g} m/s, but {reached}")
        low = high = pinned
    for barrier in task.barriers:
        if barrier.start <= t <= barrier.end:
            room = barrier.at(t)[0] - task.positions[i]
            if (short := task.lag * low - room) > ROUNDING:
                raise Infeasible(f"{task.name_point(i)} lies at least {short:.3g} m inside {barrier.name}")
            if task.lag:
                high = min(high, (room + ROUNDING) / task.lag)
    return low, high


def _fastest(speed: float, ceilings: list[tuple[float, float, float]], push: float, brake: float) -> Outline:
    """The highest speed at each time: push up to each ceiling, and brake just in time for the next."""
    exits = [math.inf]
    for start, end, top in reversed(ceilings):
        exits.append(min(top, exits[-1] + brake * (end - start)))
    exits.pop()
    outline = []
    for start, end, top in ceilings:
        speed = min(min(speed, top), exits[-1] + brake * (end - start))
        final = min(min(exits.pop(), top), speed + push * (end - start))
        outline.append((start, speed))
        if push and brake:
            peak = min(top, (brake * speed + push * final + push * brake * (end - start)) / (push + brake))
        else:
            peak = max(speed, final)
        outline.append((start + (peak - speed) / push if push else start, peak))
        outline.append((end - (peak - final) / brake if brake else end, peak))
        outline.append((end, final))
        speed = final
    return outline


def _area(outline: Outline) -> float:
    twice = 0.0
    for i in range(1, len(outline)):
        t0, v0 = outline[i - 1]
        t1, v1 = outline[i]
        twice += (t1 - t0) * (v0 + v1)
    return twice / 2


def _lowest_end(outline: Outline, spare: float, brake: float) -> float:
    """The final speed after leaving `outline` at full brake, as early as a loss of `spare` metres allows."""
    end, final = outline[-1]
    for i in range(len(outline) - 1, 0, -1):
        t0, v0 = outline[i - 1]
        t1 = outline[i][0]
        drop = final - (v0 - brake * (end - t0))
        if t1 > t0 and drop > 0:
            # Each further m/s off the final speed loses as many metres as the braking then lasts seconds.
            loss = drop * (end - t1 + (t1 - t0) / 2)
            if loss >= spare:
                lasts = end - t1
                root = lasts + math.sqrt(lasts * lasts + 2 * spare * (t1 - t0) / drop)
                return final - (2 * spare / root if root else 0.0)
            spare -= loss
            final -= drop
    return final - spare / (end - outline[0][0])
