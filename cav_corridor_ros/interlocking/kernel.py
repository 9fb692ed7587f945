"""Who may go how far, and behind whom. This alone keeps vehicles apart, and it relies on no clock."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from types import MappingProxyType

from cav_corridor_ros.interlocking.gridlock import Gridlock
from cav_corridor_ros.interlocking.holding import Duty, Grant, Holding, must_follow
from cav_corridor_ros.model.car import Car
from cav_corridor_ros.model.margins import reaction_time, resting_gap, stopping_distance
from cav_corridor_ros.road.conflicts import Rule
from cav_corridor_ros.road.corridor import Corridor
from cav_corridor_ros.road.neighbours import Neighbours

STALEST_REPORT = 1.0  # s


class Interlocking:
    """The only writer of `holdings`. It takes facts, which must be true, and requests, which may be bad.

    Whatever is requested, it keeps four things true:

    1. Wherever two grants could bring two vehicles together, one has the duty to follow the other.
    2. The ends of the grants keep that same order, so each vehicle can get to the end of its own.
    3. A grant shrinks only once its vehicle has confirmed that it can stop in time.
    4. No grant takes the last free place in a ring of queues.

    `on_change` is called with the name of each vehicle that needs a new schedule.
    """

    def __init__(self, corridor: Corridor, on_change: Callable[[str], None]) -> None:
        self._corridor, self._layout, self._on_change = corridor, corridor.layout, on_change
        self._holdings: dict[str, Holding] = {}
        self.holdings: Mapping[str, Holding] = MappingProxyType(self._holdings)
        self._neighbours = Neighbours(self._layout)
        self._gridlock = Gridlock(self._layout, self._neighbours, self.holdings)
        self._in_order = True  # a restart or a jump may break 2, until `reorder`

    # Facts

    def admit(self, car: Car) -> None:
        """It is about to arrive, and holds nothing yet."""
        self._holdings[car.name] = Holding(car, self._corridor.course(car), car.start, car.speed)
        self._neighbours.add(car.name, self._corridor.course(car))

    def restore(self, name: str, position: float, on_road: bool, end: float, duties: Iterable[Duty]) -> None:
        """It obeys this grant of an earlier coordinator."""
        self._holdings[name] = self._holdings[name]._replace(
            position=position, on_road=on_road, grant=Grant(end, end), duties=tuple(duties)
        )
        self._in_order = False

    def locate(self, name: str, position: float, speed: float, reach: float) -> None:
        """It is on the road, and may get to `reach`. If that is outside its grant, all others are warned."""
        old = self._holdings[name]
        self._holdings[name] = Holding(old.car, old.course, position, speed, True, old.grant, old.duties)
        kind = old.car.kind
        beyond = position - old.grant.end if old.grant and position > old.position - kind.length else math.inf
        if beyond <= kind.margin:
            return
        if beyond > kind.length:  # or else it drove there, behind leaders whose poses may lag behind its own
            self._release(name)
        self._in_order = False
        end = max(position, reach)
        self._grant(name, end, [])
        for other in self.near(name, end):
            if other.grant:
                self._impose(other.car.name, self._duties(other, other.grant.end, [self._holdings[name]]))
        self._impose(name, self._duties(self._holdings[name], end, self.near(name, end)))

    def lift(self, name: str, position: float) -> None:
        """It has been carried clear of every lane."""
        holding = self._holdings[name]
        self._holdings[name] = holding._replace(position=position, speed=holding.car.speed, on_road=False)
        if holding.grant:
            self._release(name)

    def confirm(self, name: str, reach: float | None) -> None:
        """It has its newest schedule, and may still get to `reach`; None if it will not enter."""
        holding = self._holdings[name]
        grant = holding.grant
        if grant is None or not grant.recalled:
            return
        if grant.offered is None and holding.on_road:
            self._grant(name, grant.end, [])  # it had entered already
        elif reach is None:
            self._release(name)
        else:
            end = min(grant.end, max(holding.offered, reach))
            self._holdings[name] = holding._replace(grant=Grant(end, end))
            self.prune(name)

    def remove(self, name: str) -> None:
        """It has left the road for good."""
        self._release(name)
        del self._holdings[name]
        self._neighbours.remove(name)

    # Requests

    def extend(self, name: str, wanted: float, may_end_in_junction: bool = False) -> None:
        """Grants as much of the way to `wanted` as is safe. A junction is granted whole or not at all."""
        holding = self._holdings[name]
        if holding.grant and holding.grant.recalled:
            return
        gap = resting_gap(holding.car.kind)
        duties = self._duties(holding, wanted + gap, self.near(name, wanted + gap))
        for leader, rule in (*holding.duties, *duties):  # one that a recall left idle would bind again
            wanted = min(wanted, rule.limit(self._holdings[leader].offered) - gap)
        junction = self._layout.junction_at(holding.course, wanted, 0.0, gap)
        if junction and not (may_end_in_junction and junction[0] < holding.position):
            wanted = junction[0]
        held = holding.or_further(holding.position)
        if wanted > held and (wanted := self._gridlock.short_of(holding, wanted)) > held:
            self._grant(name, wanted, duties)

    def recall(self, name: str, wanted: float) -> None:
        """Asks it to give back what lies beyond `wanted`, as far as its followers allow."""
        grant, offered = self._holdings[name].grant, self.shortest_end(name, wanted)
        if grant and not grant.recalled and offered < grant.end:
            self._store(self._holdings[name]._replace(grant=Grant(grant.end, offered)))

    def reorder(self) -> None:
        """Recalls what lies beyond the end of a leader's grant, which others would otherwise queue behind.

        A restarted coordinator finds such grants if the leader's last schedule was lost.
        """
        while not self._in_order:
            self._in_order = True
            for name, holding in list(self._holdings.items()):
                limit = self._limit_behind_leaders(holding)
                if holding.grant and max(limit, holding.position) < holding.offered:
                    end = limit - (gap := resting_gap(holding.car.kind))
                    if junction := self._layout.junction_at(holding.course, end, 0.0, gap):
                        end = max(junction[0], min(end, self.firm_stop(name)))
                    self._store(holding._replace(grant=Grant(holding.grant.end, max(end, holding.position))))
                    self._in_order = False

    def withdraw(self, name: str) -> None:
        """Asks one that has not entered to give back all that it holds."""
        holding = self._holdings[name]
        if holding.grant and holding.grant.offered is not None and not holding.on_road:
            self._store(holding._replace(grant=Grant(holding.grant.end, None)))

    def shadow(self, name: str, end: float) -> None:
        """A person asks for nothing, so room is kept as far as `end`, where they could soon be.

        They go first wherever the other vehicle can still stop, and nowhere that they have stopped short of.
        """
        person = self._holdings[name]
        span = person.position, person.or_further(end)
        others = {
            each.car.name: each.grant.end
            for each in self.near(name, span[1])
            if each.grant and not each.car.human
        }
        for other, their_end in others.items():
            theirs = self._holdings[other]
            for conflict in self._layout.conflicts(
                person.course, span, theirs.course, (theirs.position, their_end)
            ):
                if end <= conflict.behind.entry:
                    self._excuse(other, name, conflict.ahead)
                elif self.firm_stop(other) < conflict.ahead.entry:
                    self._excuse(name, other, conflict.behind)
                    self._impose(other, [Duty(name, conflict.ahead)])
        self._grant(
            name, end, self._duties(self._holdings[name], end, map(self._holdings.__getitem__, others))
        )
        self.prune(name)

    def prune(self, name: str) -> None:
        """Drops the duties to leaders that it can no longer reach."""
        holding = self._holdings[name]
        duties = tuple(duty for duty in holding.duties if self._binds(holding, duty))
        if len(duties) < len(holding.duties):
            self._holdings[name] = holding._replace(duties=duties)

    # Questions

    def near(self, name: str, end: float) -> list[Holding]:
        """The others whose courses come near its way to `end`. It can meet nobody else there."""
        holding = self._holdings[name]
        names = self._neighbours.along(holding.course, holding.position, end)
        return [self._holdings[other] for other in names if other != name]

    def shortest_end(self, name: str, wanted: float) -> float:
        """The nearest to `wanted` that a grant can be recalled to. Its followers give theirs up first."""
        for other in self._holdings.values():
            for leader, rule in other.duties:
                if leader == name and other.grant and other.grant.end > rule.entry and not other.car.human:
                    wanted = max(wanted, min(other.grant.end - rule.offset, rule.exit) + 1e-6)
        return wanted

    def firm_stop(self, name: str) -> float:
        """Where it can stop without braking hard, if it is told now."""
        holding = self._holdings[name]
        reaction = reaction_time(holding.car, self._corridor.settings) + STALEST_REPORT
        return holding.position + stopping_distance(holding.speed, reaction, holding.car.kind.deceleration)

    def _duties(self, ours: Holding, end: float, others: Iterable[Holding]) -> list[Duty]:
        """To all those who must go first, if we are to drive as far as `end`."""
        span = ours.position, end
        return [
            Duty(other.car.name, conflict.behind)
            for other in others
            if other.grant
            for conflict in self._layout.conflicts(
                ours.course, span, other.course, (other.position, other.grant.end)
            )
            if end > conflict.behind.limit(other.position) and must_follow(ours, other, conflict)
        ]

    def _limit_behind_leaders(self, holding: Holding) -> float:
        """Once each is at the end of its grant. A person's grant is only a guess, and does not count."""
        leaders = ((self._holdings[leader], rule) for leader, rule in holding.duties if not holding.car.human)
        limits = (rule.limit(leader.offered) for leader, rule in leaders if not leader.car.human)
        return min(limits, default=math.inf)

    def _binds(self, holding: Holding, duty: Duty) -> bool:
        limit = duty.rule.limit(self._holdings[duty.leader].position)
        return holding.grant is not None and holding.grant.end > limit

    def _grant(self, name: str, end: float, duties: list[Duty]) -> None:
        self._store(self._holdings[name]._replace(grant=Grant(end, end)))
        self._impose(name, duties)

    def _impose(self, name: str, duties: list[Duty]) -> None:
        for duty in duties:
            holding = self._holdings[name]
            if self._binds(holding, duty) and not holding.follows(*duty):
                self._store(holding._replace(duties=(*holding.duties, duty)))

    def _excuse(self, name: str, leader: str, rule: Rule | None = None) -> None:
        holding = self._holdings[name]
        if holding.duties and holding.follows(leader, rule):
            kept = (duty for duty in holding.duties if not duty.is_for(leader, rule or duty.rule))
            self._store(holding._replace(duties=tuple(kept)))

    def _release(self, name: str) -> None:
        self._store(self._holdings[name]._replace(grant=None, duties=()))
        for other in self._holdings:
            self._excuse(other, name)

    def _store(self, holding: Holding) -> None:
        self._holdings[holding.car.name] = holding
        self._on_change(holding.car.name)
