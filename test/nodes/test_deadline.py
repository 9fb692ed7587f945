import subprocess
import sys

import pytest

# Unlike CDLL, PyDLL keeps the interpreter's lock, as rclpy does while it destroys a node.
PROGRAM = """
import ctypes, sys, time
from cav_corridor_ros.nodes.deadline import exit_if_stuck
print("done")
with exit_if_stuck(1, {status}):
    ctypes.PyDLL(None).sleep({hang})
time.sleep(1.3)
sys.exit(7)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="the deadline holds on Linux only")
@pytest.mark.parametrize(("status", "hang", "expected"), [(0, 30, 0), (2, 30, 2), (0, 0, 7)])
def test_only_a_hang_ends_the_process_and_then_with_its_own_status(status, hang, expected):
    ended = subprocess.run(
        [sys.executable, "-c", PROGRAM.format(status=status, hang=hang)], capture_output=True
    )
    assert (ended.returncode, ended.stdout) == (expected, b"done\n")
