"""The hot modules as machine code, which mypyc makes from the same source. See docs/install.md."""

from cav_corridor_ros.compiled.loading import prefer_compiled, why_plain

__all__ = ["prefer_compiled", "why_plain"]
