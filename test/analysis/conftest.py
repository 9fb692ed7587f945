import numpy as np
import pytest

from cav_corridor_ros.run_log import Track
from cav_corridor_ros.scenario import parse_scenario

MERGE = """
version: 1
speed_limit: 15
lanes:
  main: {start: [0, 0], path: [{straight: 100}]}
  joined: {after: main, path: [{straight: 200}]}
  ramp: {before: joined, path: [{straight: 80}, {right_deg: 15, radius: 80}]}
routes:
  main: [main, joined]
  ramp: [ramp, joined]
vehicles:
  lead: {route: main, start: 5}
  tail: {route: ramp, start: 5, arrival: 1}
"""


@pytest.fixture(scope="session")
def merge():
    return parse_scenario(MERGE, source="merge")


@pytest.fixture
def straight():
    """Makes the track of a car that drives in a straight line. `speed` may be a function of time."""

    def make(name, start=(0.0, 0.0), yaw=0.0, speed=10.0, t=(0.0, 20.0), size=(4.5, 1.8), route="road"):
        times = np.linspace(*t, round((t[1] - t[0]) * 10) + 1)
        speeds = speed(times) if callable(speed) else np.full(len(times), speed)
        covered = np.append(0, np.cumsum(np.diff(times) * (speeds[1:] + speeds[:-1]) / 2))
        x, y = start[0] + covered * np.cos(yaw), start[1] + covered * np.sin(yaw)
        return Track(
            name, route, *size, times, x, y, np.full(len(x), yaw), speeds, np.gradient(speeds, times)
        )

    return make


@pytest.fixture
def along():
    """Makes the track of a scenario's car that holds one speed, `aside` to the left of its course."""

    def make(scenario, name, speed, t, start=None, aside=0.0):
        car = scenario.corridor.by_name[name]
        times = np.linspace(*t, round((t[1] - t[0]) * 10) + 1)
        positions = (car.start if start is None else start) + speed * (times - t[0])
        x, y, yaw = scenario.corridor.course(car).path.poses(positions)
        centre = x + 1j * y + (car.kind.wheelbase / 2 + 1j * aside) * np.exp(1j * yaw)
        size = car.kind.length, car.kind.width
        return Track(name, car.route, *size, times, centre.real, centre.imag, yaw, speed + 0 * x, 0 * x)

    return make
