"""SUMO as a road that our vehicles share with its own drivers, who see them and obey its signals."""

from __future__ import annotations

import cmath
import contextlib
import math
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from cav_corridor_ros.coordinator.mixed_fleet import queue_of
from cav_corridor_ros.importers.sumo_definitions import for_sumo
from cav_corridor_ros.model.car import Car
from cav_corridor_ros.model.margins import reaction_time, stopping_distance
from cav_corridor_ros.protocol.messages import Odometry, SignalTiming
from cav_corridor_ros.run_log import Event, Track
from cav_corridor_ros.scenario.model import Scenario
from cav_corridor_ros.simulation.faults import Fault
from cav_corridor_ros.simulation.plant import Bicycle
from cav_corridor_ros.sumo import OWN, STEP
from cav_corridor_ros.sumo.demand import INSERTION_CHECKS, Demand
from cav_corridor_ros.sumo.mixed_road import among_humans
from cav_corridor_ros.sumo.network import Lane, Network
from cav_corridor_ros.sumo.signal_timing import controllers
from cav_corridor_ros.sumo.signals import set_control
from cav_corridor_ros.sumo.simulation import KEEP_LANE, Recorder, Sample, running
from cav_corridor_ros.sumo.standoffs import Standoffs
from cav_corridor_ros.sumo.tails import Tails
from cav_corridor_ros.sumo.waiting_places import draw_back
from cav_corridor_ros.sumo.world import NO_INTERVENTIONS, Moving, SumoWorld
from cav_corridor_ros.vehicle.command import Command

# Bits 3 and 4 on: SUMO tells the others of a car as of one that heeds right of way and red lights. With bit 0
# off, that never changes its speed.
LAW_ABIDING = NO_INTERVENTIONS | 0b11000
OPTIONS = ("--insertion-checks", INSERTION_CHECKS)
PASSED_ON = ("departLane", "departPos", "departSpeed", "arrivalLane", "arrivalPos", "arrivalSpeed")
DOUBLE = "@"  # before a car's name: its stand-in on the second lane that it covers. No name has this sign.


class MixedWorld(SumoWorld):
    """Humans and our cars wait in one queue at each entry. The coordinator learns only where humans are."""

    speed_mode = LAW_ABIDING

    def __init__(
        self,
        scenario: Scenario,
        network: Network,
        demand: Demand,
        recorder: Recorder,
        faults: Sequence[Fault],
        drawn_back: Mapping[str, float],
    ) -> None:
        corridor = scenario.corridor
        self._humans: dict[str, Odometry] = {}
        self._doubles: dict[str, str] = {}  # the lane of each car's stand-in
        self._queues: dict[tuple[str, float], deque[Car]] = {}
        for car in corridor.cars:
            if not car.on_road:
                self._queues.setdefault(queue_of(car, corridor.course(car)), deque()).append(car)
        self._tails = Tails(network.scale)
        self._rescues: list[Event] = []
        self._standoffs = Standoffs(corridor.by_name, network.scale, drawn_back)
        self.arrived: set[str] = set()
        self.shared = replace(scenario, corridor=among_humans(scenario, network, demand))
        super().__init__(scenario, network, demand, recorder, faults)
        self.warnings += _overruled(scenario, self.shared)
        option = self._libsumo.simulation.getOption
        self._defaults = {key: option(f"default.{key.lower()}") for key in ("departLane", "departSpeed")}
        self._controllers = controllers(self.shared.corridor.road.rules.signals)

    def odometry(self) -> Mapping[str, Odometry]:
        return {**super().odometry(), **self._humans}

    def roadside(self) -> Sequence[Odometry | SignalTiming]:
        now = self._libsumo.simulation.getTime()
        return [*self._humans.values(), *(controller.timing(now) for controller in self._controllers)]

    def own_traffic(self) -> tuple[bool, bool]:
        waiting = any(self._queues.values()) or self._libsumo.simulation.getMinExpectedNumber() > 0
        return waiting, any(human.speed > 0.1 for human in self._humans.values())

    def tracks(self) -> list[Track]:
        cars = self._scenario.corridor.by_name
        return [
            each if cars[each.vehicle].human else self._on_its_path(each) for each in self._recorder.tracks()
        ]

    def collisions(self) -> list[Event]:
        """A stand-in is as wide as its lane. Whether its car was touched is for the footprints to say."""
        return [e for e in super().collisions() if DOUBLE not in e.vehicle + e.text] + self._rescues

    def advance(self, commands: Mapping[str, Command]) -> None:
        for queue in self._queues.values():
            while queue and (
                queue[0].name in self._noses or (queue[0].human and queue[0].arrival <= self._time)
            ):
                if (car := queue.popleft()).human:
                    self._add_human(car)
        super().advance(
            {
                name: each
                for name, each in commands.items()
                if name in self._moving or self._has_room(name, each)
            }
        )
        self._tails.update(self._moving)
        self._standoffs.update(self._time, self.odometry())
        for name in self._doubles.keys() - self._moving.keys():
            self._drop_double(name)
        for name in self._stopped_dead:  # it would otherwise have run a red light, or off its lane's end
            self._rescues.append(Event(self._time, self._time, name, "sumo", "had to be stopped dead"))
        self.arrived.update(self._libsumo.simulation.getArrivedIDList())

    def _has_room(self, name: str, command: Command) -> bool:
        """If a human has taken the entry since its clearance was sent, it is held back as they would be."""
        if not command.on_road:
            return True
        corridor = self.shared.corridor
        car = corridor.by_name[name]
        kind, speed = car.kind, self._entry_speed(car, command)
        x, y, yaw = corridor.course(car).path.pose(car.start)
        for human in self._humans.values():
            theirs = corridor.by_name[human.vehicle].kind
            seen = complex(human.x - x, human.y - y) * cmath.exp(-1j * yaw)
            needed = stopping_distance(speed, reaction_time(car, corridor.settings), kind.braking)
            needed = max(needed - human.speed**2 / (2 * theirs.braking), 0.0)
            in_line = abs(seen.imag) < (kind.width + theirs.width) / 2
            if in_line and -theirs.nose - kind.tail < seen.real < kind.nose + theirs.tail + needed:
                return False
        return True

    def _observe(self, samples: Mapping[str, Sample]) -> None:
        super()._observe(samples)
        cars, scale, t = self._scenario.corridor.by_name, self._network.scale, self._time
        self._humans = {}
        for name, (x, y, compass, speed, _) in samples.items():
            if (car := cars[name]).human:
                yaw, nose = math.radians(90 - compass), car.kind.nose
                rear = x / scale - nose * math.cos(yaw), y / scale - nose * math.sin(yaw)
                self._humans[name] = Odometry(name, t, *rear, yaw, speed / scale)

    def _entry_speed(self, car: Car, command: Command) -> float:
        """Behind a queue it enters slowly. Its first setpoint leads that speed by the motor's lag."""
        return min(
            max(command.speed - command.acceleration * (car.kind.speed_lag + STEP / 2), 0.0), car.speed
        )

    def _drivetrain(self, car: Car) -> Bicycle:
        """With the brakes that its guard counts on."""
        return super()._drivetrain(self.shared.corridor.by_name[car.name])

    def _add_human(self, car: Car) -> None:
        given, vehicle = self._demand.attributes(car), self._libsumo.vehicle
        passed_on = {key: given[key] for key in PASSED_ON if key in given}
        vehicle.add(
            car.name, self._demand.route_of(car), self._demand.type_of(car), **self._defaults | passed_on
        )
        if "speedFactor" in given:
            vehicle.setSpeedFactor(car.name, float(given["speedFactor"]))

    def _straddle(
        self, moving: Moving, lane: Lane | None, position: float, offsets: Mapping[str, float]
    ) -> None:
        """SUMO's drivers look only along their own lane, so a car that covers two needs a stand-in on one."""
        car, vehicle = moving.car, self._libsumo.vehicle
        reach = (car.kind.width + car.kind.margin) * self._network.scale
        tail = self._offsets(moving, lane, position, -car.kind.length) if lane else {}
        others = sorted(offsets, key=lambda beside: abs(offsets[beside]))[1:]
        covered = [each for each in others if min(abs(offsets[each]), abs(tail[each])) < reach]
        if not covered or self._is_overtaken(car.name):
            self._drop_double(car.name)
            return
        name, second, speed = DOUBLE + car.name, covered[0], moving.speed * self._network.scale
        if car.name not in self._doubles:
            vehicle.add(name, self._demand.route_of(car), self._demand.type_of(car))
            vehicle.setSpeedMode(name, self.speed_mode)
            vehicle.setLaneChangeMode(name, KEEP_LANE)
        self._doubles[car.name] = second
        vehicle.moveTo(name, second, min(position, self._libsumo.lane.getLength(second) - speed * STEP - 0.2))
        vehicle.setPreviousSpeed(name, speed, 0.0)
        vehicle.setSpeed(name, speed)

    def _is_overtaken(self, name: str) -> bool:
        """A driver who has slid past a stand-in would take it for their leader, until it is put in anew."""
        if name not in self._doubles:
            return False
        order = self._libsumo.lane.getLastStepVehicleIDs(self._doubles[name])
        places = [self._libsumo.vehicle.getLanePosition(each) for each in order]
        return places != sorted(places)

    def _drop_double(self, name: str) -> None:
        if self._doubles.pop(name, None):
            self._libsumo.vehicle.remove(DOUBLE + name)


def _overruled(scenario: Scenario, shared: Scenario) -> list[str]:
    declared, used = (each.corridor.road.rules for each in (scenario, shared))
    programs = [{name: signal.stages for name, signal in rules.signals.items()} for rules in (declared, used)]
    agree = programs[0].items() <= programs[1].items() and declared.give_way.keys() <= used.give_way.keys()
    text = (
        "`signals` and `give_way` differ from the SUMO network's, which its drivers obey, and were not used"
    )
    return [] if agree else [text]


@contextlib.contextmanager
def open_mixed_world(
    scenario: Scenario, drivers: str = OWN, signal: str = OWN, faults: Sequence[Fault] = ()
) -> Iterator[MixedWorld]:
    network = Network(scenario)
    network.open_to(
        car for car in scenario.corridor.cars if not car.human or network.written_departure(car) is None
    )
    demand = Demand(scenario, network, drivers)
    programs = [for_sumo(program) for program in network.defined("tlLogic") if scenario.sumo_network]
    if signal != OWN:
        set_control([*network.root.iter("tlLogic"), *programs], signal)
    moves = draw_back(network.root, {car.kind for car in scenario.corridor.cars}, network.scale)
    with running(scenario, network, demand.definitions(), programs, OPTIONS) as recorder:
        world = MixedWorld(scenario, network, demand, recorder, faults, moves)
        if moves:
            world.warnings.append(
                f"humans who wait to turn would stand in others' way, so in {len(moves)} places they "
                f"wait further back than the SUMO network says, by up to {max(moves.values()):.1f} m"
            )
        yield world
