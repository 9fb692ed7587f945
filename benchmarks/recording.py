"""Records a simulated run as the ROS graph would, on every topic, but as fast as it can be computed."""

import dataclasses
import itertools
import math
from pathlib import Path

import numpy as np

from cav_corridor_ros.bags import BagWriter
from cav_corridor_ros.bags.typestore import typestore
from cav_corridor_ros.coordinator.coordinator import Coordinator
from cav_corridor_ros.protocol.messages import Odometry
from cav_corridor_ros.simulation.plant import make_plant
from cav_corridor_ros.vehicle.driver import Driver
from cav_corridor_ros.wire.codec import Encoder, StepInputs
from cav_corridor_ros.wire.odometry import decode_odometry, fill_odometry
from cav_corridor_ros.wire.topics import FLEET, NOTICES, car_topics

START_NS = 1_750_000_000 * 10**9
STEP_NS = 20_000_000
STEPS_PER_SCHEDULE = 5
STEPS_PER_FLUSH = 12
TYPES = typestore().types
ENCODER = Encoder(TYPES.__getitem__, np.array)


def blank(type_name):
    """A message that is all zeros."""
    fields = {}
    for name, (_, kind) in typestore().fielddefs[type_name][1]:
        if isinstance(kind, str):
            fields[name] = blank(kind)
        elif isinstance(kind[0], str):
            fields[name] = "" if kind[0] == "string" else 0
        else:
            fields[name] = np.zeros(kind[1])
    return TYPES[type_name](**fields)


class Recorder:
    def __init__(self, folder, scenario):
        self.writer = BagWriter(folder, scenario)
        self.header = blank("std_msgs/msg/Header")
        self.time_ns = START_NS
        self._odometry = blank("nav_msgs/msg/Odometry")
        self._drive = blank("ackermann_msgs/msg/AckermannDriveStamped")
        self._odometry.header.stamp = self._drive.header.stamp = self.header.stamp

    def set_time(self, time_ns):
        self.time_ns = time_ns
        self.header.stamp.sec, self.header.stamp.nanosec = divmod(time_ns, 10**9)

    def write(self, topic, message):
        self.writer.write(*topic, self.time_ns, bytes(typestore().serialize_cdr(message, topic.type)))

    def odometry(self, topic, odometry):
        """Returns it as a subscriber would get it."""
        fill_odometry(self._odometry, odometry)
        self.write(topic, self._odometry)
        return decode_odometry(odometry.vehicle, self._odometry)

    def command(self, topics, t, command, inputs):
        self._drive.drive.speed, self._drive.drive.steering_angle = command.speed, command.steering
        self.write(topics.drive, self._drive)
        self.write(topics.acceleration, ENCODER.encode_command(self.header, t, command, inputs))


@dataclasses.dataclass
class Car:
    topics: object
    plant: object
    driver: Driver
    schedules: tuple = ()
    plan: object = None
    plans_heard: dict = dataclasses.field(default_factory=dict)


def record(scenario, folder: Path, seconds: float = math.inf) -> None:
    """Until all cars have finished, or for `seconds`. They must all be on the road from the start."""
    corridor = scenario.corridor
    recorder, coordinator = Recorder(folder, scenario), Coordinator(corridor, epoch=1)
    cars = {
        car.name: Car(
            car_topics(scenario, car.name),
            make_plant(corridor, car, scenario.interfaces[car.name].plant, scenario.seed),
            Driver(corridor, car.name, session=1),
        )
        for car in corridor.cars
    }
    present, reports = set(cars), []
    for step in itertools.count():
        now = step * STEP_NS / 1e9
        if now > seconds or coordinator.finished:
            break
        recorder.set_time(START_NS + step * STEP_NS)
        if step % STEPS_PER_SCHEDULE == 0:
            _coordinate(recorder, coordinator, now, reports, cars)
            reports = []
        sensed = {name: _sense(recorder, name, car) for name, car in cars.items() if name in present}
        for name, car in cars.items():
            inputs = _gather(name, cars, sensed, step, now)
            command, report, plan = car.driver.step(now, inputs.heard)
            recorder.command(car.topics, car.driver.time, command, inputs)
            car.plant.advance(command.speed, command.steering, STEP_NS / 1e9)
            if report:
                reports.append(report)
                recorder.write(car.topics.report, ENCODER.encode(report))
            if plan:
                car.plan = plan
                recorder.write(car.topics.plan, ENCODER.encode(plan))
            if car.driver.time and not command.on_road:
                present.discard(name)
        if step % STEPS_PER_FLUSH == 0:
            recorder.writer.flush()
    recorder.writer.close()


def _coordinate(recorder, coordinator, now, reports, cars):
    schedules, notices = coordinator.step(now, reports)
    for schedule in schedules:
        cars[schedule.vehicle].schedules += (schedule,)
        recorder.write(cars[schedule.vehicle].topics.schedule, ENCODER.encode(schedule))
    for notice in notices:
        recorder.write(NOTICES, ENCODER.encode(notice))
    t = math.nan if coordinator.time is None else coordinator.time
    recorder.write(FLEET, TYPES[FLEET.type](recorder.header, t, coordinator.phase, [], coordinator.finished))


def _sense(recorder, name, car):
    plant = car.plant
    recorder.odometry(car.topics.ground_truth, Odometry(name, 0.0, plant.x, plant.y, plant.yaw, plant.speed))
    return recorder.odometry(car.topics.odometry, plant.odometry(0.0))


def _gather(name, cars, sensed, step, now):
    car = cars[name]
    leaders = sorted(car.driver.leaders)
    latest = {leader: cars[leader].plan for leader in leaders}
    plans = tuple(plan for leader, plan in latest.items() if plan and plan is not car.plans_heard.get(leader))
    schedules, car.schedules, car.plans_heard = car.schedules, (), latest
    odometry = tuple(sensed[each] for each in (*leaders, name) if each in sensed)
    return StepInputs(1, step, now, schedules, plans, odometry)
