import json
import math
import re

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from cav_corridor_ros.errors import InputError
from cav_corridor_ros.planning import Gap, Leader, Limits, Problem, SpeedCap, State, Waypoint
from cav_corridor_ros.problem_files.reader import read_problems

YAML = """\
name: Café
start: {t: 0, position: 0, speed: 12.5}
waypoints:
  - {t: 80, position: 1e3, speed: null}
limits: {speed: [0, null]}
speed_caps: [{from: 5, until: 9, speed: 12}]
gap: {standstill: 2, headway: 1.2}
leaders:
  - samples: [[0, 30, 12], [10, 150, 12]]
"""
RECORD = {
    "name": "Café",
    "start": {"t": 0, "position": 0, "speed": 12.5},
    "waypoints": [{"t": 80, "position": 1000}],
    "limits": {"speed": [0, None]},
    "speed_caps": [{"from": 5, "until": 9, "speed": 12}],
    "gap": {"standstill": 2, "headway": 1.2},
    "leaders": [{"samples": [[0, 30, 12], [10, 150, 12]]}],
}
JSON = json.dumps(RECORD, ensure_ascii=False)
PROBLEM = Problem(
    State(0, 0, 12.5),
    [Waypoint(80, 1000)],
    Limits((0, math.inf)),
    [SpeedCap(5, 9, 12)],
    [Leader([[0, 30, 12], [10, 150, 12]])],
    Gap(2, 1.2),
)
SEEDED = settings(derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck))


@pytest.fixture
def read(tmp_path):
    def read(text, name="p.yaml", encoding="utf-8"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return read_problems(str(tmp_path / name))

    return read


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("p.yaml", YAML.replace("\n", "\r\n")),
        ("p.txt", "# a comment\n\n" + YAML.replace("speed_caps", "Speed Caps").replace("start", "START")),
        ("p.yaml", YAML.replace("12.5", '"12,5"').replace("[0, 30, 12]", "{speed: 12, t: 0, position: 30}")),
        ("p.yaml", JSON),
        ("p.txt", JSON),
        ("p.JSON", json.dumps([RECORD], indent="\t", sort_keys=True)),
        ("p.jsonl", f"My problems\n# a comment\n\n{JSON}\n\n"),
    ],
)
def test_every_form_gives_the_same_problem(read, name, text, encoding):
    assert read(text, name, encoding) == [("Café", PROBLEM)]


def test_unnamed_problems_are_numbered(read):
    line = JSON.replace('"name": "Café", ', "")
    assert [name for name, _ in read(f"{line}\n{line}\n", "p.jsonl")] == ["problem-1", "problem-2"]


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("p.yaml", "", "holds no problem"),
        ("p.yaml", "just words", "must have the keys start, waypoints"),
        ("p.yaml", YAML + "version: 2\nnovelty: 1", "version 2 is newer"),
        ("p.yaml", YAML.replace("limits", "limit"), "unknown key 'limit'; did you mean 'limits'?"),
        ("p.yaml", YAML + "Gap: {}", "'gap' is repeated"),
        ("p.yaml", YAML.replace("12.5", "12,5"), "start: unknown key '5'; if that is a decimal comma"),
        ("p.yaml", YAML.replace("1e3", '"1,000"'), "waypoint 1: the comma in position '1,000'"),
        ("p.yaml", YAML.replace("150", "150,5"), "leader 1: sample 2: must be [t, position, speed]"),
        ("p.yaml", YAML.replace("12.5", "45 km/h"), "speed must be a plain number in SI units"),
        ("p.yaml", YAML.replace("12.5", "true"), "speed must be a plain number"),
        ("p.yaml", YAML.replace("12.5", ".nan"), "start: speed must be a number"),
        ("p.yaml", YAML.replace("from: 5, ", ""), "speed cap 1: from is missing"),
        ("p.yaml", YAML.replace("t: 80", "t: 0"), "waypoint 1 is at 0.0 s"),
        ("p.jsonl", JSON + "\n" + JSON.replace("1000", "NaN"), "line 2: waypoint 1: position"),
        ("p.jsonl", JSON + "\n" + JSON[:-9], "line 2, column"),
        ("p.json", JSON.replace('"t": 80', '"t": 80, "t": 8'), "the key 't' is repeated"),
        pytest.param("p.json", JSON.replace("1000", "9" * 5000), "position must be a number", id="digits"),
        pytest.param("p.json", "[" * 200_000, "nested too deeply", id="depth"),
        pytest.param("p.json", json.dumps({**RECORD, "leaders": [0] * 101}), "limit of 100", id="leaders"),
        pytest.param("p.json", " " * 20_000_001, "limit of 20 MB", id="size"),
    ],
)
def test_a_fault_is_named_with_its_file_and_place(read, name, text, words):
    with pytest.raises(InputError, match=f"{name}.*{re.escape(words)}"):
        read(text, name)


@settings(SEEDED, max_examples=40)
@given(st.lists(st.floats(-1e12, 1e12), min_size=3, max_size=3), st.sampled_from(["p.json", "p.yaml"]))
def test_numbers_are_read_exactly(read, numbers, name):
    start = {"t": 0, "position": numbers[0], "speed": numbers[1]}
    [(_, problem)] = read(json.dumps({"start": start, "waypoints": [{"t": 1, "position": numbers[2]}]}), name)
    assert [problem.start.position, problem.start.speed, problem.waypoints[0].position] == numbers


@settings(SEEDED, max_examples=150)
@given(st.sampled_from([("p.yaml", YAML), ("p.json", JSON)]), st.data())
def test_a_damaged_file_is_read_or_refused_but_never_crashes(read, sample, data):
    name, text = sample
    at = data.draw(st.integers(0, len(text)))
    damaged = (
        text[:at]
        + data.draw(st.text('{}[]",:-#e09 \n', max_size=3))
        + text[at + data.draw(st.integers(0, 9)) :]
    )
    try:
        assert all(isinstance(problem, Problem) for _, problem in read(damaged, name))
    except InputError as error:
        assert name in str(error)
