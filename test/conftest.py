"""Fixtures that start real nodes, on loopback only, and listen to them; and the shared data."""

import importlib.util
import json
import os
import re
import shutil
import subprocess
import sys
import threading
import time
from contextlib import ExitStack, closing
from pathlib import Path

import psutil
import pytest

from cav_corridor_ros.errors import InputError
from cav_corridor_ros.gazebo.installation import find_gazebo
from cav_corridor_ros.graph.description import NodeSpec
from cav_corridor_ros.graph.network import Domain, graph_environment
from cav_corridor_ros.graph.supervisor import command_line, start_process, stop_processes

HERE = Path(__file__).parent / "nodes"
PATIENCE = 60.0  # s; a condition normally holds within a few, but the machine may be busy


def pytest_runtest_setup(item):
    if item.get_closest_marker("graph") and not importlib.util.find_spec("rclpy"):
        pytest.skip("rclpy is not installed")
    if item.get_closest_marker("gazebo"):
        try:
            find_gazebo()
        except InputError as error:
            pytest.skip(str(error))


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_makereport(item):
    """Where CI has installed ROS and Gazebo, a test that skips for want of them is a failure."""
    report = (yield).get_result()
    if report.skipped and os.environ.get("REQUIRE_ROS_AND_GAZEBO") and not hasattr(report, "wasxfail"):
        reason = report.longrepr[2]
        needs_them = item.get_closest_marker("graph") or re.search("rclpy|Gazebo", reason)
        # No registry has launch_ros, and the third-party data is not ours to ship.
        if needs_them and not {"launch", "shared"} & set(item.fixturenames):
            report.outcome, report.longrepr = "failed", f"this test must run here. {reason}"


def _wait_until(condition, what, patience=PATIENCE):
    deadline = time.monotonic() + patience
    while not (found := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.02)
    return found


def _alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@pytest.fixture(scope="session")
def wait_until():
    return _wait_until


@pytest.fixture(scope="session")
def crossing():
    return str(HERE / "crossing.yaml")


@pytest.fixture
def piled_up(crossing, tmp_path):
    """A scenario that loads, but in which two cars stand on one spot."""
    file = tmp_path / "piled-up.yaml"
    file.write_text(f"version: 1\nextends: {json.dumps(crossing)}\nvehicles: {{cid: {{start: 2}}}}\n")
    return str(file)


@pytest.fixture
def missing_policy(crossing, tmp_path):
    """A scenario that loads, but whose coordinator cannot start."""
    file = tmp_path / "missing-policy.yaml"
    file.write_text(f"version: 1\nextends: {json.dumps(crossing)}\nsettings: {{policy: 'nowhere:at_all'}}\n")
    return str(file)


@pytest.fixture
def domain():
    with closing(Domain(shared=False, environment={})) as claimed:
        yield claimed


class Program:
    """A process whose output goes to a file."""

    def __init__(self, line, environment, log):
        self._log = log
        with log.open("wb") as file:
            self.process = start_process([str(word) for word in line], environment, output=file)

    @property
    def output(self):
        return self._log.read_text()

    def wait(self, patience=PATIENCE):
        _wait_until(lambda: self.process.poll() is not None, f"the end of {self.process.args}", patience)
        return self.process.returncode

    def expect(self, text, patience=PATIENCE):
        _wait_until(lambda: text in self.output or self.process.poll() is not None, repr(text), patience)
        assert text in self.output

    def children(self):
        return psutil.Process(self.process.pid).children(recursive=True)

    def kill_and_outlast(self, number):
        """Signals the process alone, and waits for its children to exit too."""
        children = self.children()
        assert children
        self.process.send_signal(number)
        _wait_until(lambda: not any(map(_alive, children)), "its children to exit")

    def node(self, name):
        def find():
            return next((child for child in self.children() if f"__node:={name}" in child.cmdline()), None)

        return _wait_until(find, f"the node {name}")


class Programs:
    """Starts processes, and ends them with the test. All but `run` are put in the test's own domain."""

    def __init__(self, folder, environment):
        self.folder, self.environment, self.started = folder, environment, []

    def start(self, *line, environment=None):
        log = self.folder / f"program-{len(self.started)}.log"
        self.started.append(Program(line, self.environment if environment is None else environment, log))
        return self.started[-1]

    def cli(self, *arguments, prefix=(), **environment):
        """`cav-corridor`, left to choose its own network settings."""
        return self.start(
            *prefix, sys.executable, "-m", "cav_corridor_ros", *arguments, environment=environment
        )

    def node(self, executable, *ros_arguments, **parameters):
        return self.start(*command_line(NodeSpec(executable, executable, parameters)), *ros_arguments)

    def external_cars(self, scenario, *names, prefix=(), environment=None, program="external_cars.py"):
        line = [sys.executable, "-m", "cav_corridor_ros", "check", scenario, "--plant", "external", "--json"]
        starts = subprocess.run(line, capture_output=True, text=True, check=True).stdout
        return self.start(*prefix, sys.executable, HERE / program, starts, *names, environment=environment)

    def close(self):
        stop_processes([program.process for program in self.started])
        for program in self.started:
            print(f"--- {' '.join(program.process.args)[:200]}\n{program.output[-4000:]}")


@pytest.fixture
def programs(tmp_path, domain):
    with closing(Programs(tmp_path, graph_environment(domain, network=False))) as started:
        yield started


@pytest.fixture
def launch(programs):
    """Starts one of our launch files under the real `ros2 launch`."""
    if not (importlib.util.find_spec("launch_ros") and shutil.which("ros2")):
        pytest.skip("launch_ros and ros2cli are not installed; they come with ROS 2, not from PyPI")

    def start(name, **arguments):
        words = [f"{key}:={value}" for key, value in arguments.items()]
        return programs.start(
            "ros2", "launch", "--noninteractive", "cav_corridor_ros", f"{name}.launch.py", *words
        )

    return start


class Probe:
    """A node in the test's own process."""

    def __init__(self, node):
        self.node = node

    def listen(self, topic, qos=None):
        """A list that grows as messages arrive."""
        from cav_corridor_ros.nodes.host import message_class
        from cav_corridor_ros.nodes.qos import BACKLOG

        heard = []
        self.node.create_subscription(message_class(topic.type), topic.name, heard.append, qos or BACKLOG)
        return heard

    def publisher(self, topic, qos=10):
        from cav_corridor_ros.nodes.host import message_class

        return self.node.create_publisher(message_class(topic.type), topic.name, qos)

    def call(self, type_name, name, **request):
        from cav_corridor_ros.nodes.host import message_class

        service = message_class(type_name)
        client = self.node.create_client(service, name)
        _wait_until(client.service_is_ready, name)
        answer = client.call_async(service.Request(**request))
        _wait_until(answer.done, f"the answer of {name}")
        return answer.result()


@pytest.fixture
def probe_in(monkeypatch):
    """Makes a Probe in a given domain."""
    import rclpy
    from rclpy.executors import SingleThreadedExecutor

    def make(domain_id):
        context, done = rclpy.Context(), threading.Event()
        with monkeypatch.context() as patch:
            for name, value in graph_environment(None, network=False).items():
                patch.setenv(name, value)
            rclpy.init(
                args=["--ros-args", "--disable-external-lib-logs"], context=context, domain_id=domain_id
            )
            node = rclpy.create_node("probe", context=context)
        executor = SingleThreadedExecutor(context=context)
        executor.add_node(node)

        def spin():
            while not done.is_set():
                executor.spin_once(timeout_sec=0.05)

        thread = threading.Thread(target=spin)
        thread.start()
        for undo in (context.shutdown, node.destroy_node, executor.shutdown, thread.join, done.set):
            cleanup.callback(undo)
        return Probe(node)

    with ExitStack() as cleanup:
        yield make


@pytest.fixture
def probe(probe_in, domain):
    return probe_in(domain.number)


@pytest.fixture(scope="session")
def summary_of():
    return lambda folder: json.loads((folder / "summary.json").read_text())


@pytest.fixture(scope="session")
def shared():
    """Third-party data and independent checks, which are kept beside the checkout."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not folder.is_dir():
        pytest.skip("third-party data is not beside the checkout")
    return folder


@pytest.fixture
def from_benchmarks(monkeypatch):
    """Imports a script of benchmarks/ by its name."""
    monkeypatch.syspath_prepend(Path(__file__).parents[1] / "benchmarks")
    return importlib.import_module
