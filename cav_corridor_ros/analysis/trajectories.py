"""Writes trajectories.csv."""

from __future__ import annotations

from collections.abc import Container, Iterable
from typing import TextIO

import numpy as np

from cav_corridor_ros.run_log import Track

HEADER = "t,vehicle,route,x,y,yaw,speed,acceleration,length,width,driver\n"
ROWS_AT_ONCE = 10_000
FORMULA_STARTS = ("=", "+", "-", "@")


def driver_of(vehicle: str, humans: Container[str]) -> str:
    return "human" if vehicle in humans else "automated"


def write_trajectories(file: TextIO, tracks: Iterable[Track], humans: Container[str] = ()) -> None:
    """One format operation for each block of rows, which is several times faster than `csv`."""
    file.write(HEADER)
    for track in tracks:
        names = f"{csv_cell(track.vehicle)},{csv_cell(track.route)}".replace("%", "%%")
        constants = f"{track.length:g},{track.width:g},{driver_of(track.vehicle, humans)}"
        row = f"%.4f,{names},%.4f,%.4f,%.4f,%.3f,%.3f,{constants}\n"
        values = np.column_stack([track.t, track.x, track.y, track.yaw, track.speed, track.acceleration])
        for first in range(0, len(values), ROWS_AT_ONCE):
            block = values[first : first + ROWS_AT_ONCE]
            file.write(row * len(block) % tuple(block.ravel().tolist()))


def csv_cell(text: str) -> str:
    """Quoted as needed. A leading apostrophe keeps a spreadsheet from running a name as a formula."""
    if text.lstrip().startswith(FORMULA_STARTS):
        text = f"'{text}"
    if any(letter in text for letter in ',;"\t\r\n'):
        return '"' + text.replace('"', '""') + '"'
    return text
