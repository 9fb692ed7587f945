import pytest

from cav_corridor_ros.gazebo.speedometer import Speedometer
from cav_corridor_ros.protocol.messages import Odometry

NORTH = 1.5707963


def test_speed_follows_the_poses_whatever_gazebo_reports():
    speedometer = Speedometer()
    start_move_repeat_reverse_reset = [(1.0, 25.0), (1.02, 25.04), (1.02, 25.04), (1.06, 25.0), (0.0, 3.0)]
    speeds = [
        speedometer.read(Odometry("car", t, 7.0, y, NORTH, speed=1562.5)).speed
        for t, y in start_move_repeat_reverse_reset
    ]
    assert speeds == pytest.approx([0.0, 2.0, 2.0, -1.0, 0.0])
