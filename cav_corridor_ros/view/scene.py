"""The road and its zones; and for each car its plan, its next slot, how far it may go and why it stands."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from cav_corridor_ros.estimation.sensing import in_map
from cav_corridor_ros.model.car import Car, Pose
from cav_corridor_ros.model.margins import parking_tolerance
from cav_corridor_ros.protocol.messages import Phase, Plan, Schedule
from cav_corridor_ros.road.corridor import Corridor
from cav_corridor_ros.road.network import ZoneKind
from cav_corridor_ros.road.path import Floats
from cav_corridor_ros.simulation.snapshot import Snapshot
from cav_corridor_ros.vehicle.command import Reason
from cav_corridor_ros.view.shapes import Colour, Form, Point, Shape

ASPHALT = 0.35, 0.35, 0.38
WHITE = 1.0, 1.0, 1.0
DARK = 0.1, 0.1, 0.12
AUTOMATED = 0.0, 0.6, 1.0
HUMAN = 0.9, 0.9, 0.9
HELD = 1.0, 0.35, 0.2
CLEAR = 0.55, 0.95, 0.45
ZONES = {
    ZoneKind.MERGE: (0.9, 0.62, 0.0),
    ZoneKind.SPEED_REDUCTION: (0.62, 0.56, 0.1),
    ZoneKind.ROUNDABOUT: (0.0, 0.62, 0.45),
    ZoneKind.INTERSECTION: (0.8, 0.47, 0.65),
}
MOST_POINTS = 40  # of a line along a route
PLAN_AHEAD = np.arange(1.0, 6.0)  # s


def road_shapes(corridor: Corridor) -> list[Shape]:
    low = min(car.kind.width for car in corridor.cars) / 50 if corridor.cars else 0.01
    shapes = [
        Shape("road", 0, Form.LINE, ASPHALT, (lane.width, 0, 0), -2 * low, points=lane.points)
        for lane in corridor.road.lanes.values()
    ]
    named = set()
    for course in corridor.layout.courses:
        width = course.kind.width
        for passage in corridor.layout.passages(course, 0.0, course.length):
            x, y, _ = course.path.poses(np.linspace(passage.entry, passage.exit, MOST_POINTS))
            colour = ZONES[passage.kind]
            shapes.append(Shape("zones", 0, Form.LINE, colour, (width, 0, 0), -low, points=_points(x, y)))
            if passage.zone not in named:
                named.add(passage.zone)
                middle = float(x.mean()), float(y.mean()), 0.0
                shapes.append(
                    Shape("zones", 0, Form.TEXT, WHITE, (0, 0, width), width, middle, (), passage.zone)
                )
    return [shape._replace(number=number) for number, shape in enumerate(shapes)]


def rear_axles(corridor: Corridor, snapshot: Snapshot) -> dict[str, Pose]:
    axles = (in_map(sample, corridor.by_name[name].sensor) for name, sample in snapshot.odometry.items())
    return {a.vehicle: (a.x, a.y, a.yaw) for a in axles if math.isfinite(a.x + a.y + a.yaw)}


def traffic_shapes(corridor: Corridor, snapshot: Snapshot) -> Iterator[Shape]:
    for name, axle in rear_axles(corridor, snapshot).items():
        yield from _CarDrawing(corridor, corridor.by_name[name], axle, snapshot).shapes()


def _points(x: Floats, y: Floats) -> list[Point]:
    return list(zip(x.tolist(), y.tolist(), strict=True))


class _CarDrawing:
    def __init__(self, corridor: Corridor, car: Car, axle: Pose, snapshot: Snapshot) -> None:
        self._car, self._kind, self._axle, self._t = car, car.kind, axle, snapshot.t
        self._number = corridor.queue_numbers[car.name] - 1
        self._course = corridor.course(car)
        self._schedule = snapshot.schedules.get(car.name) or Schedule()
        self._plan, self._command = snapshot.plans.get(car.name), snapshot.commands.get(car.name)
        self._position = self._course.path.search(*axle, self._schedule.position)

    def shapes(self) -> Iterator[Shape]:
        why = "" if self._car.human else self._why_held()
        yield from self._model(HELD if why else HUMAN if self._car.human else AUTOMATED)
        x, y, yaw = self._ahead(self._kind.wheelbase / 2)
        beside = x, y + 1.5 * self._kind.width, yaw
        yield self._label("names", f"{self._car.name}: {why}" if why else self._car.name, beside)
        if not self._schedule.finished:
            yield from self._clearance()
            yield from self._next_slot()
            yield from self._planned(self._plan) if self._plan else ()

    def _why_held(self) -> str:
        """Empty for a car that drives as it planned, or has arrived."""
        command, schedule = self._command, self._schedule
        if schedule.finished:
            return ""
        if command is None:
            return "its planner is silent"
        if command.reason is not Reason.NONE or command.detail:
            return ": ".join(filter(None, (command.reason.value, command.detail)))
        if command.speed > 0:
            return ""
        if schedule.phase is not Phase.RUNNING:
            return "waiting for the start"
        if self._t < schedule.timetable.departure:
            return f"departs in {schedule.timetable.departure - self._t:.0f} s"
        if schedule.clearance.until - self._position < parking_tolerance(self._kind):
            return Reason.CLEARANCE.value
        return "waiting for its slot"

    def _model(self, colour: Colour) -> Iterator[Shape]:
        length, width, wheelbase = self._kind.length, self._kind.width, self._kind.wheelbase
        unit = width / 10
        body, cabin = self._ahead(wheelbase / 2), self._ahead(wheelbase / 3)
        yield self._shape("cars", Form.BOX, colour, (length, width, 4 * unit), 3 * unit, body)
        yield self._shape("cabins", Form.BOX, DARK, (length / 2.5, 8 * unit, 3 * unit), 6.5 * unit, cabin)
        hubs = [(along, side * 4.6 * unit) for along in (0.0, wheelbase) for side in (-1, 1)]
        wheels = self._shape("wheels", Form.BOXES, DARK, (3 * unit, unit, 3 * unit), 1.5 * unit, self._axle)
        yield wheels._replace(points=hubs)

    def _clearance(self) -> Iterator[Shape]:
        """From its nose to where its nose must stop, with a bar across the lane there."""
        kind, course, until = self._kind, self._course, self._schedule.clearance.until
        if not math.isfinite(until):
            return
        nose = self._position + kind.nose
        end = min(until + kind.nose, nose + course.length if course.closed else course.length)
        if end > nose:
            count = min(2 + int((end - nose) / kind.length * 2), MOST_POINTS)
            x, y, _ = course.path.poses(np.linspace(nose, end, count))
            line = self._shape("clearances", Form.LINE, CLEAR, (kind.width / 8, 0, 0), 0.0)
            yield line._replace(points=_points(x, y))
        size = kind.width / 5, 1.5 * kind.width, kind.width / 5
        yield self._shape("clearance ends", Form.BOX, CLEAR, size, 0.0, course.path.pose(end))

    def _next_slot(self) -> Iterator[Shape]:
        slot = next((slot for slot in self._schedule.timetable.slots if slot.t > self._t), None)
        if slot and math.isfinite(slot.position):
            (x, y, _), (entry_x, entry_y, _) = self._axle, self._course.path.pose(slot.position)
            line = self._shape("slots", Form.LINE, AUTOMATED, (self._kind.width / 16, 0, 0), 0.0)
            yield line._replace(points=[(x, y), (entry_x, entry_y)])
            middle = (x + entry_x) / 2, (y + entry_y) / 2, 0.0
            yield self._label("countdowns", f"{slot.t - self._t:.1f}s", middle)

    def _planned(self, plan: Plan) -> Iterator[Shape]:
        """A dot for each of the next seconds, so that they close up where it will slow down."""
        if len(plan.times) == len(plan.positions) > 1:
            positions = np.interp(self._t + PLAN_AHEAD, plan.times, plan.positions, right=math.nan)
            x, y, _ = self._course.path.poses(positions[np.isfinite(positions)] + self._kind.wheelbase / 2)
            dot = self._kind.width / 2.5
            if len(x):
                dots = self._shape("plans", Form.DOTS, WHITE, (dot, dot, dot), 0.0)
                yield dots._replace(points=_points(x, y))

    def _ahead(self, distance: float) -> Pose:
        x, y, yaw = self._axle
        return x + distance * math.cos(yaw), y + distance * math.sin(yaw), yaw

    def _label(self, layer: str, text: str, pose: Pose) -> Shape:
        height = self._kind.width
        return self._shape(layer, Form.TEXT, WHITE, (0, 0, height), 2 * height, pose)._replace(text=text)

    def _shape(
        self,
        layer: str,
        form: Form,
        colour: Colour,
        size: tuple[float, float, float],
        z: float,
        pose: Pose = (0.0, 0.0, 0.0),
    ) -> Shape:
        return Shape(layer, self._number, form, colour, size, z, pose)
