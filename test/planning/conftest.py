import sys
from pathlib import Path

# The random problems and the independent solver are shared with the benchmarks.
sys.path.append(str(Path(__file__).resolve().parents[2] / "benchmarks"))
