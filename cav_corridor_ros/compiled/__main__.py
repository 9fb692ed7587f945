"""Compiles the hot modules, where they are new or have been edited. Exits 1 if some could not be."""

from __future__ import annotations

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from importlib.util import find_spec
from pathlib import Path

from cav_corridor_ros.compiled.units import COMPILER, PACKAGE, SUFFIX, SWITCH, UNITS, Unit, switched_off

LINES_SHOWN = 15
# NumPy's own stubs take longer to read than all else takes to compile, and make no code faster.
UNTYPED = """
from typing_extensions import Any, TypeAliasType, TypeVar
T = TypeVar("T")
NDArray = TypeAliasType("NDArray", Any, type_params=(T,))
def __getattr__(name: str) -> Any: ...
"""


def compile_unit(unit: Unit) -> str:
    """Returns what went wrong, if anything."""
    sources = unit.sources()
    folder = unit.folder_for(sources)
    if folder.is_dir():
        return ""
    if switched_off():
        return f"{SWITCH} is set"
    if not (find_spec("mypyc") and find_spec("setuptools")):
        return f"the compiler is missing; run `pip install '{COMPILER}' setuptools`"
    print(f"Compiling the {unit.name}.", flush=True)
    folder.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        _copy(sources, Path(scratch))
        files = [f"{PACKAGE.name}/{module.replace('.', '/')}.py" for module in unit.modules]
        command = [sys.executable, str(Path(__file__).with_name("build.py")), unit.library, *files]
        result = subprocess.run(command, cwd=scratch, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
        if result.returncode:
            return "\n".join(result.stdout.decode(errors="replace").splitlines()[-LINES_SHOWN:]) or "killed"
        _install(Path(scratch, "lib"), folder)
    return ""


def _copy(sources: dict[str, bytes], scratch: Path) -> None:
    """The compiler sees this source alone. Whatever else it imports is left untyped."""
    for path, text in {"__init__.py": b"", **sources}.items():
        file = scratch / PACKAGE.name / path
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_bytes(text)
    (scratch / "numpy").mkdir()
    for stub in ("__init__.pyi", "typing.pyi"):
        (scratch / "numpy" / stub).write_text(UNTYPED)


def _install(made: Path, folder: Path) -> None:
    """The folder appears complete or not at all, and replaces those of earlier source."""
    partial = folder.with_name(f".{os.getpid()}")
    partial.mkdir(exist_ok=True)
    for file in made.rglob(f"*{SUFFIX}"):
        shutil.copy(file, partial / ".".join(file.relative_to(made).parts))
    for earlier in folder.parent.glob("[!.]*"):
        shutil.rmtree(earlier)
    partial.rename(folder)


def _attempt(unit: Unit) -> str:
    try:
        return compile_unit(unit)
    except OSError as error:
        return str(error)


def main() -> int:
    names = [unit.name for unit in UNITS]
    parser = argparse.ArgumentParser(prog=f"python -m {__package__}", description=__doc__)
    parser.add_argument("--only", nargs="+", choices=names, default=names, help="default: all")
    chosen = parser.parse_args().only
    units = [unit for unit in UNITS if unit.name in chosen]
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        problems = dict(zip(units, pool.map(_attempt, units), strict=True))
    for unit, problem in problems.items():
        if problem:
            print(f"The {unit.name} stays plain Python, which is slower:\n{problem}", file=sys.stderr)
    return 1 if any(problems.values()) else 0


if __name__ == "__main__":
    sys.exit(main())
