"""The environment that keeps a graph on this machine, and apart from other runs."""

from __future__ import annotations

import os
import random
import socket
import sys
from collections.abc import Mapping
from pathlib import Path

from cav_corridor_ros.errors import InputError
from cav_corridor_ros.inputs import bundled

# The ports of higher domains lie in Linux's ephemeral range.
PRIVATE_DOMAINS = range(50, 102)
LAST_DOMAIN = 232
FAST_DDS = "rmw_fastrtps_cpp"
MIDDLEWARE_INDEX = "share/ament_index/resource_index/rmw_typesupport"

# A node's matrices are small, and BLAS threads that spin would take the cores from other nodes.
ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}


def loopback_environment() -> dict[str, str]:
    """Variables under which DDS listens and sends on 127.0.0.1 alone. They override the user's."""
    profile = str(bundled("dds", "fastdds_loopback.xml"))
    renamed = os.environ.get("ROS_DISTRO") not in ("humble", "iron", "jazzy")  # in Fast DDS 3
    return {
        "FASTDDS_DEFAULT_PROFILES_FILE" if renamed else "FASTRTPS_DEFAULT_PROFILES_FILE": profile,
        **_fast_dds(),
        # LOCALHOST would replace the profile's transport with one that listens on every interface.
        "ROS_AUTOMATIC_DISCOVERY_RANGE": "SYSTEM_DEFAULT",
        "ROS_LOCALHOST_ONLY": "",
        "ROS_STATIC_PEERS": "",
        "ROS_DISCOVERY_SERVER": "",
    }


def _fast_dds() -> dict[str, str]:
    """No other middleware stays on loopback: Cyclone DDS and Zenoh's router listen on every interface."""
    chosen = os.environ.get("RMW_IMPLEMENTATION", "")
    prefixes = filter(None, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep))
    installed = {file.name for prefix in prefixes for file in Path(prefix, MIDDLEWARE_INDEX).glob("rmw_*")}
    if "fastrtps" in chosen or not (chosen or installed):
        return {}
    if installed and FAST_DDS not in installed:
        raise InputError(
            f"{chosen or min(installed)} listens on every interface, and only Fast DDS can be kept on "
            f"loopback; install {FAST_DDS}, or accept that with --network (network:=true)"
        )
    if chosen:
        print(
            f"cav-corridor: using {FAST_DDS}, since {chosen} cannot be kept on loopback; to keep yours, "
            "add --network (network:=true)",
            file=sys.stderr,
        )
    return {"RMW_IMPLEMENTATION": FAST_DDS}


class Domain:
    """A ROS domain that no other run on this machine can claim until this one is closed.

    A run that must meet other programs (`shared`) takes the user's domain. So does any run, if the user has
    set one and it is free. Otherwise it takes an unused one, where its commands cannot reach a real car.
    """

    def __init__(self, shared: bool, environment: Mapping[str, str] = os.environ) -> None:
        self._claim = socket.socket(socket.AF_UNIX)
        chosen = environment.get("ROS_DOMAIN_ID", "").strip()
        if chosen and not (chosen.isdecimal() and int(chosen) <= LAST_DOMAIN):
            raise InputError(f"ROS_DOMAIN_ID is {chosen!r}; set it to a number from 0 to {LAST_DOMAIN}")
        self.number = int(chosen or 0)
        if (shared or chosen) and self._take(self.number):
            return
        if not shared:
            for self.number in random.sample(PRIVATE_DOMAINS, len(PRIVATE_DOMAINS)):
                if _unused(self.number) and self._take(self.number):
                    return
        raise InputError(
            f"another run is using ROS domain {self.number}, and both would command the same cars; "
            "end it, or set another ROS_DOMAIN_ID"
        )

    def close(self) -> None:
        self._claim.close()

    def _take(self, number: int) -> bool:
        """An abstract socket's name is a lock that the kernel frees however its holder ends."""
        if sys.platform == "linux":
            try:
                self._claim.bind(f"\0cav_corridor_ros/domain/{number}")
            except OSError:
                return False
        return True


def _unused(domain: int) -> bool:
    """Whether the discovery port of the domain's first participant is free."""
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        try:
            probe.bind(("127.0.0.1", 7410 + 250 * domain))
        except OSError:
            return False
    return True


def graph_environment(domain: Domain | None, network: bool) -> dict[str, str]:
    """What to add to the environment of each node."""
    return {
        **ONE_THREAD,
        **({} if network else loopback_environment()),
        **({} if domain is None else {"ROS_DOMAIN_ID": str(domain.number)}),
    }
