import subprocess
import sys

# The leader stands between the car and its last waypoint, which only the fallback would prove.
BLOCKED = """
import sys
from cav_corridor_ros.planning import Leader
from cav_corridor_ros.protocol.messages import Timetable, TimingPoint
from cav_corridor_ros.scenario import load_scenario
from cav_corridor_ros.vehicle import driver, reference

corridor = load_scenario("study-low", duration=30).corridor
points = TimingPoint(0.0, 0.0, 10.0, True), TimingPoint(20.0, 200.0, 10.0, False)
leader = Leader([[0, 40, 10], [4, 60, 0], [17, 60, 0], [20, 300, 160]])
plan = reference.planned(Timetable(1, 0.0, waypoints=points), corridor.course(corridor.cars[0]), [leader])
print(plan.at(10.0)[0], "scipy" in sys.modules, "piqp" in sys.modules)
"""


def test_with_no_plan_in_closed_form_a_car_takes_its_bare_timetable_and_loads_no_solver():
    position, *loaded = subprocess.check_output([sys.executable, "-c", BLOCKED], text=True).split()
    assert round(float(position)) == 100 and loaded == ["False", "False"]
