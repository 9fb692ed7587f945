import io
import json
import os
import subprocess
import sys

import numpy as np
import pytest

from cav_corridor_ros.cli import main

TOO_FAR = {
    "name": "$\\frac{ <b>\x1b[2J$",
    "start": {"t": 0, "position": 0, "speed": 1},
    "waypoints": [{"t": 1, "position": 99}],
    "limits": {"speed": [0, 5]},
}


def test_the_table_lists_the_arcs(capsys):
    assert main(["plan", "example"]) == 0
    rows = [line.split()[:3] for line in capsys.readouterr().out.splitlines()]
    assert ["rear_end", "3.906", "5.077"] in rows
    assert ["max_acceleration", "27.000", "29.000"] in rows


@pytest.mark.parametrize(("dt", "times"), [("10", [0, 10, 20, 26]), ("13", [0, 13, 26]), ("99", [0, 26])])
def test_samples_include_both_ends(capsys, dt, times):
    assert main(["plan", "paper", "--json", "--dt", dt]) == 0
    answers = [json.loads(line) for line in capsys.readouterr().out.splitlines()]
    assert [(answer["status"], answer["method"]) for answer in answers] == [("optimal", "closed_form")] * 4
    samples = np.array(answers[0]["samples"])
    assert samples[:, 0].tolist() == times
    assert samples[[0, -1], 1] == pytest.approx([0, 300])


def test_infeasible_is_an_answer_and_a_name_stays_text(tmp_path, capsys):
    file, picture = tmp_path / "p.json", tmp_path / "p.svg"
    file.write_text(json.dumps(TOO_FAR))
    assert main(["plan", str(file), "--json"]) == 0
    answer = json.loads(capsys.readouterr().out)
    assert (answer["name"], answer["status"]) == (TOO_FAR["name"], "infeasible")
    assert "waypoint 1" in answer["reason"]
    assert main(["plan", str(file), "--plot", str(picture)]) == 0
    assert "\x1b" not in capsys.readouterr().out
    assert "<b>" not in picture.read_text()


def test_one_command_redraws_the_papers_cases(tmp_path):
    assert main(["plan", "paper", "--plot", str(tmp_path / "paper.svg")]) == 0
    drawing = (tmp_path / "paper.svg").read_text()
    assert all(words in drawing for words in ("Case 1", "Case 4", "rear_end arc"))


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["nothing.yaml"], "nothing.yaml"),
        (["paper", "--dt", "0"], "--dt 0"),
        (["paper", "--dt", "nan"], "--dt nan"),
        (["paper", "--dt", "1e-5"], "2,000,000 samples"),
        (["paper", "--plot", "paper.yaml"], ".png"),
    ],
)
def test_bad_arguments_exit_2_before_any_answer(capsys, arguments, words):
    assert main(["plan", *arguments]) == 2
    out, err = capsys.readouterr()
    assert not out
    assert words in err


def test_the_independent_checker_passes_a_sample_of_every_family(shared, tmp_path, capsys):
    file = tmp_path / "problems.jsonl"
    file.write_text("\n".join((shared / "plans" / "problems.jsonl").read_text().splitlines()[::10]))
    assert main(["plan", str(file), "--json", "--dt", "0.005"]) == 0
    checker = [sys.executable, shared / "checks" / "check_plans.py", file, "--closed-form", "0.9"]
    verdict = subprocess.run(checker, input=capsys.readouterr().out, capture_output=True, text=True)
    assert verdict.returncode == 0, verdict.stdout


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's limits on memory and CPU time")
@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("values.json", lambda: "1 " * 9_000_000, "must have the keys"),
        (
            "aliases.yaml",
            lambda: "- &0 [0]\n" + "".join(f"- &{i + 1} [*{i}, *{i}, *{i}]\n" for i in range(25)),
            "limit",
        ),
        (
            "samples.json",
            lambda: json.dumps({**TOO_FAR, "leaders": [{"samples": [[0, 0, 0]] * 200_000}]}),
            "limit",
        ),
    ],
)
def test_a_huge_input_is_refused_within_a_cap_on_memory_and_time(tmp_path, name, text, words):
    (tmp_path / name).write_text(text())
    code = (
        "import resource as r, sys; r.setrlimit(r.RLIMIT_DATA, (2**29,) * 2);"
        "r.setrlimit(r.RLIMIT_CPU, (10, 10));"
        "from cav_corridor_ros.cli import main; sys.exit(main())"
    )
    command = [sys.executable, "-c", code, "plan", tmp_path / name]
    environment = {**os.environ, "OPENBLAS_NUM_THREADS": "1"}
    result = subprocess.run(command, capture_output=True, text=True, env=environment)
    assert result.returncode == 2
    assert words in result.stderr


def test_a_name_that_the_terminal_cannot_show_is_escaped(tmp_path, monkeypatch):
    (tmp_path / "p.json").write_text(json.dumps({**TOO_FAR, "name": "Café"}))
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), "ascii", write_through=True))
    assert main(["plan", str(tmp_path / "p.json")]) == 0
    assert sys.stdout.buffer.getvalue().startswith(rb"Caf\xe9")
