import csv

import pytest

from cav_corridor_ros.errors import InputError
from cav_corridor_ros.study.grid import Case
from cav_corridor_ros.study.runs import Outcome, Run
from cav_corridor_ros.study.statistics import estimate, results_of
from cav_corridor_ros.study.store import Store
from cav_corridor_ros.study.tables import write_results

SETTING = (("scenario", "=road,1.yaml"),)


def paired(*fuels):
    """A case for each pair of our fuel and the baseline's. None stands for a run that failed."""
    cases, outcomes = [], {}
    for seed, pair in enumerate(fuels):
        runs = [Run(f"{kind}{seed}", kind, "", "") for kind in ("coordinated", "baseline")]
        cases.append(Case(SETTING, seed, *runs))
        for run, fuel in zip(runs, pair, strict=True):
            verdict = {"overlaps": [], "vehicles": 1, "finished": 1}
            figures = {"verdict": verdict, "all": {}, "routes": {"main": {"fuel_ml": fuel}}}
            outcomes[run.key] = Outcome(run.key, None if fuel is None else figures)
    return cases, outcomes


def test_the_interval_is_students():
    # From tables: t is 2.776 for four degrees of freedom.
    assert estimate([1, 2, 3, 4, 5]) == pytest.approx((3, 2.776 * (2.5 / 5) ** 0.5), abs=1e-3)
    assert estimate([7]) == (7, None)


def test_the_change_is_taken_seed_by_seed_and_skips_a_seed_that_lacks_a_half():
    result = results_of(*paired((50, 100), (100, 200), (9, None), (None, 9)))[SETTING]["main"]["fuel_ml"]
    assert (result.seeds, result.ours.mean, result.baseline.mean) == (2, 75, 150)
    assert result.change == (-50, 0)


def test_names_stay_text_in_the_table_and_negative_numbers_stay_numbers(tmp_path):
    cases, outcomes = paired((50, 100))
    write_results(tmp_path / "results.csv", cases, results_of(cases, outcomes))
    *_, row = csv.DictReader((tmp_path / "results.csv").read_text().splitlines())
    assert row["scenario"] == "'=road,1.yaml"
    assert (row["change_percent_mean"], row["change_percent_low"]) == ("-50.0", "")


def test_the_store_ignores_a_damaged_file_and_refuses_a_newer_one(tmp_path):
    store = Store(tmp_path)
    (tmp_path / "cut.json").write_text('{"version": 1, "fig')
    (tmp_path / "new.json").write_text('{"version": 2}')
    assert store.get("cut") is None
    with pytest.raises(InputError, match="newer"):
        store.get("new")
