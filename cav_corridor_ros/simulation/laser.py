"""A simulated planar laser, which sees a scenario's obstacles and the other simulated cars."""

from __future__ import annotations

import cmath
import math
import zlib
from collections.abc import Iterable

import numpy as np

from cav_corridor_ros.model.car import Car, Pose
from cav_corridor_ros.model.vehicle_type import VehicleType
from cav_corridor_ros.scenario.model import Obstacle
from cav_corridor_ros.vehicle.scan import Points, Scan

BEAMS, FIELD = 541, math.radians(270)
NEAREST, FURTHEST = 0.1, 20.0  # vehicle lengths
NOISE = 0.01  # m


def outline(kind: VehicleType, axle: Pose) -> Points:
    side = 0.5j * kind.width
    corners = np.array([kind.nose + side, kind.nose - side, -kind.tail - side, -kind.tail + side])
    closed: Points = complex(*axle[:2]) + np.append(corners, corners[0]) * cmath.exp(1j * axle[2])
    return closed


def standing(obstacles: Iterable[Obstacle], t: float | None) -> list[Points]:
    """The outlines of those that are there at corridor time `t`, which is None before the start."""
    return [
        np.array(each.points, dtype=float) @ [1, 1j]
        for each in obstacles
        if each.begin <= (t or 0.0) < each.end
    ]


class Laser:
    def __init__(self, car: Car, seed: int) -> None:
        x, y, yaw = (car.scanner and car.scanner.offset) or (0.0, 0.0, 0.0)
        limits = NEAREST * car.kind.length, FURTHEST * car.kind.length
        nothing = np.full(BEAMS, np.inf, dtype=np.float32)
        self._empty = Scan(0.0, x, y, yaw - FIELD / 2, FIELD / (BEAMS - 1), *limits, nothing)
        self._beams = self._empty.directions[:, None]
        self._random = np.random.default_rng([seed, zlib.crc32(car.name.encode())])

    def scan(self, stamp: float, axle: Pose, outlines: Iterable[Points]) -> Scan:
        """`outlines` are polylines in the map."""
        scan, turn = self._empty, cmath.exp(-1j * axle[2])
        seen = [(line - complex(*axle[:2])) * turn - complex(scan.x, scan.y) for line in outlines]
        starts = np.concatenate([[], *(line[:-1] for line in seen)])
        spans = np.concatenate([[], *map(np.diff, seen)])
        near = np.abs(starts) - np.abs(spans) < scan.range_max
        starts, spans = starts[near], spans[near]
        with np.errstate(divide="ignore", invalid="ignore"):
            slant = _cross(self._beams, spans)
            distance, share = _cross(starts, spans) / slant, _cross(starts, self._beams) / slant
        hits = np.where((distance > 0) & (share >= 0) & (share <= 1), distance, np.inf)
        ranges = hits.min(axis=1, initial=np.inf) + self._random.normal(0.0, NOISE, BEAMS)
        ranges[ranges > scan.range_max] = np.inf
        ranges[ranges < scan.range_min] = -np.inf
        return scan._replace(stamp=stamp, ranges=ranges.astype(np.float32))


def _cross(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    product: np.ndarray = one.real * other.imag - one.imag * other.real
    return product
