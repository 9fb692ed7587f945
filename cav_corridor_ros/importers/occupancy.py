"""An occupancy grid as ROS's `map_server` reads it: a YAML file, and the image that it names."""

from __future__ import annotations

import math
import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from cav_corridor_ros.errors import InputError
from cav_corridor_ros.inputs import parse_yaml, read_text
from cav_corridor_ros.inputs.neighbours import named_by
from cav_corridor_ros.inputs.spelling import number_in
from cav_corridor_ros.road.path import Floats

MAX_CELLS = 40_000_000
IMAGE_FORMATS = "PNG", "PPM", "BMP", "JPEG", "TIFF", "GIF", "WEBP", "TGA"
UNKNOWN = 205  # the grey that `map_saver` writes, though Nav2's default `free_thresh` would call it free


@dataclass(frozen=True)
class Grid:
    free: NDArray[np.bool_]  # by row from the bottom, and column
    resolution: float  # m a cell
    origin: complex  # the corner of the first cell, in the map
    yaw: float

    def to_map(self, cells: Floats) -> Floats:
        """From rows of a column and a row, which are whole at the middle of a cell."""
        points = self.origin + (cells + 0.5) @ np.array([1, 1j]) * self.resolution * np.exp(1j * self.yaw)
        return np.column_stack([points.real, points.imag])


def read_grid(path: Path) -> Grid:
    given = parse_yaml(read_text(path), str(path))
    keys = {str(key).lower(): value for key, value in given.items()} if isinstance(given, dict) else {}
    for key in ("image", "resolution", "origin"):
        if keys.get(key) is None:
            raise InputError(f"{path}: there is no `{key}`; give the YAML file that `map_saver` wrote")

    def number(key: str, value: object, low: float, high: float) -> float:
        found = number_in(str(int(value) if isinstance(value, bool) else value))
        if found is None or not low <= found <= high:
            raise InputError(
                f"{path}: `{key}` has {str(value)[:40]!r}; give a number from {low:g} to {high:g}"
            )
        return found

    if not isinstance(keys["origin"], list) or len(keys["origin"]) != 3:
        raise InputError(f"{path}: `origin` is not a pose; give [x, y, yaw] in m and rad")
    x, y = (number("origin", value, -1e7, 1e7) for value in keys["origin"][:2])
    yaw = number("origin", keys["origin"][2], -math.tau, math.tau)
    resolution = number("resolution", keys["resolution"], 0.001, 0.5)
    negate = number("negate", keys.get("negate", 0), 0, 1)
    threshold = number("free_thresh", keys.get("free_thresh", 0.196), 0, 1)

    shade, opaque = _pixels(path, str(keys["image"]))
    if str(keys.get("mode")).lower() == "raw":
        free = shade < 100 * threshold
    else:
        free = ((shade if negate else 255 - shade) < 255 * threshold) & (shade != UNKNOWN)
    return Grid((free & opaque)[::-1], resolution, complex(x, y), yaw)


def _pixels(path: Path, name: str) -> tuple[NDArray[np.float32], NDArray[np.bool_]]:
    """Each pixel's shade from 0 to 255, and whether it is opaque."""
    from PIL import Image

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of sizes and of metadata
            with Image.open(named_by(path, name), formats=IMAGE_FORMATS) as image:
                if image.width * image.height > MAX_CELLS:
                    raise ValueError(f"it is over the limit of {MAX_CELLS:,} cells")
                if image.mode[0] in "IF":  # one channel of over 8 bits, in which white has no fixed value
                    grey = np.nan_to_num(np.asarray(image, dtype=np.float32))
                    white = 1 if grey.max() <= 1 else 255 if grey.max() <= 255 else 65535
                    return np.floor(grey.clip(0, white) / white * 255.999), np.ones(grey.shape, bool)
                pixels = np.asarray(image.convert("RGBA"))
    except Exception as error:  # Damage fails in whichever decoder meets it.
        reason = str(getattr(error, "strerror", None) or error)[:200]
        raise InputError(
            f"{path}: the image {name[:200]!r} cannot be read ({reason}); "
            "put the whole PNG or PGM beside this file"
        ) from None
    return pixels[..., :3].mean(axis=2, dtype=np.float32), pixels[..., 3] == 255
