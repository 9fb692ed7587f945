"""Who may take a gap ahead of whom.

A policy is asked `policy(newcomer, earlier, zone)` with two `Car`s and a zone's name, and answers whether
the newcomer may pass that zone first. It can only forbid: a gap is never taken unless it is safe and
moves no promised slot.
"""

from __future__ import annotations

import importlib
from typing import cast

from cav_corridor_ros.errors import InputError
from cav_corridor_ros.model.car import Car
from cav_corridor_ros.road.corridor import Policy


def gaps(newcomer: Car, earlier: Car, zone: str) -> bool:
    return True


def fifo(newcomer: Car, earlier: Car, zone: str) -> bool:
    return False


def load_policy(text: str) -> Policy:
    if text in ("gaps", "fifo"):
        return gaps if text == "gaps" else fifo
    module, _, function = text.partition(":")
    if not module or not function:
        raise InputError(f"policy {text!r} is not known; use gaps, fifo or module:function")
    try:
        policy = getattr(importlib.import_module(module), function)
    except ModuleNotFoundError as error:
        raise InputError(f"policy {text!r} cannot be loaded ({error}); is it on PYTHONPATH?") from error
    except Exception as error:  # importing runs the user's code, which may raise anything
        raise InputError(f"policy {text!r} cannot be loaded ({type(error).__name__}: {error})") from error
    if not callable(policy):
        raise InputError(f"policy {text!r} is not a function of (newcomer, earlier, zone)")
    return cast(Policy, policy)
