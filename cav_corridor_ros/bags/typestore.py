"""The message types that a bag of ours holds, as `rosbags` knows them."""

from __future__ import annotations

from functools import cache

from rosbags.typesys import Stores, TypesysError, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

from cav_corridor_ros.wire.definitions import message_definitions


@cache
def typestore() -> Typestore:
    """The standard types that we use are the same in every supported distribution."""
    store = get_typestore(Stores.ROS2_HUMBLE)
    ours = {}
    for name, text in message_definitions().items():
        ours.update(get_types_from_msg(text, name))
    store.register(ours)
    return store


def matches_ours(type_name: str, definition: str) -> bool:
    """Whether a definition from a bag has our fields, in every type that it nests."""
    known = typestore().fielddefs
    try:
        theirs = get_types_from_msg(definition, type_name)
    except TypesysError:
        return False
    return all(name in known and known[name][1] == fields for name, (_, fields) in theirs.items())
