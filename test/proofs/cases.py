"""The small roads that are explored, and the bounds on each."""

from dataclasses import dataclass
from functools import cache

from cav_corridor_ros.scenario import parse_scenario

ROADS = """
version: 1
speed_limit: 5
lanes:
  west: {start: [-20, 0], path: [{straight: 20}]}
  east: {after: west, path: [{straight: 40}]}
  ramp: {points: [[-12, -16], [0, 0]]}
  cross: {points: [[0, -20], [0, 40]]}
  hook: {points: [[8, -20], [8, 4.5], [0, 4.5], [0, -30]]}
  near: {start: [0, 100], path: [{left_deg: 180, radius: 7}]}
  far: {after: near, path: [{left_deg: 180, radius: 7}]}
  inlet: {points: [[-12, 84], [0, 100]]}
routes:
  main: [west, east]
  ramp: [ramp, east]
  cross: [cross]
  hook: [hook]
  ring: [near, far]
  inlet: {lanes: [inlet, near, far], closed: false}
types:
  shy: {standstill: 10}
"""


@cache
def _corridor(vehicles):
    return parse_scenario(f"{ROADS}vehicles: {{{vehicles}}}", source="cases").corridor


@dataclass(frozen=True)
class Case:
    """`cars` gives each car's keys in the scenario, and the places at which it can be."""

    cars: dict
    held: int = 0  # messages in the network at one time, beyond those that arrive at once or never
    restarts: int = 0  # of the coordinator and the planners together
    reliable: tuple = ()  # cars whose planners never restart, and whose messages all arrive at once
    epochs: tuple = (10,)  # by which a restarted coordinator's may differ from the last
    requests: tuple = ("extend", "recall", "withdraw")
    rolling: tuple = ()  # cars that take two steps to the next place, and cannot stop after the first
    prelude: str = ""  # steps that are taken before the search begins, one a line; they may hold a message

    @property
    def corridor(self):
        entries = (f"{name}: {{{keys}, start: {places[0]}}}" for name, (keys, places) in self.cars.items())
        return _corridor(", ".join(entries))

    @property
    def places(self):
        return {name: places for name, (_, places) in self.cars.items()}


def standing(route, *places):
    return f"route: {route}, on_road: true, parks: false", places


def entering(route, *places):
    return f"route: {route}, on_road: false, parks: false", places


def shy(car):
    """It keeps 10 m from its leader, so that three are too many for the ring."""
    return f"{car[0]}, type: shy", car[1]


# The junction at the origin covers positions 13 to 22 of each road through it. A lap of the ring is 43.4.
CROSSING = {"ada": standing("main", 10, 28), "bob": standing("cross", 10, 28)}
MERGE = {"ada": standing("ramp", 10, 28, 37), "bob": standing("main", 10, 28, 37)}
LINE = {"ada": standing("main", 10, 28), "bob": standing("main", 2, 19, 28)}
QUEUE = {"ada": standing("main", 10, 37), "bob": standing("main", 2, 28), "cyd": standing("cross", 10, 28)}
THREE_WAYS = {
    "ada": standing("ramp", 10, 37),
    "bob": standing("main", 10, 37),
    "cyd": standing("cross", 10, 28),
}
ENTRY = {"ada": entering("main", 19, 28), "bob": standing("cross", 10, 28)}
TWO_CROSSINGS = {"ada": standing("main", 10, 19, 36), "bob": standing("hook", 10, 19, 48)}
RING = {"ada": standing("ring", 14.5, 29, 43.5), "bob": standing("ring", 29, 43.5, 58)}
FULL_RING = {
    "ada": shy(standing("ring", 0, 11, 22)),
    "bob": shy(standing("ring", 22, 33, 44)),
    "cyd": shy(entering("ring", 32, 43)),
}
ROUNDABOUT = {"ada": shy(standing("ring", 29, 54, 70)), "bob": shy(standing("inlet", 10, 31, 45))}

ALL, OTHERS, EXTEND = ("ada", "bob", "cyd"), ("bob", "cyd"), ("extend",)

# Two ways into trouble that lies too deep for CI to find from the start.
A_DEAD_PLANNERS_REPORT = """
    the coordinator writes to ada (the schedule arrives)
    ada reports
    the coordinator writes to bob (the schedule arrives)
    bob reports
    a report is held: ada
    extend ada 28
    the coordinator writes to ada (the schedule arrives)
    ada heads for 28
    ada reports
    extend bob 19
    the coordinator writes to bob (the schedule arrives)
    bob heads for 19
    a planner restarts: ada
"""
A_DEAD_PLANNERS_SCHEDULE = """
    the coordinator writes to bob (the schedule arrives)
    bob reports
    the coordinator writes to ada (the schedule arrives)
    ada reports
    extend ada 28
    the coordinator writes to ada (the schedule is held)
    recall ada 10
    the coordinator writes to ada (the schedule arrives)
    ada reports
    a planner restarts: ada
"""

CASES = {
    "crossing": Case(CROSSING, rolling=ALL),
    "crossing, held": Case(CROSSING, held=1, reliable=OTHERS, rolling=OTHERS),
    "crossing, restart": Case(CROSSING, restarts=1, epochs=(10, -5), reliable=OTHERS, rolling=OTHERS),
    "crossing, a dead planner's schedule": Case(
        CROSSING, restarts=1, reliable=OTHERS, rolling=OTHERS, prelude=A_DEAD_PLANNERS_SCHEDULE
    ),
    "entry": Case(ENTRY, reliable=OTHERS, rolling=OTHERS),
    "two crossings": Case(TWO_CROSSINGS, reliable=ALL),
    "line, two restarts": Case(LINE, restarts=2, reliable=OTHERS, requests=EXTEND),
    "line, a dead planner's report": Case(LINE, restarts=1, requests=EXTEND, prelude=A_DEAD_PLANNERS_REPORT),
    "line, the same in a roll call": Case(
        LINE,
        restarts=2,
        requests=EXTEND,
        prelude=f"{A_DEAD_PLANNERS_REPORT} the coordinator restarts with epoch 20",
    ),
    "merge, held": Case(MERGE, held=1, reliable=OTHERS, requests=EXTEND),
    "merge, restart": Case(MERGE, restarts=1, reliable=OTHERS, requests=EXTEND),
    "three ways": Case(THREE_WAYS, reliable=ALL, requests=EXTEND, rolling=("cyd",)),
    "queue": Case(QUEUE, reliable=ALL),
    "queue, restart": Case(QUEUE, restarts=1, reliable=OTHERS, requests=EXTEND),
    "ring, held": Case(RING, held=1, reliable=OTHERS, requests=EXTEND),
    "ring, restart": Case(RING, restarts=1, reliable=OTHERS, requests=EXTEND),
    "full ring": Case(FULL_RING, reliable=ALL, requests=EXTEND),
    "roundabout": Case(ROUNDABOUT, reliable=OTHERS),
}
DEEP = {
    "deep crossing, held, restart": Case(
        CROSSING, held=1, restarts=1, reliable=OTHERS, rolling=OTHERS, requests=EXTEND
    ),
    "deep crossing, two held": Case(CROSSING, held=2, reliable=OTHERS, rolling=OTHERS, requests=EXTEND),
    "deep crossing, both unreliable, restart": Case(CROSSING, restarts=1, rolling=ALL),
    "deep line, held, restart": Case(LINE, held=1, restarts=1, reliable=OTHERS, requests=EXTEND),
    "deep merge, recalls": Case(MERGE, reliable=OTHERS, rolling=OTHERS),
    "deep entry, held": Case(ENTRY, held=1, reliable=OTHERS, rolling=OTHERS, requests=("extend", "withdraw")),
    "deep three ways, recalls": Case(THREE_WAYS, reliable=ALL, rolling=ALL),
}
