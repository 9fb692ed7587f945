import runpy
from pathlib import Path

import pytest

from cav_corridor_ros.gazebo.world import generated_step
from cav_corridor_ros.scenario import load_scenario


def test_the_corridor_at_a_tenth_has_the_same_arrivals_on_a_tenth_of_the_road(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(Path(__file__).parents[2] / "examples" / "tenth_scale.py"))
    full, tenth = (load_scenario(name, duration=30).corridor for name in ("study-low", "study-tenth.yaml"))
    assert full.cars
    # With the full size's step, small cars sink into the ground and enter too slowly.
    assert generated_step(tenth) < 0.01 < generated_step(full)
    assert (generated_step(tenth) * 1e9).is_integer()
    for large, small in zip(full.cars, tenth.cars, strict=True):
        assert (small.name, small.arrival) == (large.name, pytest.approx(large.arrival))
        assert (small.speed, small.kind.length, tenth.course(small).length) == pytest.approx(
            (large.speed / 10, large.kind.length / 10, full.course(large).length / 10), rel=0.005
        )
