import math
from types import SimpleNamespace

import numpy as np
import pytest
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from cav_corridor_ros.protocol import messages as core
from cav_corridor_ros.vehicle.command import Command, Reason
from cav_corridor_ros.wire.codec import Encoder, StepInputs, decode, type_name
from cav_corridor_ros.wire.definitions import message_definitions
from cav_corridor_ros.wire.frames import Transform
from cav_corridor_ros.wire.odometry import on_the_floor

SCHEDULE = core.Schedule(
    vehicle="a",
    session=2**63 - 1,
    phase=core.Phase.RUNNING,
    timetable=core.Timetable(
        revision=3,
        slots=(core.Slot("merge", 10.0, 0.1 + 0.2),),
        waypoints=(core.TimingPoint(1.0, 2.0, 3.0, True),),
        caps=(core.Cap(0.0, math.inf, 5.0),),
    ),
    clearance=core.Clearance(40.0, (core.Precedence("b", 1.0, -math.inf, -7.0, math.inf),)),
)
PLAN = core.Plan("b", (0.0, 1.0), (0.0, 1 / 3), (2.0, 2.0))
REPORT = core.Report("a", 1, "f", "main", 2, 3, 4.0, core.Status.HELD, 5.0, 6.0, 7.0, SCHEDULE)
INPUTS = StepInputs(7, 0, 1e9 + 0.1, (SCHEDULE,), (PLAN,), (core.Odometry("a", 1.0, 2.0, 3.0, 0.4, 5.0),))


@pytest.fixture(scope="module")
def store():
    store = get_typestore(Stores.ROS2_HUMBLE)
    for name, text in message_definitions().items():
        store.register(get_types_from_msg(text, name))
    return store


def over_the_wire(store, message):
    return store.deserialize_cdr(store.serialize_cdr(message, message.__msgtype__), message.__msgtype__)


@pytest.mark.parametrize(
    "record", [SCHEDULE, core.Schedule(), PLAN, REPORT, INPUTS, core.Notice(1.0, "", "é")]
)
def test_a_record_survives_serialisation(store, record):
    message = Encoder(store.types.__getitem__, np.array).encode(record)
    assert message.__msgtype__ == type_name(type(record))
    assert decode(type(record), over_the_wire(store, message)) == record


def test_a_command_carries_its_inputs(store):
    command = Command(-1.0, 2.0, 0.1, True, Reason.LEADER, "b")
    header = store.types["std_msgs/msg/Header"](store.types["builtin_interfaces/msg/Time"](1, 2), "")
    encoder = Encoder(store.types.__getitem__, np.array)
    message = over_the_wire(store, encoder.encode_command(header, None, command, INPUTS))
    assert math.isnan(message.t)
    assert decode(Command, message) == command
    assert decode(StepInputs, message.inputs) == INPUTS


@pytest.mark.parametrize(("message", "enum"), [("Fleet", core.Phase), ("Report", core.Status)])
def test_constants_match_the_core(store, message, enum):
    constants, _ = store.fielddefs[f"cav_corridor_ros/msg/{message}"]
    assert {name: value for name, _, value in constants} == {member.name: member.value for member in enum}


def test_the_drive_message_has_the_hash_of_the_real_one(store):
    assert store.hash_rihs01("ackermann_msgs/msg/AckermannDriveStamped") == (
        "RIHS01_48ca7612a08d3bb72744fd98b71b7cf2ea24c6ad50fa4e1aa0bbad963c90d8cf"
    )


@pytest.mark.parametrize("w", [0.0, math.nan, math.inf, 1e200])
def test_a_quaternion_that_is_no_rotation_has_no_yaw(w):
    turn = SimpleNamespace(w=w, x=0.0, y=0.0, z=0.0)
    assert math.isnan(on_the_floor(Transform.of(Transform(), turn))[2])
