import math
import time

from cav_corridor_ros.gazebo.lockstep import Turns


def test_time_waits_for_whoever_is_due_and_for_nobody_else():
    given_up = []
    turns = Turns(given_up.append)
    turns.heard("ada", 0.1 + 0.2)
    turns.heard("bob", 0.5)
    assert list(turns.wait(0.2)) == []
    assert (turns.next_due(after=0.3), turns.next_due(after=0.5)) == (0.5, math.inf)
    for polls, _ in enumerate(turns.wait(0.3)):
        if polls == 3:
            turns.heard("ada", 0.4)
    assert (polls, given_up) == (3, [])


def test_the_dead_are_given_up_once_and_awaited_again_when_they_return():
    given_up = []
    turns = Turns(given_up.append, patience=0.01)
    turns.expect("ada", 1.0)
    for _ in turns.wait(1.0):
        time.sleep(0.002)
    turns.expect("ada", 2.0)
    assert (given_up, turns.late(2.0), turns.unawaited(["ada"])) == ([["ada"]], [], ["ada"])
    turns.heard("ada", 9.0)
    turns.expect("ada", 3.0)
    assert turns.late(3.0) == ["ada"]


def test_one_that_is_slow_but_gets_on_is_not_given_up():
    given_up = []
    turns = Turns(given_up.append, patience=0.001)
    turns.expect("the server", 1.0)
    for polls, _ in enumerate(turns.wait(1.0, progress=time.monotonic)):
        time.sleep(0.002)
        if polls == 5:
            turns.heard("the server", 2.0)
    assert (polls, given_up) == (5, [])
