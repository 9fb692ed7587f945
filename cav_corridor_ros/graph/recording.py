"""The run folder of a graph: claimed before it starts, and filled from its bag once it has stopped."""

from __future__ import annotations

import time
from pathlib import Path

from cav_corridor_ros.scenario.model import Scenario
from cav_corridor_ros.scheduling.policies import load_policy


def claim_bag(scenario: Scenario, folder: str | None, overwrite: bool) -> Path:
    from cav_corridor_ros.analysis import claim_folder

    load_policy(
        scenario.corridor.settings.policy
    )  # the coordinator would refuse it with the earlier run gone
    return claim_folder(folder or time.strftime("runs/%Y%m%d-%H%M%S"), overwrite).absolute() / "bag"


def report_on(bag: Path) -> tuple[str, int]:
    """Writes the run folder. Returns a summary to print, and the exit status that it calls for."""
    from cav_corridor_ros.analysis import describe, exit_status, write_run_folder
    from cav_corridor_ros.bags import read_run

    summary = write_run_folder(read_run(bag), bag.parent)
    return f"{describe(summary)}\nReport: {bag.parent / 'report.html'}", exit_status(summary)
