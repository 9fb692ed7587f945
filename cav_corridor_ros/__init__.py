"""Coordinates connected and automated vehicles through a corridor of conflict zones.

result = cav_corridor_ros.simulate("demo")
"""

from pkgutil import extend_path
from typing import TYPE_CHECKING

from cav_corridor_ros.compiled import prefer_compiled

__version__ = "1.1.0"
__all__ = ["Comparison", "InputError", "Result", "Scenario", "compare", "load", "simulate"]

# The generated `msg` and `srv` are installed elsewhere; a checkout on the path must not hide them.
__path__ = extend_path(__path__, __name__)
prefer_compiled()

if TYPE_CHECKING:
    from cav_corridor_ros.api import Comparison, Result, compare, load, simulate
    from cav_corridor_ros.errors import InputError
    from cav_corridor_ros.scenario import Scenario
else:

    def __getattr__(name):
        """Loads the API on first use, since every node on a car imports this package too."""
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        from importlib import import_module

        return getattr(import_module(f"{__name__}.api"), name)

    def __dir__():
        return sorted([*globals(), *__all__])
