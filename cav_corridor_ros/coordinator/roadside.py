"""What the coordinator knows of that which it does not command: the humans, and the signals."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from cav_corridor_ros.estimation.observer import Observer, Sweep
from cav_corridor_ros.estimation.sensing import in_map
from cav_corridor_ros.interlocking.scene import RoadUser
from cav_corridor_ros.model.car import Car, Pose, Sensor
from cav_corridor_ros.model.margins import standing_speed
from cav_corridor_ros.protocol.messages import Odometry, SignalTiming
from cav_corridor_ros.road.corridor import Corridor
from cav_corridor_ros.road.course import Course
from cav_corridor_ros.road.meetings import SharedRoad
from cav_corridor_ros.road.path import wrap_angle
from cav_corridor_ros.road.rules import Colour, Light

RESTING = 1.5  # s of standing after which a driver is taken to be waiting for something
SHARP, SOONEST_TURN = 0.4, 0.35  # rad and s
TREND = 0.5  # s over which a human's acceleration is averaged
LOST = 0.5  # s without a pose after which a human is taken to stand where it was last seen
GONE = 5.0  # s without a pose after which one that arrived is taken to have left the road
STALEST_TIMING = 1.0  # s
PLAIN = Sensor()


@dataclass(eq=False)
class _Track:
    car: Car
    user: RoadUser
    pose: Pose
    heard_at: float
    moved_at: float
    placed: tuple[float, float] = (-math.inf, 0.0)  # when it was last on a course, and its heading
    touched_from: Pose | None = None


class Roadside:
    """Knows a human's size, pose and speed, and never looks at its route."""

    def __init__(self, corridor: Corridor, notify: Callable[[str, str], None]) -> None:
        self._cars, self._signals, self._notify = corridor.by_name, corridor.road.rules.signals, notify
        self.road = SharedRoad(corridor)
        self._observers = {kind: Observer(kind, courses) for kind, courses in self.road.human.items()}
        self._sweeps = {course: Sweep(course) for course in self.road.automated}
        self._tracks: dict[str, _Track] = {}
        self._timings: dict[str, tuple[float, SignalTiming]] = {}
        self.humans: dict[str, RoadUser] = {}
        self.seen: set[str] = set()
        self.lights: dict[str, Sequence[Light]] = {}  # of the signals whose state is known

    def hear(self, now: float, message: Odometry | SignalTiming) -> None:
        if isinstance(message, SignalTiming):
            self._hear_timing(now, message)
        elif (car := self._cars.get(message.vehicle)) and car.human:
            self._hear_pose(now, car, message)

    def forget(self, name: str) -> None:
        self._tracks.pop(name, None)
        self.humans.pop(name, None)

    def update(self, t: float, now: float) -> None:
        for name, track in list(self._tracks.items()):
            user, unheard = track.user, now - track.heard_at
            if unheard > 0 and not track.car.parks and self._has_left(track, unheard):
                self.forget(name)
                continue
            if unheard > LOST:
                self._notify(name, "is no longer seen, and is taken to stand where it was")
                user.speed = user.acceleration = 0.0
            user.resting = now > track.moved_at + RESTING
            if not user.resting and user.places:
                user.touches, track.touched_from = {}, None
            elif not track.touched_from or math.dist(track.touched_from, track.pose) > user.kind.margin / 4:
                track.touched_from = track.pose
                found = (
                    (course, sweep.first_touch(track.pose, user.kind))
                    for course, sweep in self._sweeps.items()
                )
                user.touches = {course: touch for course, touch in found if touch is not None}
        self.lights = {}
        for name, signal in self._signals.items():
            heard_at, timing = self._timings.get(name, (-math.inf, None))
            if not signal.topic:
                self.lights[name] = signal.lights_at(t) if t >= 0 else [Light()] * len(signal.groups)
            elif timing and (age := now - heard_at) <= STALEST_TIMING:
                self.lights[name] = [_aged(light, age) for light in timing.lights] if age else timing.lights
            elif t > STALEST_TIMING:
                self._notify("", f"signal {name[:40]!r} is not heard on {signal.topic}, so it counts as red")

    def _has_left(self, track: _Track, unheard: float) -> bool:
        user = track.user
        reach = user.kind.length / 2 + user.speed * LOST
        at_the_end = any(position + reach > course.end for course, position in user.places.items())
        return at_the_end or (unheard > GONE and not track.car.on_road)

    def _hear_pose(self, now: float, car: Car, odometry: Odometry) -> None:
        sensor = car.sensor
        sound = math.isfinite(odometry.x + odometry.y + odometry.yaw + odometry.speed)
        if not sound or odometry.frame.lstrip("/") != sensor.frame.lstrip("/"):
            return
        _, _, x, y, yaw, speed, _ = odometry if sensor == PLAIN else in_map(odometry, sensor)
        track = self._tracks.get(car.name)
        if track is None:
            user = self.humans[car.name] = RoadUser(car.name, car.kind, True, speed=max(speed, 0.0))
            track = self._tracks[car.name] = _Track(car, user, (math.nan, 0.0, 0.0), now, now)
            self.seen.add(car.name)
        user, passed = track.user, now - track.heard_at
        if passed > 0:
            if not sensor.has_speed:
                speed = math.dist(track.pose[:2], (x, y)) / passed
            speed = speed if speed >= standing_speed(car.kind) / 2 else 0.0
            user.acceleration += (speed - user.speed - user.acceleration * passed) / (TREND + passed)
            user.speed = speed
        if user.speed >= standing_speed(car.kind):
            track.moved_at = now
        track.heard_at = now
        if track.pose != (x, y, yaw):
            track.pose = x, y, yaw
            user.places = self._place(now, track)

    def _place(self, now: float, track: _Track) -> dict[Course, float]:
        """One on no course is taken to stand. So a heading that no car can reach so soon is doubted."""
        (x, y, yaw), kind = track.pose, track.car.kind
        if places := self._observers[kind].places(track.pose):
            track.placed = now, yaw
            return places
        then, heading = track.placed
        if now > then + SOONEST_TURN or abs(wrap_angle(yaw - heading)) < SHARP:
            return {}
        x += kind.nose * (math.cos(yaw) - math.cos(heading))
        y += kind.nose * (math.sin(yaw) - math.sin(heading))
        return self._observers[kind].places((x, y, heading))

    def _hear_timing(self, now: float, timing: SignalTiming) -> None:
        signal = self._signals.get(timing.signal)
        if signal is None or not signal.topic:
            return
        times = [value for light in timing.lights for value in light[1:]]
        if len(timing.lights) == len(signal.groups) and all(0 <= value < 1e9 for value in times):
            self._timings[timing.signal] = now, timing
        else:
            text = f"it needs {len(signal.groups)} lights, and times that are not negative"
            self._notify("", f"a timing of signal {timing.signal[:40]!r} was dropped: {text}")


def _aged(light: Light, age: float) -> Light:
    colour = Colour.RED if light.red_in <= age else light.colour
    red_in, green_left, green_in = (max(value - age, 0.0) for value in light[1:4])
    return Light(colour, red_in, green_left, green_in, light.green_for, light.cycle)
