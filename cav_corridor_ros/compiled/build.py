"""Compiles one unit with mypyc. Run as a script, in a folder that holds a copy of the unit's source."""

from __future__ import annotations

import sys
from importlib import import_module

MYPY_FLAGS = ["--config-file=", "--no-site-packages", "--ignore-missing-imports", "--follow-imports=silent"]
# A fused multiply-add, or a square in place of `pow`, would round otherwise than Python does.
C_FLAGS = ["-ffp-contract=off", "-fno-builtin-pow", "-w", "-pipe"]


def main(library: str, *files: str) -> None:
    mypycify = import_module("mypyc.build").mypycify
    extensions = mypycify([*MYPY_FLAGS, *files], opt_level="1", debug_level="0", group_name=library)
    for extension in extensions:
        extension.extra_compile_args = [*extension.extra_compile_args, *C_FLAGS]
    import_module("setuptools").setup(
        ext_modules=extensions, packages=[], script_args=["--quiet", "build_ext", "--build-lib", "lib"]
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
