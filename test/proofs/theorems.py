"""What the guard's arithmetic guarantees, for all real numbers.

No formula of the guard is copied here. Each theorem calls the real function with unknowns, so an edit to
`vehicle/braking.py` or `model/margins.py` changes what is proved.
"""

import math
from types import SimpleNamespace
from unittest.mock import patch

import symbolic
from symbolic import assume, both, either, fresh, implies, is_infinite, least, most, unknowns

from cav_corridor_ros.model import margins
from cav_corridor_ros.road import conflicts
from cav_corridor_ros.vehicle import braking

THEOREMS = {}


def theorem(function):
    THEOREMS[function.__name__] = function
    return function


def prove(name):
    with symbolic.arithmetic_of(braking), symbolic.arithmetic_of(margins), symbolic.arithmetic_of(conflicts):
        return symbolic.prove(THEOREMS[name])


def either_or(one, other):
    """The theorem is proved for both."""
    return one if fresh() > 0 else other


def any_curve(name=""):
    """A speed, a delay and a braking, as `distance_covered` takes them."""
    speed, delay, brake = unknowns(f"{name}speed {name}delay {name}braking")
    assume(speed >= 0, delay >= 0, brake > 0)
    return speed, delay, brake


def any_car(has_speed=None):
    """With its settings, and all its dead time from a pose being measured to the motor hearing of it."""
    lag, brake, margin, length, standstill = unknowns("lag brake margin length standstill")
    latency, period, delay = unknowns("latency period motor_delay")
    assume(
        lag >= 0, brake > 0, margin >= 0, length > 0, standstill >= 0, latency >= 0, period > 0, delay >= 0
    )
    kind = SimpleNamespace(speed_lag=lag, braking=brake, margin=margin, length=length, standstill=standstill)
    sensor = SimpleNamespace(has_speed=has_speed or either_or(True, False))
    car = SimpleNamespace(kind=kind, sensor=sensor, calibration=SimpleNamespace(delay=delay))
    sensing = 0.0 if sensor.has_speed else margins.DERIVED_SPEED_LAG
    return car, SimpleNamespace(latency=latency, period=period), latency + period + delay + sensing


def ramp(t, speed, delay, brake):
    """The speed that is commanded: held for `delay`, and then taken down to zero."""
    return most(speed - brake * most(t - delay, 0), 0)


def braking_for(span, speed, brake):
    """The distance that a braking car covers from now on; for a negative `span`, less that which it has."""
    span = least(span, speed / brake)
    return span * (speed - brake * span / 2)


EXACT = (lambda *arguments: braking.distance_covered(*arguments)), ramp, braking_for
_covered, _ramp, _braking_for = map(symbolic.opaque, ("covered", "ramp", "braking_for"))

# The plant


@theorem
def the_curve_is_the_distance_under_the_ramp():
    """It starts at 0, and lies under each line through it whose slope is the commanded speed."""
    curve, (t, other) = any_curve(), unknowns("t other")
    assume(t >= 0, other >= 0)
    tangent = braking.distance_covered(t, *curve) + ramp(t, *curve) * (other - t)
    return both(
        braking.distance_covered(0.0, *curve) == 0, braking.distance_covered(other, *curve) <= tangent
    )


@theorem
def a_lagging_car_stays_behind_the_curve():
    """Its speed v follows a command c by lag * v' = c - v, and both start no higher than `speed`.

    Integrating gives lag * v <= lag * speed + (the distance under the ramp) - x. Take the curve's tangent
    at any time `then`, and raise it by lag * speed: that, `lag` later, is a line. The car starts behind the
    line, and cannot gain on it while level or ahead. So at `then` + lag it is behind the guard's curve.
    """
    (speed, dead, brake), (lag, then, t, x, v) = any_curve(), unknowns("lag then t x v")
    assume(lag > 0, then >= 0, t >= 0)
    commanded, slope = braking.distance_covered(then, speed, dead, brake), ramp(then, speed, dead, brake)

    def line(t):
        return commanded + lag * speed + slope * (t - lag - then)

    if either_or(True, False):
        return both(
            line(0) >= 0, line(then + lag) <= braking.distance_covered(then + lag, speed, dead + lag, brake)
        )
    under_the_tangent = commanded + slope * (t - then)  # by the theorem above
    return implies(both(lag * v <= lag * speed + under_the_tangent - x, x >= line(t)), v <= slope)


@theorem
def the_reaction_time_covers_dead_time_and_lag():
    car, settings, dead = any_car()
    return braking.BrakingRoom(car, settings).reaction >= dead + car.kind.speed_lag


@theorem
def the_curve_ends_at_the_stopping_distance():
    curve, (t,) = any_curve(), unknowns("t")
    assume(t >= 0)
    return braking.distance_covered(t, *curve) <= margins.stopping_distance(*curve)


# Lemmas. Each is proved of the real functions, and then stands for them in the guard's theorem.


def inverse(covered, when, distance, curve, t):
    """Before `when` the distance is not yet passed, and from then on it is reached."""
    reached = covered(t, *curve)
    return both(when >= 0, implies(t < when, reached <= distance), implies(t >= when, reached >= distance))


def follower_bound(covered, ramp, braking_for, curve, t, other):
    now = ramp(t, *curve)
    bound = covered(other, *curve) - covered(t, *curve) >= braking_for(other - t, now, curve[2])
    return implies(both(t >= 0, other >= 0), both(now >= 0, bound))


def leader_bound(covered, ramp, braking_for, curve, t, other):
    now = ramp(t, *curve)
    bound = covered(other, *curve) - covered(t, *curve) <= braking_for(other - t, now, curve[2])
    return implies(both(t >= 0, other >= 0), both(now >= 0, implies(either(now > 0, other >= t), bound)))


def comparison(braking_for, span, speed, brake, its_speed, its_braking):
    closes = either(both(span >= 0, its_speed <= speed), both(span <= 0, its_speed > speed))
    gains = braking_for(span, its_speed, its_braking) <= braking_for(span, speed, brake)
    return implies(both(speed >= 0, its_speed >= 0, its_braking >= brake, closes), gains)


def gap_is_least_at_an_end(covered, follower, leader, age, first, t, last):
    def gap(t):
        return covered(t + age, *leader) - covered(t, *follower)

    premise = both(first >= 0, first <= t, t <= last, age >= 0, leader[1] == 0, leader[2] >= follower[2])
    return implies(premise, either(gap(t) >= gap(first), gap(t) >= gap(last)))


def harder_braking_covers_less(covered, t, speed, gentle, hard):
    return implies(hard >= gentle, covered(t, speed, 0.0, hard) <= covered(t, speed, 0.0, gentle))


@theorem
def time_to_cover_is_the_inverse():
    curve, (t, distance) = any_curve(), unknowns("t distance")
    assume(t >= 0)
    return inverse(braking.distance_covered, braking.time_to_cover(distance, *curve), distance, curve, t)


@theorem
def a_follower_covers_no_less_than_if_it_braked():
    curve, (t, other) = any_curve(), unknowns("t other")
    return follower_bound(*EXACT, curve, t, either_or(other, math.inf))


@theorem
def a_leader_covers_no_more_than_if_it_braked():
    (speed, _, brake), (t, other) = any_curve(), unknowns("t other")
    return leader_bound(*EXACT, (speed, 0.0, brake), t, either_or(other, math.inf))


@theorem
def the_slower_of_two_braking_cars_stays_the_slower():
    (speed, _, brake), (its_speed, _, its_braking), (span,) = any_curve(), any_curve("its_"), unknowns("span")
    return comparison(braking_for, either_or(span, math.inf), speed, brake, its_speed, its_braking)


@theorem
def the_gap_is_least_at_an_end():
    follower, (speed, _, brake) = any_curve(), any_curve("its_")
    age, first, t, last = unknowns("age first t last")
    leader, last, parts = (speed, 0.0, brake), either_or(last, math.inf), (_covered, _ramp, _braking_for)
    ours, theirs = _ramp(t, *follower), _ramp(t + age, *leader)
    for end in first, last:
        assume(follower_bound(*parts, follower, t, end), leader_bound(*parts, leader, t + age, end + age))
        assume(comparison(_braking_for, end - t, ours, follower[2], theirs, brake))
    return gap_is_least_at_an_end(_covered, follower, leader, age, first, t, last)


@theorem
def a_leader_that_brakes_harder_covers_less():
    (speed, _, gentle), (t, hard) = any_curve(), unknowns("t hard")
    assume(t >= 0)
    return harder_braking_covers_less(braking.distance_covered, t, speed, gentle, hard)


# The guard


def _looking(car, settings):
    """The guard's state, the furthest that the car can be, and the fastest that it can be told to go."""
    position, noise, speed, wanted = unknowns("position noise speed wanted")
    assume(noise >= 0, speed >= 0)
    room = braking.BrakingRoom(car, settings)
    horizon = room.look(position, speed, noise, wanted)
    return room, horizon, position + noise + car.kind.margin, speed, wanted


def any_rule():
    """A crossing or a merge, a lane that is shared from the start, or a circuit."""
    entry, offset, exit = unknowns("entry offset exit")
    return conflicts.Rule(either_or(entry, -math.inf), offset, either_or(exit, math.inf))


@theorem
def what_the_guard_calls_safe_keeps_the_rule_for_ever():
    """If the car brakes after its reaction time, and its leader has braked since it was last seen."""
    room = object.__new__(braking.BrakingRoom)
    (_, room.reaction, room.braking) = follower = any_curve()
    (speed, _, brake), (room._front, there, age, t) = any_curve("its_"), unknowns("front there age t")
    rule = any_rule() if either_or(True, False) else conflicts.Rule(fresh(), -math.inf, math.inf)
    assume(t >= 0, age >= 0, brake >= room.braking)
    leader, times = (speed, 0.0, brake), []

    def time_to_cover(distance, *curve):
        when = (
            either_or(fresh(), math.inf) if not is_infinite(distance) else 0.0 if distance < 0 else math.inf
        )
        assume(*(inverse(_covered, when, distance, curve, then) for then in (t, t + age)))
        times.append(when)
        return when

    with patch.multiple(braking, distance_covered=_covered, time_to_cover=time_to_cover):
        if not room._is_safe(follower[0], rule, there, speed, brake, age):
            return True
    if not is_infinite(times[0]):
        assume(gap_is_least_at_an_end(_covered, follower, leader, age, times[0], t, times[1] - age))
    ours, theirs = room._front + _covered(t, *follower), there + _covered(t + age, *leader)
    return either(theirs >= rule.exit, ours <= most(rule.entry, theirs + rule.offset))


def _brakes_fully_unless_safe(ask, rule, leader):
    """Safe, that is, from the furthest it can be, and at the fastest that its command can make it go."""
    car, settings, _ = any_car(has_speed=True)  # a longer latency stands for the lack of it
    room, _, front, speed, wanted = _looking(car, settings)
    brake, found_safe = car.kind.braking, []

    def is_safe(*arguments):
        found_safe.extend([arguments] if either_or(True, False) else [])
        return bool(found_safe)

    room._is_safe = is_safe
    allowed = ask(room)
    if not found_safe:
        return allowed <= -brake
    own, its_rule, there, its_speed, its_braking, age = found_safe[0]
    same = (
        ours == theirs
        for ours, theirs in zip((*rule, *leader[:2]), (*its_rule, there, its_speed), strict=True)
    )
    fastest = either(own >= speed + most(wanted, 0) * room.reaction, both(own >= speed, allowed <= 0))
    return both(*same, age == leader[3], its_braking >= most(leader[2], brake), room._front >= front, fastest)


@theorem
def the_guard_brakes_fully_unless_it_is_safe_behind_a_leader():
    rule, leader = any_rule(), unknowns("there its_speed its_braking age")
    return _brakes_fully_unless_safe(lambda room: room.behind(rule, *leader), rule, leader)


@theorem
def the_guard_brakes_fully_unless_it_is_safe_short_of_a_line():
    (line,) = unknowns("line")
    rule = conflicts.Rule(line, -math.inf, math.inf)
    return _brakes_fully_unless_safe(lambda room: room.short_of(line), rule, (0.0, 0.0, 0.0, 0.0))


@theorem
def nothing_beyond_the_horizon_matters():
    """The guard does not look at a line that is further."""
    car, settings, _ = any_car()
    room, horizon, front, speed, wanted = _looking(car, settings)
    assume(wanted <= 2 * car.kind.braking)
    fastest = speed + most(wanted, 0) * room.reaction
    return front + margins.stopping_distance(fastest, room.reaction, car.kind.braking) <= horizon
