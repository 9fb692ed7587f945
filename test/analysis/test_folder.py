import csv
import json

import pytest

from cav_corridor_ros.analysis import claim_folder, write_run_folder
from cav_corridor_ros.bags import BagWriter
from cav_corridor_ros.errors import InputError
from cav_corridor_ros.run_log import RunLog


def rows_of(folder):
    with (folder / "trajectories.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def test_the_folder_holds_its_three_files(straight, tmp_path):
    summary = write_run_folder(RunLog(None, "bag", [straight("a", t=(0, 1500))]), tmp_path)
    assert {file.name for file in tmp_path.iterdir()} == {"report.html", "summary.json", "trajectories.csv"}
    assert json.loads((tmp_path / "summary.json").read_text()) == summary
    assert summary["version"] == 1
    rows = rows_of(tmp_path)
    assert len(rows) == 15001
    assert [float(rows[-1][key]) for key in ("t", "x", "speed", "length")] == [1500, 15000, 10, 4.5]


@pytest.mark.parametrize(
    ("name", "cell"),
    [
        ("=1+1", "'=1+1"),
        ("\t@SUM(A1)", "'\t@SUM(A1)"),
        ('a,"b"\nc', 'a,"b"\nc'),
        ("100%s", "100%s"),
        ("<script>", "<script>"),
        ("Straße", "Straße"),
    ],
)
def test_names_stay_text_in_the_csv(straight, tmp_path, name, cell):
    write_run_folder(RunLog(None, "bag", [straight(name, route=name)]), tmp_path, report=False)
    assert {(row["vehicle"], row["route"]) for row in rows_of(tmp_path)} == {(cell, cell)}


def test_an_earlier_run_is_replaced_only_on_request(merge, tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    claim_folder(tmp_path, overwrite=False)
    BagWriter(tmp_path / "bag", merge).close()
    with pytest.raises(InputError, match="--overwrite"):
        claim_folder(tmp_path, overwrite=False)
    assert (tmp_path / "bag" / "bag_0.mcap").exists()
    claim_folder(tmp_path, overwrite=True)
    assert [file.name for file in tmp_path.iterdir()] == ["notes.txt"]


def test_someone_elses_bag_is_never_removed(tmp_path):
    (tmp_path / "bag").mkdir()
    files = [tmp_path / "summary.json", tmp_path / "bag" / "metadata.yaml", tmp_path / "bag" / "bag_0.db3"]
    for file in files:
        file.touch()
    with pytest.raises(InputError, match="not part of a run"):
        claim_folder(tmp_path, overwrite=True)
    assert all(file.exists() for file in files)


def test_a_file_is_no_folder(tmp_path):
    (tmp_path / "out").touch()
    with pytest.raises(InputError, match="is a file"):
        claim_folder(tmp_path / "out", overwrite=True)
