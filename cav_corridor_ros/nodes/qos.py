"""Quality of service.

Writers are reliable, so that the recorder misses nothing and any reader can connect. Control loops read
best-effort: a reliable reader holds new samples back until a lost one has been sent again, and on a bad
link the next sample comes sooner than that.
"""

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from cav_corridor_ros.wire.topics import TF, SensorTopics, Topic


def _latched(depth: int) -> QoSProfile:
    return QoSProfile(depth=depth, durability=DurabilityPolicy.TRANSIENT_LOCAL)


RELIABLE = QoSProfile(depth=10)
FRESH = QoSProfile(depth=10, reliability=ReliabilityPolicy.BEST_EFFORT)
NEWEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
LATCHED = _latched(1)
HISTORY = _latched(400)  # 8 s of steps, for a recorder that is discovered late
BACKLOG = QoSProfile(depth=400, reliability=ReliabilityPolicy.BEST_EFFORT)
SHARED_BACKLOG = QoSProfile(depth=4000, reliability=ReliabilityPolicy.BEST_EFFORT)  # all cars on one topic
RELIABLE_BACKLOG = QoSProfile(depth=400)


def for_sensor(own: SensorTopics, topic: Topic, usual: QoSProfile) -> list[QoSProfile]:
    """One for each reader that a car's topic needs."""
    if topic.type == TF:
        return [HISTORY if topic == own.static else BACKLOG]
    # AMCL latches its pose, and sends no other until the car moves. A latched reader hears no other writer.
    return [LATCHED, usual] if own.wheels and topic == own.pose else [usual]
