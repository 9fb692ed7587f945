"""A simulated person at a joystick, who keeps to the lane and varies their speed unannounced.

Where the rules of the road hold, they stop for a signal and for a car in their way. Elsewhere they look out
for nobody. Studies do not use them: those have SUMO's drivers.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from cav_corridor_ros.estimation.locator import Locator
from cav_corridor_ros.estimation.observer import Sweep
from cav_corridor_ros.model.car import Car
from cav_corridor_ros.model.margins import resting_gap
from cav_corridor_ros.protocol.messages import Odometry
from cav_corridor_ros.road.corridor import Corridor
from cav_corridor_ros.road.meetings import stop_lines
from cav_corridor_ros.road.rules import Colour, Light
from cav_corridor_ros.vehicle.command import Command
from cav_corridor_ros.vehicle.control import Setpoint, Steering, Tracker

WAVE = 25.0  # s from one slow spell to the next
REACTION = 0.6  # s
GLANCE = 0.1  # s between two looks at the road


class View(NamedTuple):
    """What a person can see."""

    cars: Sequence[Odometry]  # the rear axles in the map
    lights: Mapping[str, Sequence[Light]]  # of the signals that have a controller of their own


BLIND = View((), {})


class HumanDriver:
    def __init__(self, corridor: Corridor, car: Car) -> None:
        self._car, self._course, self._settings = car, corridor.course(car), corridor.settings
        self._locator = Locator(self._course, car.sensor, car.start)
        self._tracker = Tracker(self._course)
        self._setpoint = Setpoint(car.kind, self._settings.period)
        self._steering = Steering(self._course, self._settings.period, self._settings.latency)
        self._last = 0.0
        self._goal = self._course.end
        self._cars, self._signals = corridor.by_name, corridor.road.rules.signals
        self._sweep = Sweep(self._course) if corridor.mixed else None
        self._lines = stop_lines(self._course) if corridor.mixed else []
        self._stop_at, self._glance_at = math.inf, -math.inf

    def command(self, t: float, odometry: Odometry, view: View = BLIND) -> Command:
        """`t` is corridor time, and negative before the run starts."""
        kind, locator, course = self._car.kind, self._locator, self._course
        passed, self._last = max(t - self._last, 0.0), max(t, self._last)
        locator.update(t, odometry)
        position, speed = locator.position, locator.speed
        if course.closed and t > self._settings.duration and self._goal == math.inf:
            self._goal = position + speed**2 / kind.deceleration
        liked = course.limit_at(position) * (0.75 + 0.2 * math.cos(math.tau * t / WAVE))
        if self._car.parks or course.closed:
            room = max(self._goal - position - speed, 0.0)
            liked = min(liked, math.sqrt(kind.deceleration * room) if room > kind.length / 2 else 0.0)
        if self._sweep and t >= self._glance_at:
            self._stop_at, self._glance_at = self._look(t, self._sweep, view), t + GLANCE
        room = max(self._stop_at - position - resting_gap(kind) / 2 - REACTION * speed, 0.0)
        allowed = math.sqrt(kind.deceleration * room)
        liked = min(liked, allowed if allowed > kind.min_speed else 0.0)
        wanted = min(
            (liked if t > self._car.arrival else 0.0) - speed, self._tracker.within_limits(position, speed)
        )
        if liked < speed and allowed < speed:
            wanted = (liked - speed) / (REACTION / 3)
        wanted = min(max(wanted, -kind.deceleration), kind.acceleration / 2)
        self._setpoint.advance(passed, speed)
        steering = self._steering.angle(position, speed, locator.lateral, locator.heading_error)
        on_road = self._car.parks or position < course.end
        return Command(wanted, self._setpoint.speed(wanted, urgent=not liked), steering, on_road)

    def _look(self, t: float, sweep: Sweep, view: View) -> float:
        """The position short of which they must stop."""
        course, kind, speed = self._course, self._car.kind, self._locator.speed
        lap = self._locator.position // course.length * course.length if course.closed else 0.0
        position, stops = self._locator.position - lap, [math.inf]
        for line in self._lines:
            signal = self._signals[line.signal]
            lights = view.lights.get(line.signal) if signal.topic else signal.lights_at(max(t, 0.0))
            colour = lights[line.group].colour if lights and line.group < len(lights) else Colour.RED
            stopping = abs(self._stop_at - lap - line.position) < 1e-6
            can_stop = position + speed * (REACTION / 2 + speed / (2 * kind.deceleration)) < line.position
            if colour is not Colour.GREEN and position < line.position and (can_stop or stopping):
                stops.append(line.position)
        for car in view.cars:
            near = math.hypot(car.x - self._locator.x, car.y - self._locator.y) < 3 * kind.length + 3 * speed
            if near and car.vehicle != self._car.name:
                touch = sweep.first_touch((car.x, car.y, car.yaw), self._cars[car.vehicle].kind)
                if touch is not None:
                    touch += course.length if course.closed and touch < position - course.length / 2 else 0.0
                    stops += [touch] if touch > position - kind.length / 2 else []
        return min(stops) + lap
