"""The `cav-corridor` command. Each subcommand is one module, imported only when it is called."""

from __future__ import annotations

import argparse
import importlib
import io
import os
import sys
from collections.abc import Sequence

from cav_corridor_ros import __version__
from cav_corridor_ros.compiled import why_plain
from cav_corridor_ros.errors import InputError

COMMANDS = {
    "run": "run a scenario as a ROS 2 graph",
    "simulate": "run a scenario in one process, with no ROS",
    "check": "validate a scenario",
    "plan": "solve optimal-control problems",
    "compare": "compare coordinated and human driving in SUMO",
    "sweep": "repeat a study over seeds and settings",
    "analyze": "make a run folder from a bag",
    "calibrate": "fit a car's gains, offset, lag and delay to a bag",
    "replay": "recompute a bag's commands from its inputs",
    "preflight": "check each car's odometry and clock before a run",
    "security": "print the SROS 2 policy of a scenario's graph",
    "import-sumo": "make a scenario from a SUMO network",
    "import-map": "make a scenario from an occupancy grid, OpenStreetMap, OpenDRIVE or Lanelet2",
    "import-track": "make a scenario from a centreline or raceline",
}
LONG_RUNNING = ("run", "simulate", "compare", "sweep")


def _parse(argv: Sequence[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="cav-corridor")
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name, purpose in COMMANDS.items():
        command = commands.add_parser(name, help=purpose, description=purpose)
        if name in argv[:1]:
            module = importlib.import_module(f"{__name__}.{name.replace('-', '_')}")
            module.add_arguments(command)
            command.set_defaults(main=module.main)
    return parser.parse_args(argv)


def _explained(error: OSError) -> str:
    if not error.filename:
        return str(error.strerror or error)
    cure = "check the path and its permissions"
    if isinstance(error, FileExistsError | NotADirectoryError):
        cure = "a file stands where a folder is needed, so choose another path"
    elif isinstance(error, IsADirectoryError):
        cure = "give the path of a file"
    return f"{error.filename}: {error.strerror}; {cure}"


def main(argv: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name may not fit the terminal's encoding
    try:
        args = _parse(sys.argv[1:] if argv is None else argv)
        status = int(args.main(args))
        if args.command in LONG_RUNNING and (reason := why_plain()):
            print(f"note: {reason}", file=sys.stderr)
        return status
    except BrokenPipeError:
        # The reader has gone, as after `| head`; Python must not flush into the pipe again at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except InputError as error:
        print(f"cav-corridor: {error}", file=sys.stderr)
    except OSError as error:
        print(f"cav-corridor: {_explained(error)}", file=sys.stderr)
    except KeyboardInterrupt:
        return 130
    return 2
