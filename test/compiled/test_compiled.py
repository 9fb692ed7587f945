"""Machine code agrees with its source, and is never used in place of any other."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from cav_corridor_ros.compiled import why_plain
from cav_corridor_ros.compiled.units import COMPILER, PACKAGE, SUFFIX, SWITCH, UNITS

CHECKOUT = Path(__file__).parents[2]
CLAMP = "from cav_corridor_ros.vehicle import control; print(control.__file__, control.clamp(5.0, 0.0, 1.0))"

needs_machine_code = pytest.mark.skipif(bool(why_plain()), reason=why_plain())


def python(*arguments, cwd=None, **environment):
    return subprocess.run(
        [sys.executable, *arguments], cwd=cwd, env=os.environ | environment, capture_output=True, text=True
    )


@pytest.fixture
def copy(tmp_path):
    """Of the package, which Python finds first when it starts in `tmp_path`."""
    (tmp_path / "config").symlink_to(CHECKOUT / "config")
    return shutil.copytree(PACKAGE, tmp_path / PACKAGE.name)


@needs_machine_code
def test_runs_and_plans_agree_to_the_last_bit():
    answers = [python(Path(__file__).with_name("digests.py"), **{SWITCH: value}) for value in "01"]
    assert not any(answer.returncode for answer in answers), answers[0].stderr + answers[1].stderr
    compiled, plain = (json.loads(answer.stdout) for answer in answers)
    assert set(compiled["compiled"]) >= {module for unit in UNITS for module in unit.modules}
    assert plain["compiled"] == []
    assert compiled["results"] == plain["results"]


@needs_machine_code
def test_an_edit_takes_effect_at_once(copy):
    assert python("-c", CLAMP, cwd=copy.parent).stdout.endswith(f"{SUFFIX} 1.0\n")
    with (copy / "vehicle/control.py").open("a") as file:
        file.write("clamp = max\n")
    assert python("-c", CLAMP, cwd=copy.parent).stdout.endswith("control.py 5.0\n")


@needs_machine_code
@pytest.mark.parametrize("spoilt", ["model/margins.py", "compiled/built/vehicle*/*/*__mypyc*"])
def test_the_source_runs_if_an_inlined_constant_may_be_stale_or_the_library_does_not_load(copy, spoilt):
    (file,) = (file for file in copy.glob(spoilt) if file.name.endswith((".py", SUFFIX)))
    file.write_bytes(b"#\n" + file.read_bytes())
    assert python("-c", CLAMP, cwd=copy.parent).stdout.endswith("control.py 1.0\n")


def test_with_no_c_compiler_the_source_runs_and_says_so(copy, crossing):
    shutil.rmtree(copy / "compiled/built", ignore_errors=True)
    where = {"cwd": copy.parent, SWITCH: ""}
    build = python("-m", "cav_corridor_ros.compiled", "--only", UNITS[-1].name, CC="false", **where)
    assert build.returncode == 1
    assert "stays plain Python" in build.stderr
    run = python("-m", "cav_corridor_ros", "simulate", crossing, "--out", "run", **where)
    assert run.returncode == 0
    assert "ran as plain Python" in run.stderr


def test_one_release_of_the_compiler_is_named_everywhere():
    assert (CHECKOUT / "pyproject.toml").read_text().count(COMPILER) == 2
    assert COMPILER in (CHECKOUT / "docs/install.md").read_text()
