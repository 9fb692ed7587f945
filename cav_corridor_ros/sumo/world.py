"""SUMO as the road that our vehicles drive on. It obeys their commands, and only reports collisions."""

from __future__ import annotations

import contextlib
import math
from array import array
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from cav_corridor_ros.errors import InputError
from cav_corridor_ros.importers.lane_change import lanes_named_by
from cav_corridor_ros.model.car import Car
from cav_corridor_ros.protocol.messages import Odometry
from cav_corridor_ros.road.path import Path
from cav_corridor_ros.run_log import Event, Track
from cav_corridor_ros.scenario.model import Scenario
from cav_corridor_ros.simulation.faults import Fault, as_built
from cav_corridor_ros.simulation.plant import Bicycle
from cav_corridor_ros.sumo import STEP, require
from cav_corridor_ros.sumo.demand import Demand
from cav_corridor_ros.sumo.network import Lane, Network, astray
from cav_corridor_ros.sumo.simulation import KEEP_LANE, Recorder, Sample, running
from cav_corridor_ros.vehicle.command import Command

# Bits 0 to 4 off: no safe speed, acceleration limits, right of way or red lights. Bits 5 and 6 on, for they
# mean the reverse: no yielding to cars already inside a junction, and no speed limit.
NO_INTERVENTIONS = 0b1100000
OPTIONS = ("--tls.all-off", "--insertion-checks", "none", "--step-method.ballistic")


@dataclass
class Moving:
    car: Car
    path: Path
    drivetrain: Bicycle  # only its speed is used
    nose: float  # its position along the path
    speed: float
    astray: float  # m in SUMO
    in_sumo: bool = True
    lane: str = ""  # SUMO's, when we last looked
    changed: Lane | None = None  # at whose end we had to put it on the next lane


class SumoWorld:
    """SUMO keeps a car on its lane, so it needs no steering. Speed follows its setpoint as in `simulate`."""

    step = STEP
    guides = True
    speed_mode = NO_INTERVENTIONS

    def __init__(
        self,
        scenario: Scenario,
        network: Network,
        demand: Demand,
        recorder: Recorder,
        faults: Sequence[Fault],
    ) -> None:
        self._libsumo, self._faults = require("libsumo"), faults
        self._scenario, self._network, self._demand, self._recorder = scenario, network, demand, recorder
        self._steps = 0
        self._stopped_dead: list[str] = []  # by SUMO, in the last step
        self._moving: dict[str, Moving] = {}
        self._noses: dict[str, array[float]] = {}  # along its path, at each sample that SUMO gave of a car
        self.warnings = network.blind_spots()
        for car in scenario.corridor.cars:
            if car.on_road:
                self._insert(car, car.speed)

    def odometry(self) -> Mapping[str, Odometry]:
        return {
            name: Odometry(
                name, self._time, *moving.path.pose(moving.nose - moving.car.kind.nose), moving.speed
            )
            for name, moving in self._moving.items()
        }

    def advance(self, commands: Mapping[str, Command]) -> None:
        for name, command in commands.items():
            if command.on_road:
                if name not in self._moving:
                    car = self._scenario.corridor.by_name[name]
                    self._insert(car, self._entry_speed(car, command))
                self._obey(self._moving[name], command.speed)
            elif name in self._moving and self._moving.pop(name).in_sumo:
                self._libsumo.vehicle.remove(name)
        for moving in self._moving.values():
            self._steer(moving)
        self._libsumo.simulationStep()
        self._steps += 1
        stopped = self._libsumo.simulation.getEmergencyStoppingVehiclesIDList()
        self._stopped_dead = [
            name for name in stopped if name in self._moving and not self._change_late(self._moving[name])
        ]
        for name in self._libsumo.vehicle.getIDList() if self._scenario.sumo_network else ():
            if name in self._moving:
                self._keep_to_our_lanes(self._moving[name])
        self._observe(self._recorder.record(self._time))

    def tracks(self) -> list[Track]:
        return [self._on_its_path(track) for track in self._recorder.tracks()]

    def collisions(self) -> list[Event]:
        return self._recorder.collisions()

    @property
    def _time(self) -> float:
        return self._steps * STEP

    def _observe(self, samples: Mapping[str, Sample]) -> None:
        for name, moving in self._moving.items():
            self._locate(moving, samples.get(name))

    def _on_its_path(self, track: Track) -> Track:
        """SUMO's cars have no axles, and slide with both bumpers on the lane. Ours steer their rear axle."""
        corridor = self._scenario.corridor
        car = corridor.by_name[track.vehicle]
        x, y, yaw = corridor.course(car).path.poses(np.array(self._noses[car.name]) - car.kind.nose)
        ahead = car.kind.wheelbase / 2
        return replace(track, x=x + ahead * np.cos(yaw), y=y + ahead * np.sin(yaw), yaw=yaw)

    def _entry_speed(self, car: Car, command: Command) -> float:
        return car.speed

    def _drivetrain(self, car: Car) -> Bicycle:
        return Bicycle(self._scenario.corridor, as_built(car, self._faults, self._scenario.seed))

    def _insert(self, car: Car, speed: float) -> None:
        vehicle, departure = self._libsumo.vehicle, self._network.departures[car.name]
        vehicle.add(car.name, self._demand.route_of(car), self._demand.type_of(car))
        vehicle.setSpeedMode(car.name, self.speed_mode)
        vehicle.setLaneChangeMode(car.name, KEEP_LANE)
        # Left alone, SUMO would insert it only after the coming step, and so a step late.
        vehicle.moveTo(car.name, departure.inside or departure.lanes[0].name, departure.position)
        vehicle.setPreviousSpeed(car.name, speed * self._network.scale, 0.0)
        vehicle.setSpeed(car.name, speed * self._network.scale)
        self._recorder.record_car(self._time, car.name)
        course, drivetrain = self._scenario.corridor.course(car), self._drivetrain(car)
        drivetrain.speed = speed
        self._moving[car.name] = Moving(
            car, course.path, drivetrain, car.start + car.kind.nose, speed, astray(course)
        )
        self._noses.setdefault(car.name, array("d")).append(self._moving[car.name].nose)

    def _obey(self, moving: Moving, setpoint: float) -> None:
        moving.drivetrain.advance(setpoint, 0.0, STEP)
        # SUMO takes a negative speed to mean that its own driver should take over.
        moving.speed = max(moving.drivetrain.speed, 0.0)
        if moving.in_sumo:
            self._libsumo.vehicle.setSpeed(moving.car.name, moving.speed * self._network.scale)

    def _steer(self, moving: Moving) -> None:
        """SUMO would jump from lane to lane. We put the car beside the nearer one, where its path will be."""
        vehicle, name, travel = self._libsumo.vehicle, moving.car.name, moving.speed * STEP
        for lane in self._network.departures[name].lanes:
            changing = lane.target and moving.in_sumo and lane.start <= moving.nose + travel <= lane.stop
            if changing and lane is not moving.changed and vehicle.getRoadID(name) == lane.edge:
                position = vehicle.getLanePosition(name)
                offsets = self._offsets(moving, lane, position, travel)
                nearest = min(offsets, key=lambda beside: abs(offsets[beside]))
                if nearest != vehicle.getLaneID(name):
                    vehicle.moveTo(name, nearest, position)
                vehicle.setLateralLanePosition(name, offsets[nearest] * self._network.handedness)
                self._straddle(moving, lane, position, offsets)
                return
        self._straddle(moving, None, 0.0, {})

    def _change_late(self, moving: Moving) -> bool:
        """Whether SUMO has stopped it at the end of an edge that was too short to change lanes on."""
        vehicle, name = self._libsumo.vehicle, moving.car.name
        for lane in self._network.departures[name].lanes:
            if (
                lane.target
                and lane.edge == vehicle.getRoadID(name)
                and lane.target != vehicle.getLaneID(name)
            ):
                moving.changed, speed = lane, moving.speed * self._network.scale
                vehicle.moveTo(name, lane.target, min(lane.length, self._libsumo.lane.getLength(lane.target)))
                vehicle.setPreviousSpeed(name, speed, 0.0)
                return True
        return False

    def _straddle(
        self, moving: Moving, lane: Lane | None, position: float, offsets: Mapping[str, float]
    ) -> None:
        """`offsets` are its nose's, while it changes from `lane`. Only humans would care."""

    def _offsets(self, moving: Moving, lane: Lane, position: float, ahead: float) -> dict[str, float]:
        """From each lane of the edge, of the point of its path that lies `ahead` of its nose."""
        x, y, _ = moving.path.pose(moving.nose + ahead)
        there = min(max(position + ahead, 0.0), lane.length)
        return {
            beside: self._left_of(beside, there, x, y) for beside in self._network.lanes_beside(lane.name)
        }

    def _keep_to_our_lanes(self, moving: Moving) -> None:
        """Where a lane leads into several lanes of the next edge, SUMO may choose another than we did."""
        vehicle, name = self._libsumo.vehicle, moving.car.name
        taken = vehicle.getLaneID(name)
        if taken == moving.lane:
            return
        edge, course = taken.rpartition("_")[0], self._scenario.corridor.course(moving.car)
        ours = [
            (abs(start - moving.nose), lane)
            for name, start, _ in course.lanes
            for lane, *changes in [lanes_named_by(name)]
            if lane.rpartition("_")[0] == edge and not changes
        ]
        moving.lane = min(ours)[1] if ours else taken
        if moving.lane != taken:
            room = self._libsumo.lane.getLength(moving.lane)
            vehicle.moveTo(name, moving.lane, min(vehicle.getLanePosition(name), room))

    def _left_of(self, lane: str, position: float, x: float, y: float) -> float:
        edge, index = self._libsumo.lane.getEdgeID(lane), int(lane.rpartition("_")[2])
        centre_x, centre_y = self._libsumo.simulation.convert2D(edge, position, index)
        compass = math.radians(self._libsumo.lane.getAngle(lane, position))
        return float((y - centre_y) * math.sin(compass) - (x - centre_x) * math.cos(compass))

    def _locate(self, moving: Moving, sample: Sample | None) -> None:
        moving.nose += moving.speed * STEP
        if sample is None:
            # SUMO takes a car away at the end of its last lane. Its driver may need a moment more to finish.
            moving.in_sumo = False
            return
        x, y, _, speed, _ = sample
        scale = self._network.scale
        moving.nose, aside, _ = moving.path.project(x / scale, y / scale, moving.nose)
        moving.speed = speed / scale
        self._noses[moving.car.name].append(moving.nose)
        if abs(aside) * scale > moving.astray:
            raise InputError(
                f"{self._scenario.source}: at ({x / scale:.1f}, {y / scale:.1f}) SUMO leads "
                f"{moving.car.name} off route {moving.car.route!r}; give the route the lanes that SUMO "
                "chooses, or remove `sumo_network`"
            )


@contextlib.contextmanager
def open_world(scenario: Scenario, faults: Sequence[Fault] = ()) -> Iterator[SumoWorld]:
    network = Network(scenario)
    network.open_to(scenario.corridor.cars)
    # The car-following model decides nothing here, and Krauss's is the cheapest to leave running.
    demand = Demand(scenario, network, "krauss")
    with running(scenario, network, demand.definitions(), (), OPTIONS) as recorder:
        yield SumoWorld(scenario, network, demand, recorder, faults)
