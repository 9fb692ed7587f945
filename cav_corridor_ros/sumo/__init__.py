"""A scenario in SUMO: driven by our core with SUMO as referee, or by SUMO's human drivers."""

from __future__ import annotations

import importlib
from types import ModuleType

from cav_corridor_ros.errors import InputError

STEP = 0.1  # s
DRIVERS = {"wiedemann": "Wiedemann", "w99": "W99", "krauss": "Krauss", "idm": "IDM"}  # to SUMO's spelling
SIGNALS = {"fixed": "static", "actuated": "actuated", "delay_based": "delay_based"}
HUMANS_HELP = "the share of arriving vehicles, from 0 to 1, that SUMO's human drivers drive"
OWN = "own"  # drivers or signals as the scenario's SUMO files have them, or else SUMO's defaults


def require(module: str) -> ModuleType:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise InputError(
            f"SUMO cannot be loaded ({error}); run `pip install libsumo eclipse-sumo`"
        ) from error
