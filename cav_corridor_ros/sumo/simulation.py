"""One libsumo simulation, and the record of what its cars did."""

from __future__ import annotations

import contextlib
import math
import tempfile
from array import array
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from xml.etree.ElementTree import Element, ElementTree

import numpy as np

from cav_corridor_ros.errors import InputError
from cav_corridor_ros.road.path import Floats
from cav_corridor_ros.run_log import Event, Track
from cav_corridor_ros.scenario.model import Scenario
from cav_corridor_ros.sumo import STEP, require
from cav_corridor_ros.sumo.network import Network

OPTIONS = (
    *("--step-length", str(STEP), "--no-step-log", "--no-warnings", "--emissions.volumetric-fuel"),
    *("--xml-validation", "never", "--xml-validation.net", "never", "--xml-validation.routes", "never"),
    *("--route-steps", "0"),  # every car is loaded at once, so that SUMO knows how many are still to come
    # A teleported car would skip the fuel and time of the rest of its trip.
    *("--time-to-teleport", "-1", "--collision.action", "warn"),
    # By default SUMO ignores junctions, and calls any gap below minGap a collision. We count contact.
    *("--collision.check-junctions", "--collision.mingap-factor", "0"),
)
KEEP_LANE = 0  # SUMO's lane-change mode
JUMP = 2.0  # m sideways in one step: a lane change

Sample = tuple[float, float, float, float, float]  # front bumper's x and y, compass degrees, speed, mL/s


@contextlib.contextmanager
def running(
    scenario: Scenario,
    network: Network,
    demand: Iterable[Element],
    signals: Iterable[Element],
    options: Sequence[str],
) -> Iterator[Recorder]:
    """libsumo holds one simulation per process, so these cannot be nested."""
    libsumo = require("libsumo")
    files = {
        "net-file": network.root,
        "route-files": Element("routes"),
        "additional-files": Element("additional"),
    }
    files["route-files"].extend(list(demand))
    files["additional-files"].extend(list(signals))
    with tempfile.TemporaryDirectory() as folder:
        command = ["sumo", *OPTIONS, *options, "--seed", str(scenario.seed % 2**31)]
        for option, root in files.items():
            path = Path(folder, f"{option}.xml")
            ElementTree(root).write(path, encoding="utf-8")
            command += [f"--{option}", str(path)]
        try:
            libsumo.start(command)
            yield Recorder(scenario, network.scale)
        except (libsumo.TraCIException, libsumo.FatalTraCIError) as error:
            raise InputError(f"{scenario.source}: SUMO refuses this scenario: {error}") from error
        finally:
            libsumo.close()


class Recorder:
    """Samples are in SUMO's units; tracks are in the scenario's."""

    def __init__(self, scenario: Scenario, scale: float) -> None:
        self._libsumo = require("libsumo")
        self._cars = scenario.corridor.by_name
        self._scale = scale
        self._first_seen: dict[str, float] = {}
        self._samples: dict[str, array[float]] = {}
        self._entries: dict[str, tuple[str, str]] = {}  # each car's SUMO type and first edge
        self._idling: dict[str, float] = {}  # mL/s, by SUMO type
        self._collisions: dict[frozenset[str], Event] = {}

    def record(self, t: float) -> dict[str, Sample]:
        """Call after each step. Returns the cars that are on the road."""
        for collision in self._libsumo.simulation.getCollisions():
            if self._side_by_side(collision.collider, collision.victim):
                continue
            pair = frozenset((collision.collider, collision.victim))
            first = Event(t, t, collision.collider, "sumo", f"collision with {collision.victim}")
            self._collisions[pair] = self._collisions.get(pair, first)._replace(until=t)
        return {
            name: self.record_car(t, name) for name in self._libsumo.vehicle.getIDList() if name in self._cars
        }

    def record_car(self, t: float, name: str) -> Sample:
        vehicle = self._libsumo.vehicle
        if name not in self._samples:
            self._first_seen[name], self._samples[name] = t, array("d")
            self._entries[name] = vehicle.getTypeID(name), vehicle.getRoute(name)[0]
        x, y = vehicle.getPosition(name)
        sample = x, y, vehicle.getAngle(name), vehicle.getSpeed(name), vehicle.getFuelConsumption(name)
        self._samples[name].extend(sample)
        return sample

    def _side_by_side(self, one: str, other: str) -> bool:
        """To SUMO a car fills its lane, even one that is half out of it while the next is half in."""
        vehicle = self._libsumo.vehicle
        if not {one, other} <= set(vehicle.getIDList()) or vehicle.getLaneID(one) != vehicle.getLaneID(other):
            return False
        apart = abs(vehicle.getLateralLanePosition(one) - vehicle.getLateralLanePosition(other))
        return bool(apart > (vehicle.getWidth(one) + vehicle.getWidth(other)) / 2)

    def collisions(self) -> list[Event]:
        return list(self._collisions.values())

    def tracks(self) -> list[Track]:
        """Call when the run has ended."""
        return [self._track(name) for name in self._samples]

    def _idling_rate(self, vtype: str, edge: str) -> float:
        """SUMO gives rates only for cars on the road, so we stand one there for a moment."""
        if vtype not in self._idling:
            vehicle, probe = self._libsumo.vehicle, f"idling-{vtype}"
            self._libsumo.route.add(probe, [edge])
            vehicle.add(probe, probe, vtype, departSpeed="0")
            vehicle.moveTo(probe, f"{edge}_0", 0.0)
            self._idling[vtype] = vehicle.getFuelConsumption(probe)
            vehicle.remove(probe)
        return self._idling[vtype]

    def _track(self, name: str) -> Track:
        car = self._cars[name]
        x, y, compass, speed, fuel_rate = np.array(self._samples[name]).reshape(-1, 5).T
        yaw = _steadied(np.radians(90 - compass), x, y, speed * STEP, car.kind.length * self._scale)
        speed = speed / self._scale
        wait = 0.0 if car.on_road else max(0.0, self._first_seen[name] - car.arrival)
        driving = float(fuel_rate[1:].sum() * STEP)  # each rate is that of the step before it
        return Track(
            vehicle=name,
            route=car.route,
            length=car.kind.length,
            width=car.kind.width,
            t=np.round(self._first_seen[name] + STEP * np.arange(len(x), dtype=np.float64), 6),
            x=x / self._scale - np.cos(yaw) * car.kind.length / 2,
            y=y / self._scale - np.sin(yaw) * car.kind.length / 2,
            yaw=yaw,
            speed=speed,
            acceleration=np.diff(speed, prepend=speed[0]) / STEP,
            sumo_fuel=driving + wait * self._idling_rate(*self._entries[name]),
        )


def _steadied(yaw: Floats, x: Floats, y: Floats, travel: Floats, length: float) -> Floats:
    """In a change just after a junction, SUMO leaves a car's tail in the old lane, as if it had swerved."""
    distance, steady = np.cumsum(travel), np.ones(len(yaw), dtype=bool)
    for jump in 1 + np.flatnonzero(np.diff(x) ** 2 + np.diff(y) ** 2 - travel[1:] ** 2 > JUMP**2):
        steady[jump : np.searchsorted(distance, distance[jump] + length) + 1] = False
    distance += 1e-9 * np.arange(len(yaw))  # a car turns as it drives, and not while it stands
    bridged: Floats = np.interp(distance, distance[steady], np.unwrap(yaw[steady]))
    return np.pi - (np.pi - bridged) % math.tau
