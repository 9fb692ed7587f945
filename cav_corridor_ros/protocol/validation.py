"""Whether a message from the network holds values that can be acted on."""

from __future__ import annotations

import math
from itertools import pairwise
from typing import Final

from cav_corridor_ros.protocol.messages import Report, Schedule, Timetable
from cav_corridor_ros.road.corridor import Corridor

LARGEST: Final = 1e9  # m or s
LARGEST_COUNT: Final = 2**62
LONGEST_TIMETABLE: Final = 7200.0  # s
MOST_ITEMS: Final = 2000


def _bounded(*values: float) -> bool:
    return all(abs(value) < LARGEST for value in values)


def sound_timetable(timetable: Timetable) -> bool:
    points = timetable.waypoints
    return (
        max(len(points), len(timetable.slots), len(timetable.caps)) <= MOST_ITEMS
        and len(points) != 1
        and _bounded(timetable.departure)
        and all(_bounded(slot.position, slot.t) for slot in timetable.slots)
        and all(_bounded(point.t, point.position) and 0 <= point.speed < 1e3 for point in points)
        and all(after.t - before.t > 1e-4 for before, after in pairwise(points))
        and (not points or points[-1].t - points[0].t < LONGEST_TIMETABLE)
        and all(_bounded(*cap) and cap.start <= cap.until for cap in timetable.caps)
    )


def sound_schedule(schedule: Schedule, corridor: Corridor) -> bool:
    """All but its timetable, which seldom changes."""
    until, leaders = schedule.clearance
    return (
        abs(schedule.t) + abs(schedule.position) < LARGEST
        and schedule.epoch < LARGEST_COUNT > schedule.sequence
        and until < LARGEST
        and len(leaders) <= MOST_ITEMS
        and all(
            leader.vehicle in corridor.by_name
            and leader.vehicle != schedule.vehicle
            and abs(leader.position) + abs(leader.offset) < LARGEST
            and leader.entry < math.inf
            and leader.exit > -math.inf
            for leader in leaders
        )
    )


def sound_report(report: Report) -> bool:
    return (
        abs(report.t) + abs(report.position) < LARGEST
        and 0 <= report.speed < 1e3
        and report.reach < LARGEST
        and report.session > 0
        and max(report.epoch, report.sequence, report.schedule.sequence) < LARGEST_COUNT
    )
