"""Why measured poses may not support a verdict. Each check names the likely cause, and the cure."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np
from scipy.ndimage import median_filter

from cav_corridor_ros.bags.motion import velocity_of
from cav_corridor_ros.bags.poses import UNITS, Convention, Poses
from cav_corridor_ros.bags.screening import (
    LONGEST_GAP,
    Hole,
    Loss,
    leaps,
    position_noise,
    spells,
    standing_since,
    stops_dead,
)
from cav_corridor_ros.bags.sources import Source
from cav_corridor_ros.road.path import Floats
from cav_corridor_ros.run_log import Doubt, Track

FASTEST = 100.0  # m/s, of any vehicle
FASTEST_FOR_ITS_SIZE = 20  # lengths a second
ALWAYS_PLAUSIBLE = 5.0  # m/s
STRIDE = 0.2  # s over which speed is taken, for these checks
UNIT_CURE = "Its positions are probably in mm or cm; add --unit mm or --unit cm to `analyze`"
TRACKER_CURE = "check its markers, or its localiser"
REPEATING = "Its tracker probably lost it and repeated the last pose"
GAPS = {
    Loss.SILENT: "{name} was not seen {when}: nothing was recorded on {label}. Its publisher stopped or is "
    "too slow, or the link to the recorder failed; record it throughout, at 10 Hz or more",
    Loss.INVALID: "{name} was not seen {when}: {label} held only zeros or NaN. Its tracker probably lost it; "
    + TRACKER_CURE,
    Loss.STRAY: "{name} was not seen {when}: {label} leapt away and back. Its tracker probably took "
    "something else for it; " + TRACKER_CURE,
    Loss.FROZEN: "{name}'s pose was frozen {when}, and then leapt. " + f"{REPEATING}; {TRACKER_CURE}",
}


def throughout(vehicle: str, text: str) -> Doubt:
    return Doubt(-math.inf, math.inf, vehicle, text)


def long_gaps(source: Source, holes: Sequence[Hole]) -> Iterator[Doubt]:
    """One for each cause, since a bad link makes hundreds. No overlap is looked for in any of them."""
    for loss, text in GAPS.items():
        if gaps := [hole for hole in holes if hole.loss == loss and hole.until - hole.t > LONGEST_GAP * 1.01]:
            t, until, _ = gaps[0]
            when = f"from {t:.1f} to {until:.1f} s" + (f" (first of {len(gaps)} times)" if gaps[1:] else "")
            yield Doubt(
                t, until, source.vehicle, text.format(name=source.vehicle, when=when, label=source.label)
            )


def misread(source: Source, poses: Poses, frame: str, convention: Convention) -> Doubt | None:
    """Whether the whole track means something other than it is taken to."""
    name, kind = source.vehicle, source.kind
    if source.sensor and frame and frame != source.sensor.frame.lstrip("/"):
        expected = source.sensor.frame
        return throughout(
            name, f"{name}'s poses are in the frame {frame!r}, not {expected!r}; correct its `sensor` key"
        )
    limit = FASTEST if convention.unit else _plausible_speed(source)
    t, speed = _sustained_speed(poses)
    if (speed > limit).any():
        return throughout(
            name,
            f"{name} moves at {speed.max():.0f} m/s from {t[speed > limit][0]:.1f} s, too fast for a vehicle "
            f"{kind.length:g} m long. {UNIT_CURE}, or --size if it is larger, or --unit m if it is that fast",
        )
    if source.start is not None:
        misses = {unit: abs(poses.place[0] * factor - source.start) for unit, factor in UNITS.items()}
        if min(misses.values()) < kind.length < misses["m"] / 50 and abs(source.start) > kind.length:
            return throughout(name, f"{name} begins {misses['m']:.0f} m from its start. {UNIT_CURE}")
    if (noise := position_noise(poses)) > kind.width / 4:
        return throughout(
            name,
            f"{name}'s position scatters by {noise:.2f} m, too much to tell contact from a near miss. "
            f"{UNIT_CURE}. If not, {TRACKER_CURE}, and that no other vehicle shares {source.label}",
        )
    return None


def shared_topic(source: Source, poses: Poses) -> Doubt | None:
    """Takes the poses as they came, before those with one stamp are thinned to one."""
    twins = (np.diff(poses.t) == 0) & (np.abs(np.diff(poses.place)) > source.kind.length)
    if 0.2 < twins.mean() < 0.99 and np.ptp(poses.t) > 0:
        text = f"{source.vehicle} is in two places at once, so several vehicles share {source.label}"
        return throughout(source.vehicle, f"{text}; give each a topic, or frames, of its own")
    return None


def wrong_axis(fleet: Sequence[tuple[Source, Poses]]) -> Doubt | None:
    """The ground is the plane that the vehicles keep to: each by itself, and all together."""
    for group in [*([each] for each in fleet), fleet] if fleet else ():
        points = np.hstack([[poses.x, poses.y, poses.height] for _, poses in group])
        x, y, height = np.ptp(np.percentile(points, (1, 99), axis=1), axis=0)
        if height > max(3 * min(x, y), group[0][0].kind.width):
            names = " and ".join(source.vehicle for source, _ in group[:2])
            return throughout(
                "",
                f"the poses of {names} span {height:.1f} m in z, {x:.1f} m in x and {y:.1f} m in y. "
                "The up axis is probably y, as in OptiTrack; add --up y to `analyze`, "
                "or --up z if the road does climb",
            )
    return None


def jumps(source: Source, poses: Poses) -> Iterator[Doubt]:
    found = np.flatnonzero(leaps(poses, source.kind.length / 2))
    found = found[np.diff(poses.t)[found] <= LONGEST_GAP]  # the others are named as gaps
    if len(found):
        t, until = poses.t[found[0] : found[0] + 2].tolist()
        size = abs(poses.place[found[0] + 1] - poses.place[found[0]])
        more = f" (first of {len(found)} times)" if len(found) > 1 else ""
        text = (
            f"{source.vehicle}'s position jumps by {size:.2f} m at {until:.1f} s{more}, "
            "so it was wrong before or after. Its localiser probably corrected itself, "
            f"or its tracker swapped bodies; {TRACKER_CURE}"
        )
        yield Doubt(t, until, source.vehicle, text)


def frozen_for_good(source: Source, poses: Poses, commands: Floats) -> Iterator[Doubt]:
    """A standstill that no driving on confirms. `commands` are rows of time and commanded speed."""
    name, kind = source.vehicle, source.kind
    first, scatter = standing_since(poses, len(poses.t) - 1)
    since = float(poses.t[first])
    if poses.t[-1] - since <= LONGEST_GAP:
        return
    t, speed = commands[commands[:, 0] > since + LONGEST_GAP].T
    ordered = float(np.where(speed > max(kind.min_speed, kind.length / 5) * 0.99, speed, 0)[1:] @ np.diff(t))
    if stops_dead(poses, first, scatter):
        sign = "it stops more abruptly than brakes allow"
    elif ordered > kind.length:
        sign = f"it stands while told to drive {ordered:.1f} m"
    else:
        return
    text = (
        f"{name}'s pose is frozen from {since:.1f} s to the end: {sign}. "
        f"{REPEATING}, unless it was held or hit; {TRACKER_CURE}"
    )
    # A collision stops a car dead too, and that moment must stay in evidence.
    yield Doubt(since + STRIDE / 2, math.inf, name, text)


def behind_its_speed(source: Source, poses: Poses) -> Iterator[Doubt]:
    """A pose that stands or creeps while the speed beside it says otherwise."""
    reported = np.abs(np.nan_to_num(poses.speed))
    if np.mean(reported > _plausible_speed(source)) > 0.1:
        return  # a field that is so often absurd is no witness
    derived = np.abs(velocity_of(poses, source.kind))
    floor = source.kind.length / 5 + 10 * position_noise(poses)
    for first, last in spells((reported > 2 * derived + floor) & (reported < _plausible_speed(source))):
        t, until = float(poses.t[first]), float(poses.t[last])
        if until - t > LONGEST_GAP:
            by_pose, by_twist = (float(np.median(speed[first:last])) for speed in (derived, reported))
            text = (
                f"{source.vehicle}'s pose is frozen or creeps from {t:.1f} to {until:.1f} s: it moves at "
                f"{by_pose:.2f} m/s, and its speed field says {by_twist:.2f}. {REPEATING}; {TRACKER_CURE}"
            )
            yield Doubt(t, until, source.vehicle, text)


def not_comparable(tracks: Sequence[Track], frames: Sequence[str]) -> Doubt | None:
    """Topics that nobody described may not share a frame, or may be one vehicle seen twice."""
    cure = "choose topics in one frame with --topic, which may be /tf, or give a --scenario"
    if len(names := sorted(set(frames))) > 1:
        return throughout("", f"the poses are in different frames ({', '.join(names)}); {cure}")
    if sum(np.hypot(track.x[0], track.y[0]) < track.width / 2 for track in tracks) > 1 and names != ["map"]:
        return throughout("", f"several vehicles start at the origin, as dead reckoning does; {cure}")
    for one, other in itertools.combinations(tracks, 2):
        shared = (one.t >= other.t[0]) & (one.t <= other.t[-1])
        x, y = (np.interp(one.t[shared], other.t, axis) for axis in (other.x, other.y))
        together = np.hypot(one.x[shared] - x, one.y[shared] - y) < one.length
        if shared.any() and together.mean() > 0.99 and together[0]:
            text = f"{one.vehicle} and {other.vehicle} look like one vehicle"
            return throughout("", f"{text}; choose one topic for each with --topic")
    return None


def _plausible_speed(source: Source) -> float:
    return min(max(FASTEST_FOR_ITS_SIZE * source.kind.length, ALWAYS_PLAUSIBLE), FASTEST)


def _sustained_speed(poses: Poses) -> tuple[Floats, Floats]:
    """A running median, which no single jump or hole can raise."""
    _, rows = np.unique(np.floor((poses.t - poses.t[0]) / STRIDE), return_index=True)
    t = poses.t[rows]
    return t[:-1], median_filter(np.abs(np.diff(poses.place[rows])) / np.diff(t), 5, mode="mirror")
