"""Whether two streams of poses show one vehicle."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from cav_corridor_ros.bags.poses import Readings
from cav_corridor_ros.road.path import Floats

# Words in topics and frames that say how a pose was found, or a command sent, and not whose it is.
ROLE = re.compile(
    r"odom(etry)?|poses?|tf|amcl|pf|ekf|ukf|slam|toolbox|filtered|fused|local|global|wheels?|vesc|mocap|vrpn|"
    r"vicon|optitrack|qualisys|node|client|ground|truth|base|link|footprint|map|world|with|covariance|stamped|"
    r"locali[sz]ation|located|diff|drive|controller|velocity|cmd|vel|ackermann|mux"
)
DEAD_RECKONING = re.compile(r"(^|[/_])odom")
STRIDE = 0.3  # s over which two motions are compared
LEAD = 0.1  # s by which wheel odometry may turn early, where it takes the steering command for the angle


class Stream(NamedTuple):
    label: str  # its topic, or its frames
    readings: Readings

    @property
    def drifts(self) -> bool:
        return bool(DEAD_RECKONING.search(self.readings.frame))


def words(label: str) -> list[str]:
    return re.findall(r"[a-z0-9]+", label.lower())


def owner(label: str) -> frozenset[str]:
    """The words that may name a vehicle."""
    return frozenset(word for word in words(label) if not ROLE.fullmatch(word))


def siblings(one: str, other: str) -> bool:
    """Named alike but for their owners, or numbered, as the topics of a fleet are."""
    roles = [[word for word in words(label) if ROLE.fullmatch(word)] for label in (one, other)]
    names = owner(one), owner(other)
    stems = [{word.rstrip("0123456789") for word in name} for name in names]
    return names[0] != names[1] and all(names) and (roles[0] == roles[1] or stems[0] == stems[1])


def likeness(one: Stream, other: Stream, size: tuple[float, float], metres: float) -> float:
    """0 for two vehicles; otherwise the more, the surer it is one. `metres` is the unit of global poses."""
    if siblings(one.label, other.label):
        return 0.0
    leads = (0.0,) if one.drifts == other.drifts else (0.0, LEAD if one.drifts else -LEAD)
    return max(_likeness(one, other, size, metres, lead) for lead in leads)


def _likeness(one: Stream, other: Stream, size: tuple[float, float], metres: float, lead: float) -> float:
    pair = _side_by_side(one.readings._replace(received=one.readings.received + lead), other.readings)
    if pair is None:
        return 0.0
    (place, turn), (other_place, other_turn) = pair
    names = owner(one.label), owner(other.label)
    named_alike = names[0] == names[1] or bool(all(names) and (names[0] < names[1] or names[1] < names[0]))
    if one.readings.frame == other.readings.frame and not one.drifts:
        # Two vehicles cannot be in one place throughout, though two sensors on one are a little apart.
        apart = np.linalg.norm(place - other_place, axis=1) * metres
        reach = size[0] if named_alike else size[1]
        return 2.0 if apart[0] < size[0] and np.mean(apart < reach) > 0.9 else 0.0

    steps = [np.linalg.norm(np.diff(each, axis=0), axis=1) for each in (place, other_place)]
    steps = [step * (1.0 if s.drifts else metres) for step, s in zip(steps, (one, other), strict=True)]
    mismatch = float(np.abs(steps[0] - steps[1]).sum() / (np.maximum(*steps).sum() + size[0]))
    if mismatch > 0.3:
        return 0.0
    if named_alike:
        return 2.0 - mismatch
    # A platoon shares its speeds, but takes each bend in turn.
    bends = _bends(turn), _bends(other_turn)
    if min(np.std(bend) for bend in bends) > 0.02:
        telling = abs(np.corrcoef(*bends)[0, 1]) > 0.9  # a mirrored pose turns the other way
    else:
        telling = min(map(np.std, steps)) > size[0] / 20 and np.corrcoef(*steps)[0, 1] > 0.95
    return 1.0 - mismatch if telling and not (one.drifts and other.drifts and all(names)) else 0.0


def _side_by_side(one: Readings, other: Readings) -> list[tuple[Floats, Floats]] | None:
    """The places and turns of both, at moments of the slower one, by the recorder's clock."""
    timed = []
    for each in (one, other):
        rows = np.flatnonzero(np.isfinite(each.place[:, 0]))
        if len(rows) < 2:
            return None
        late = (each.received - each.t)[rows]
        t = each.t[rows] + np.percentile(late, 5) if np.ptp(late) < 5.0 else each.received[rows]
        t, firsts = np.unique(t, return_index=True)
        timed.append((t, each.place[rows[firsts]], each.turn[rows[firsts]]))
    times = [t for t, _, _ in timed]
    at = min(times, key=len)
    at = at[(at >= max(t[0] for t in times)) & (at <= min(t[-1] for t in times))]
    at = at[np.unique(np.floor(at / STRIDE), return_index=True)[1]]
    if len(at) < 3:
        return None
    return [
        (
            np.column_stack([np.interp(at, t, axis) for axis in place.T]),
            turn[np.interp(at, t, np.arange(len(t))).round().astype(int)],
        )
        for t, place, turn in timed
    ]


def _bends(turn: Floats) -> Floats:
    """How far each quaternion is turned from the one before, about whichever axis is up."""
    turns = Rotation.from_quat(np.where(np.isfinite(turn), turn, (0.0, 0.0, 0.0, 1.0)))
    vectors: Floats = (turns[1:] * turns[:-1].inv()).as_rotvec()
    return vectors[:, np.argmax(np.abs(vectors).sum(axis=0))]
