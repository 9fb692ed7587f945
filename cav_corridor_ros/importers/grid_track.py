"""Finds the track in an occupancy grid.

A track is a loop round an island: a wall or block that stands apart from all others. Its centre line is
where the island is as near as any other wall.
"""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray
from scipy import ndimage
from scipy.spatial import KDTree

from cav_corridor_ros.errors import InputError
from cav_corridor_ros.importers.occupancy import Grid, read_grid
from cav_corridor_ros.importers.output import Imported
from cav_corridor_ros.importers.track import track_scenario
from cav_corridor_ros.importers.track_shape import steerable
from cav_corridor_ros.model.vehicle_type import VehicleType
from cav_corridor_ros.road import path as paths
from cav_corridor_ros.road.path import Floats, distances_along
from cav_corridor_ros.scenario.presets import vehicle_types

MOST_ISLANDS = 6  # the largest are tried
WIDEST = 10.0  # m from wall to wall
BULGES = (1.25, 1.0)  # times its usual distance from the island, that the line may swing out at an opening
SMOOTHINGS = (0.5, 0.25, 0.8)  # m, in order of preference
SPACING = 0.1  # m


class _Loop(NamedTuple):
    slenderness: float  # its length over its width
    lines: list[Floats]  # in cells, one for each of `BULGES`


def import_grid(path: Path, vehicles: int, reverse: bool = False) -> Imported:
    source, kind, grid = str(path), vehicle_types({})["f1tenth"], read_grid(path)
    loops = _loops(grid, kind.width / 2 + kind.margin)
    if not loops:
        raise InputError(
            f"{source}: no loop of free cells, {kind.width + 2 * kind.margin:.2f} m to {WIDEST:g} m wide, "
            "runs between two walls; check `negate` and `resolution`, and clear the track or close its walls "
            "in an image editor"
        )
    points, notes = _clear_line(max(loops, key=lambda loop: loop.slenderness), grid, kind, source)
    if len(loops) > 1:
        notes.append(f"Of {len(loops)} loops in the map, the longest for its width is taken.")
    # Mapping usually begins on the track, at the origin and facing along x.
    points = np.roll(points, -int(np.argmin(np.hypot(*points.T))), axis=0)
    x, y = points.T
    anticlockwise = bool(x @ np.roll(y, -1) > y @ np.roll(x, -1))
    if anticlockwise == reverse:
        points = np.roll(points[::-1], 1, axis=0)
    notes.append(
        f"A map has no traffic, so {vehicles} cars are made up. They lap "
        f"{'' if reverse else 'anti'}clockwise, and --reverse changes that."
    )
    return track_scenario(points, True, vehicles, notes, source)


def _loops(grid: Grid, half_width: float) -> list[_Loop]:
    # Walls grow by half a car, which closes the gaps that no car could pass.
    blocked = ndimage.distance_transform_edt(grid.free) < half_width / grid.resolution + 0.5
    labels, _ = ndimage.label(blocked, np.ones((3, 3)))
    at_the_edge = {*labels[[0, -1]].flat, *labels[:, [0, -1]].flat}
    boxes = [
        (label, box) for label, box in enumerate(ndimage.find_objects(labels), 1) if label not in at_the_edge
    ]
    boxes.sort(key=lambda each: -labels[each[1]].size)
    loops, pad = [], round(WIDEST / grid.resolution)
    for label, box in boxes[:MOST_ISLANDS]:
        rows, columns = (slice(max(side.start - pad, 0), side.stop + pad) for side in box)
        island = ndimage.binary_fill_holes(labels[rows, columns] == label)
        loop = _loop_round(island, blocked[rows, columns] & ~island, half_width / grid.resolution, pad / 2)
        if loop:
            loops.append(
                loop._replace(lines=[line + np.array([columns.start, rows.start]) for line in loop.lines])
            )
    return loops


def _loop_round(
    island: NDArray[np.bool_], others: NDArray[np.bool_], grown: float, most: float
) -> _Loop | None:
    """`grown` is how far the walls have grown, and `most` the furthest that they may be, both in cells."""
    if not others.any():
        return None
    inner, outer = (ndimage.distance_transform_edt(~walls) for walls in (island, others))
    middle = _outline(inner - np.minimum(outer, most))
    if middle is None:
        return None
    widths = ndimage.map_coordinates(inner, middle.T[::-1], order=1)
    usual = float(np.median(widths))
    if usual > 0.95 * most:
        return None
    lines = [_outline(inner - np.minimum(outer, bulge * (usual + grown) - grown)) for bulge in BULGES]
    slenderness = distances_along(middle)[-1] / (widths.mean() + grown)
    return _Loop(slenderness, [middle if line is None else line for line in lines])


def _outline(field: Floats) -> Floats | None:
    """The longest line on which the field is zero, if that is a loop."""
    if not field.min() < 0 < field.max():
        return None
    line = np.array(max(Figure().add_subplot().contour(field, levels=[0.0]).allsegs[0], key=len))
    return line if np.allclose(line[0], line[-1]) else None


def _clear_line(loop: _Loop, grid: Grid, kind: VehicleType, source: str) -> tuple[Floats, list[str]]:
    """The first smoothing of the loop that the car can steer with its margin to spare, and notes on it."""
    faces = np.argwhere(~grid.free & ndimage.binary_dilation(grid.free))
    walls, failure = KDTree(grid.to_map(faces[:, ::-1].astype(float))), ""
    for line in loop.lines:
        for smoothing in SMOOTHINGS:
            notes: list[str] = []
            try:
                points = steerable(_smoothed(grid.to_map(line), smoothing), True, kind, source, notes)
            except InputError:
                continue
            outline = _swept(points, kind)
            gaps = walls.query(outline)[0] - grid.resolution / np.sqrt(2) - kind.width / 2
            if gaps.min() >= kind.margin:
                length = distances_along(np.vstack([points, points[:1]]))[-1]
                clear = f"A car on it clears the walls by {gaps.min():.2f} m."
                return points, [f"The track is a loop of {length:.1f} m. {clear}", *notes]
            failure = failure or " at ({:.2f}, {:.2f})".format(*outline[np.argmin(gaps)])
    raise InputError(
        f"{source}: the track is too narrow or too tight for the car{failure}; widen it, check `resolution`, "
        "or give your own line to `import-track`"
    )


def _smoothed(loop: Floats, smoothing: float) -> Floats:
    along = distances_along(loop)
    at = np.linspace(0, along[-1], max(8, round(along[-1] / SPACING)), endpoint=False)
    even = np.column_stack([np.interp(at, along, axis) for axis in loop.T])
    smooth: Floats = ndimage.gaussian_filter1d(even, smoothing / SPACING, axis=0, mode="wrap")
    return smooth


def _swept(points: Floats, kind: VehicleType) -> Floats:
    """Points on the car's axis from bumper to bumper, all round the lap."""
    path = paths.Path(points, rounding=kind.length / 4, closed=True)
    forward = np.column_stack([np.cos(path.headings), np.sin(path.headings)])
    return np.vstack([path.points + reach * forward for reach in np.linspace(-kind.tail, kind.nose, 5)])
