"""From the log of a run to its figures, its run folder and its report."""

from cav_corridor_ros.analysis.folder import claim_folder, write_run_folder
from cav_corridor_ros.analysis.summary import exit_status, summarise
from cav_corridor_ros.analysis.terminal import describe

__all__ = ["claim_folder", "describe", "exit_status", "summarise", "write_run_folder"]
