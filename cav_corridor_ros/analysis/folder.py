"""The run folder: trajectories.csv, summary.json and report.html."""

from __future__ import annotations

import json
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TextIO

from cav_corridor_ros.analysis.findings import examine
from cav_corridor_ros.analysis.report import render_report
from cav_corridor_ros.analysis.summary import Summary, summary_of
from cav_corridor_ros.analysis.trajectories import write_trajectories
from cav_corridor_ros.errors import InputError
from cav_corridor_ros.run_log import RunLog

RESULTS = ("trajectories.csv", "summary.json", "report.html")
RECORDING = ("bag_0.mcap", "metadata.yaml")


def require_free(path: str | Path, overwrite: bool, *, keep_bag: bool = False) -> list[Path]:
    """Raises InputError if a run may not be written there. Returns the files that it would replace."""
    folder = Path(path)
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: this is a file; give --out a folder")
    earlier = [folder / name for name in RESULTS if (folder / name).exists()]
    bag = folder / "bag"
    recording = list(bag.iterdir()) if bag.is_dir() and not keep_bag else []
    if (earlier or recording) and not overwrite:
        raise InputError(f"{folder}: it holds an earlier run; choose another --out, or add --overwrite")
    for file in recording:
        if bag.is_symlink() or not (bag / "bag_0.mcap").exists() or not file.name.startswith(RECORDING):
            raise InputError(f"{file}: this is not part of a run; move it, or choose another --out")
    return earlier + recording


def claim_folder(path: str | Path, overwrite: bool, *, keep_bag: bool = False) -> Path:
    """Makes the folder ready for a run. `overwrite` removes an earlier run, and nothing else."""
    folder = Path(path)
    for file in require_free(folder, overwrite, keep_bag=keep_bag):
        file.unlink()
    if not keep_bag:
        with suppress(OSError):
            (folder / "bag").rmdir()
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def write_run_folder(
    log: RunLog, folder: str | Path, *, baseline: RunLog | None = None, report: bool = True
) -> Summary:
    """Returns the summary. With a `baseline` of the same arrivals, the report shows the two side by side."""
    folder = Path(folder)
    folder.mkdir(parents=True, exist_ok=True)
    with _whole_file(folder / "trajectories.csv") as file:
        write_trajectories(file, log.tracks, log.humans)
    findings = examine(log)
    summary = summary_of(findings)
    with _whole_file(folder / "summary.json") as file:
        file.write(json.dumps(summary, indent=1, allow_nan=False) + "\n")
    if report:
        with _whole_file(folder / "report.html") as file:
            file.write(render_report(findings, summary, examine(baseline) if baseline else None))
    return summary


@contextmanager
def _whole_file(path: Path) -> Iterator[TextIO]:
    """The file appears complete or not at all."""
    partial = path.with_name(f".{path.name}.partial")
    try:
        with partial.open("w", encoding="utf-8", errors="replace", newline="") as file:
            yield file
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
