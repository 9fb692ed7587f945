"""The cars themselves: where they may drive, and whether they touch. It uses none of the road's conflicts."""

import math
from typing import NamedTuple

import numpy as np

from cav_corridor_ros.protocol.messages import NOWHERE, Status

GRAIN = 0.2  # m


class Body(NamedTuple):
    """Places are numbered along the car's route. It leaves the road at the last."""

    status: Status
    place: int = 0
    stop: int = 0  # the first place at which it can stop


def reach(body, places, clearance):
    """As `Driver` reports it."""
    if body.status == Status.DRIVING:
        return max(clearance.until, places[body.stop])
    return clearance.until if body.status == Status.WAITING else NOWHERE


def may_go(position, clearance, positions):
    """What the guard allows at the most: it may see each leader just where it truly is."""
    return position <= clearance.until and all(
        positions[leader.vehicle] > leader.exit
        or position <= max(leader.entry, positions[leader.vehicle] + leader.offset)
        for leader in clearance.leaders
    )


def ground(course, start, stop):
    """The squares of a fine grid that the car's rectangle covers on its way."""
    kind, squares = course.kind, set()
    along, across = np.meshgrid(
        np.linspace(-kind.tail, kind.nose, math.ceil(2 * kind.length / GRAIN)),
        np.linspace(-kind.width / 2, kind.width / 2, math.ceil(2 * kind.width / GRAIN)),
    )
    for position in np.linspace(start, stop, math.ceil((stop - start) / GRAIN) + 1):
        x, y, yaw = course.path.pose(position)
        points = (x + 1j * y + (along + 1j * across) * np.exp(1j * yaw)) / GRAIN
        squares.update((np.floor(points.real) + 1j * np.floor(points.imag)).ravel().tolist())
    return squares
