"""Times one sweep on one Dask worker and on two, and then kills a worker in the middle of it.

    python benchmarks/cluster.py

Run it on an idle machine with two cores or more. It uses loopback only.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil
from distributed import LocalCluster

LOOPBACK = {"host": "127.0.0.1", "dashboard_address": None, "worker_dashboard_address": "127.0.0.1:0"}
LEAST_GAIN = 1.8
BUSY = "sum(i * i for i in range(20_000_000))"


def seconds(*commands, meanwhile=lambda processes: None):
    """Until all have ended."""
    began = time.monotonic()
    processes = [subprocess.Popen(command, stdout=subprocess.DEVNULL) for command in commands]
    meanwhile(processes)
    if any([process.wait() for process in processes]):  # noqa: C419 (each must be waited for)
        sys.exit(f"this failed: {' '.join(commands[0])}")
    return time.monotonic() - began


def kill_a_worker(cluster, folder, sweep):
    """Once the first run is stored, and while it is at work on another."""
    worker = psutil.Process(next(iter(cluster.workers.values())).pid)
    while not (any(folder.glob("runs/*.json")) and worker.children()):
        if sweep.poll() is not None:
            sys.exit("the sweep ended before a worker could be killed; give more --seeds")
        time.sleep(0.05)
    worker.kill()


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--seeds", type=int, default=12, metavar="N")
    parser.add_argument("--duration", type=float, default=300, metavar="S", help="of each run")
    args = parser.parse_args()

    with (
        tempfile.TemporaryDirectory() as scratch,
        LocalCluster(n_workers=1, threads_per_worker=1, local_directory=scratch, **LOOPBACK) as cluster,
    ):
        folders = one, two, killed = [Path(scratch, name) for name in ("one", "two", "killed")]
        sweep = [sys.executable, "-m", "cav_corridor_ros", "sweep", "study-medium", "--simulate"]
        sweep += ["--seeds", f"1-{args.seeds}", "--duration", str(args.duration)]
        sweep += ["--cluster", cluster.scheduler_address, "--out"]

        alone = seconds([*sweep, str(one)])
        print(f"one worker: {alone:.1f} s", flush=True)
        cluster.scale(2)
        cluster.wait_for_workers(2)
        paired = seconds([*sweep, str(two)])
        print(f"two workers: {paired:.1f} s", flush=True)
        upset = seconds([*sweep, str(killed)], meanwhile=lambda ran: kill_a_worker(cluster, killed, ran[0]))
        print(f"two workers, of which one is killed: {upset:.1f} s", flush=True)
        alike = len({(folder / "runs.csv").read_bytes() for folder in folders}) == 1

    busy = [sys.executable, "-c", BUSY]
    print(f"the second core speeds a bare loop up {2 * seconds(busy) / seconds(busy, busy):.2f} times")
    fast = alone / paired >= LEAST_GAIN
    print(
        "met   " if fast else "MISSED", f"two workers over one: {alone / paired:.2f} (at least {LEAST_GAIN})"
    )
    print("met   " if alike else "MISSED", "all three sweeps give the same table")
    return 0 if fast and alike else 1


if __name__ == "__main__":
    sys.exit(main())
