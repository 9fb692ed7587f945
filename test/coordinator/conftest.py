"""The coordinator is tested with real drivers and plants around it, as the simulation is."""

import runpy
from pathlib import Path

_fixtures = runpy.run_path(str(Path(__file__).parents[1] / "simulation" / "conftest.py"))
crossing, fleet, make_fleet = (_fixtures[name] for name in ("crossing", "fleet", "make_fleet"))
