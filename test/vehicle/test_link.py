import math

import pytest

from cav_corridor_ros.protocol.messages import Clearance, Phase, Precedence, Schedule, Timetable, TimingPoint
from cav_corridor_ros.scenario import load_scenario
from cav_corridor_ros.vehicle.link import Link

STANDING = Schedule("car1", 7, 5, 10, 3.0, Phase.RUNNING, 1, clearance=Clearance(50.0))
BACKWARDS = Timetable(2, waypoints=(TimingPoint(5, 0, 0, True), TimingPoint(4, 9, 0, True)))


@pytest.fixture
def link():
    corridor = load_scenario("demo").corridor
    link = Link(corridor, corridor.by_name["car1"], session=7)
    assert link.hear(100.0, STANDING)
    return link


@pytest.mark.parametrize(
    "change",
    [
        {"sequence": 10},
        {"sequence": 9},
        {"epoch": 4},
        {"session": 8},
        {"vehicle": "car2"},
        {"t": math.nan},
        {"clearance": Clearance(math.nan)},
        {"clearance": Clearance(math.inf)},
        {"clearance": Clearance(90.0, (Precedence("nobody", 0, 0, 0, 0),))},
        {"clearance": Clearance(90.0, (Precedence("car2", 0, math.nan, 0, 0),))},
        {"timetable": BACKWARDS},
    ],
    ids=str,
)
def test_an_old_foreign_or_malformed_schedule_changes_nothing(link, change):
    newer = STANDING._replace(sequence=11, clearance=Clearance(90.0))
    assert not link.hear(100.1, newer._replace(**change))
    assert link.schedule == STANDING
    assert link.hear(100.2, newer)


def test_a_roll_call_keeps_the_clearance_and_shuts_the_old_coordinator_out(link):
    link.hear(100.1, Schedule("car1", 0, epoch=6, sequence=1))
    assert not link.hear(100.2, STANDING._replace(sequence=11, clearance=Clearance(90.0)))
    assert link.schedule == STANDING


def test_corridor_time_comes_from_the_quickest_schedule(link):
    link.hear(101.6, STANDING._replace(sequence=11, t=4.0))
    assert link.offset == pytest.approx(-97.0, abs=0.01)
    for second in range(3):  # the vehicle's clock has been set 500 s forward
        link.hear(602.0 + second, STANDING._replace(sequence=12 + second, t=5.0 + second))
    assert link.offset == pytest.approx(-597.0)
