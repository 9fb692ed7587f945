"""Input past a limit is refused by the real command, in a process whose memory and time are capped."""

import gzip
import os
import subprocess
import sys

import pytest

from cav_corridor_ros.inputs import bundled

CAPPED_MAIN = """
import resource, sys
resource.setrlimit(resource.RLIMIT_AS, (800_000_000, 800_000_000))
resource.setrlimit(resource.RLIMIT_CPU, (10, 10))
from cav_corridor_ros.cli import main
sys.exit(main())
"""
ROAD = "version: 1\nlanes: {a: {points: [[0, 0], [200, 0]], speed: 9}}\nroutes: {r: [a]}\n"
RING = "lanes: {a: {start: [0, 0], path: [{left_deg: 360, radius: 20}], speed: 9}}"
ALIASES = "a0: &a0 [0, 0]\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(12))
ENTITIES = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(12))

CASES = {
    "size": ("check", lambda: gzip.compress(b" " * 10**7) * 100, "16 MB"),
    "YAML nesting": ("check", lambda: "[" * 100_000, "limit of 32"),
    "aliases": ("check", lambda: ALIASES, "1,000,000 values"),
    "lanes": (
        "check",
        lambda: "version: 1\nlanes:\n" + "".join(f" l{n}: {{}}\n" for n in range(25_001)),
        "25,000",
    ),
    "length": ("check", lambda: ROAD.replace("200", "1e7") + "vehicles: {v: {}}", "50,000"),
    "passes": (
        "check",
        lambda: f"version: 1\n{RING}\nroutes: {{r: [{'a, ' * 150}]}}\nvehicles: {{v: {{}}}}",
        "same ground",
    ),
    "vehicles": ("check", lambda: ROAD + "flows: {f: {per_hour: 1e5, end: 86400}}", "100,000 vehicles"),
    "duration": ("check", lambda: ROAD + "settings: {duration: 1e9}", "86400 s"),
    "entities": (
        "import-sumo",
        lambda: f'<!DOCTYPE r [<!ENTITY e0 "x">{ENTITIES}]><routes a="&e12;"/>',
        "entities",
    ),
    "XML nesting": ("import-sumo", lambda: "<routes>" * 100_000, "limit of 32"),
    "rows": ("import-track", lambda: "1,2\n" * 1_000_000, "100,000 rows"),
}


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces a cap on memory")
@pytest.mark.parametrize("case", CASES)
def test_input_past_a_limit_is_refused_quickly(tmp_path, case):
    command, make, limit = CASES[case]
    content, path = make(), tmp_path / "input"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    network = [bundled("scenarios", "study.net.xml")] if command == "import-sumo" else []
    output = [] if command == "check" else ["-o", tmp_path / "out.yaml"]
    result = subprocess.run(
        [sys.executable, "-c", CAPPED_MAIN, command, *network, path, *output],
        capture_output=True,
        text=True,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
    )
    assert result.returncode == 2, result.stderr
    assert result.stderr.startswith(f"cav-corridor: {path}")
    assert limit in result.stderr
