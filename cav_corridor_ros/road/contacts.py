"""Finds where the footprints along any two pieces of road overlap.

Each sampled footprint stands for the positions within half a step of it, and is grown to cover all the
ground that they sweep. So no overlap can hide between two samples. Where only the growth overlaps, a closer
look with less growth keeps the bounds tight.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from cav_corridor_ros.road.path import Floats
from cav_corridor_ros.road.pieces import Patch, RoadPiece

BATCH = 200  # footprints whose neighbours are in memory at once
CLOSER = np.array([-1, 0, 1]) / 3  # in steps: the samples that replace one, for a closer look

Indices = NDArray[np.intp]


class _Samples:
    """The footprints of all pieces in one table, with a column for each."""

    def __init__(self, pieces: Sequence[RoadPiece]) -> None:
        counts = np.array([len(piece.footprints) for piece in pieces])
        self.lasts = np.cumsum(counts) - 1
        self.firsts = self.lasts - counts + 1
        self.owners = np.repeat(np.arange(len(pieces)), counts)
        self.steps = np.array([piece.length for piece in pieces]) / (counts - 1)
        self.footprints = np.hstack([piece.footprints.T for piece in pieces])
        halves = [(piece.kind.length / 2, piece.kind.width / 2 + piece.kind.margin) for piece in pieces]
        self.halves = np.repeat(np.transpose(halves), counts, axis=1)
        self.growth = self._sweep()
        self.grown = self.halves + self.growth
        self.radii = np.hypot(*self.grown)

    def batches(self) -> Iterator[slice]:
        """Of whole pieces."""
        start = 0
        for last in self.lasts.tolist():
            if last >= start + BATCH or last == self.lasts[-1]:
                yield slice(start, last + 1)
                start = last + 1

    def overlap(self, i: Indices, j: Indices, halves: Floats) -> NDArray[np.bool_]:
        """Of each pair of samples, if their footprints had these half lengths and widths."""
        ours, theirs = self.footprints.take(i, axis=1), self.footprints.take(j, axis=1)
        return _overlap(ours, halves.take(i, axis=1), theirs, halves.take(j, axis=1))

    def around(self, samples: Indices) -> tuple[Floats, Floats, Floats]:
        """For a closer look at each: the steps aside, and there the footprints and their grown halves."""
        owners = self.owners[samples]
        beside = np.clip(
            samples + np.sign(CLOSER).astype(int)[:, None], self.firsts[owners], self.lasts[owners]
        )
        share, own = np.abs(CLOSER)[:, None], self.footprints[:, None, samples]
        halves = self.halves[:, samples] + self.growth[:, samples] / len(CLOSER)
        return share * (beside - samples), own + share * (self.footprints[:, beside] - own), halves

    def _sweep(self) -> Floats:
        """How far any point of each footprint moves along and across it, in half a step either way."""
        cos, sin = self.footprints[2:4, :-1]
        x, y = np.diff(self.footprints[:2])
        turn = np.hypot(*np.diff(self.footprints[2:4]))
        moves = np.abs([x * cos + y * sin, y * cos - x * sin]) + turn * self.halves[::-1, :-1]
        moves[:, self.lasts[:-1]] = 0.0  # from one piece to the next in the table is no move
        moves = np.pad(moves, ((0, 0), (1, 1)))
        sweep: Floats = np.maximum(moves[:, :-1], moves[:, 1:]) / 2
        return sweep


def find_contacts(pieces: Sequence[RoadPiece]) -> None:
    """Fills in the `contacts` of each piece. Footprints are widened by their vehicle's margin."""
    from scipy.spatial import KDTree

    if not pieces:
        return
    samples = _Samples(pieces)
    radii, centres = samples.radii, samples.footprints[:2].T
    everywhere, widest = KDTree(centres), radii.max()
    for batch in samples.batches():
        near = KDTree(centres[batch]).sparse_distance_matrix(
            everywhere, radii[batch].max() + widest, output_type="ndarray"
        )
        i, j = near["i"] + batch.start, near["j"]
        kept = (i <= j) & (near["v"] <= radii[i] + radii[j])
        for one, other, patch in _patches(samples, i[kept], j[kept]):
            pieces[one].contacts.setdefault(pieces[other], []).append(patch)
            if one != other:
                pieces[other].contacts.setdefault(pieces[one], []).append(patch.mirrored())


def _patches(samples: _Samples, i: Indices, j: Indices) -> Iterator[tuple[int, int, Patch]]:
    """The regions among these pairs of samples, each with the numbers of its two pieces."""
    i, j, bounds = _overlapping(samples, i, j)
    # Each pair was looked at once, but within one piece it counts both ways round.
    own = (samples.owners[i] == samples.owners[j]) & (i < j)
    here, there, lead = bounds.compress(own, axis=2)
    bounds = np.concatenate([bounds, [there, here, -lead[::-1]]], axis=2)
    i, j = np.append(i, j[own]), np.append(j, i[own])
    ours, theirs = samples.owners[i], samples.owners[j]
    here = (i - samples.firsts[ours]) * samples.steps[ours]
    there = (j - samples.firsts[theirs]) * samples.steps[theirs]
    # An empty row and column between pieces keeps each region within one pair of them.
    order, regions = _regions(i + ours, j + theirs)
    columns = [
        extreme.reduceat((centre + side)[order], regions).tolist()
        for centre, sides in zip((here, there, here - there), bounds, strict=True)
        for extreme, side in zip((np.minimum, np.maximum), sides, strict=True)
    ]
    return zip(ours[order[regions]], theirs[order[regions]], map(Patch, *columns), strict=True)


def _overlapping(samples: _Samples, i: Indices, j: Indices) -> tuple[Indices, Indices, Floats]:
    """The pairs that overlap, and how far from each the overlap can reach, as the bounds of a `Patch`."""
    near = samples.overlap(i, j, samples.grown)
    i, j = i[near], j[near]
    kept = samples.overlap(i, j, samples.halves)
    doubtful = np.flatnonzero(~kept)
    our_steps, their_steps = samples.steps[samples.owners[i]], samples.steps[samples.owners[j]]
    reach = np.array([our_steps, their_steps, our_steps + their_steps]) / 2
    bounds = np.stack([-reach, reach], axis=1)

    our_sides, ours, our_halves = samples.around(i[doubtful])
    their_sides, theirs, their_halves = samples.around(j[doubtful])
    closely = _overlap(ours[:, :, None], our_halves, theirs[:, None], their_halves)
    here, there = our_sides[:, None] * our_steps[doubtful], their_sides[None] * their_steps[doubtful]
    for row, aside in enumerate((here, there, here - there)):
        within = reach[row, doubtful] / len(CLOSER)
        bounds[row, 0, doubtful] = np.where(closely, aside, np.inf).min(axis=(0, 1)) - within
        bounds[row, 1, doubtful] = np.where(closely, aside, -np.inf).max(axis=(0, 1)) + within
    kept[doubtful] = closely.any(axis=(0, 1))
    return i[kept], j[kept], bounds.compress(kept, axis=2)


def _overlap(ours: Floats, our_halves: Floats, theirs: Floats, their_halves: Floats) -> NDArray[np.bool_]:
    """Column by column, by the separating-axis test."""
    our_x, our_y, our_cos, our_sin, our_floor, our_roof = ours
    their_x, their_y, their_cos, their_sin, their_floor, their_roof = theirs
    x, y = their_x - our_x, their_y - our_y
    cos = np.abs(our_cos * their_cos + our_sin * their_sin)
    sin = np.abs(our_cos * their_sin - our_sin * their_cos)
    touching: NDArray[np.bool_] = (our_floor < their_roof) & (their_floor < our_roof)
    for east, north, (length, width), (other_length, other_width) in (
        (our_cos, our_sin, our_halves, their_halves),
        (their_cos, their_sin, their_halves, our_halves),
    ):
        touching &= np.abs(x * east + y * north) < length + other_length * cos + other_width * sin
        touching &= np.abs(y * east - x * north) < width + other_length * sin + other_width * cos
    return touching


def _regions(rows: Indices, columns: Indices) -> tuple[Indices, Indices]:
    """Groups cells that touch at a side or a corner: their order by group, and where each group starts."""
    from scipy.sparse import coo_matrix
    from scipy.sparse.csgraph import connected_components

    width = columns.max() + 2
    keys = rows * width + columns
    order = np.argsort(keys)
    keys = keys[order]
    # Unbroken runs of cells along a row are far fewer than cells. Each is linked to those just above it.
    runs = np.flatnonzero(np.diff(keys, prepend=-2) != 1)
    sizes = np.diff(runs, append=len(keys))
    firsts, lasts = keys[runs], keys[runs + sizes - 1]
    lowest = np.searchsorted(lasts, firsts + width - 1)
    above = np.searchsorted(firsts, lasts + width + 1, side="right") - lowest
    lower = np.repeat(np.arange(len(runs)), above)
    upper = np.repeat(lowest - np.cumsum(above) + above, above) + np.arange(len(lower))
    graph = coo_matrix((np.ones(len(lower)), (lower, upper)), shape=(len(runs), len(runs)))
    labels = np.repeat(connected_components(graph, directed=False)[1], sizes)
    by_label = np.argsort(labels, kind="stable")
    return order[by_label], np.flatnonzero(np.diff(labels[by_label], prepend=-1))
