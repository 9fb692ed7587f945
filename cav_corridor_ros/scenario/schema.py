"""Every key of the scenario format. Validation, the editors' schema and the reference page all read this."""

from __future__ import annotations

from cav_corridor_ros.model.calibration import Calibration
from cav_corridor_ros.model.car import Scanner, Sensor, Settings
from cav_corridor_ros.model.vehicle_type import VehicleType
from cav_corridor_ros.road.network import ZoneKind
from cav_corridor_ros.scenario.schema_parts import (
    either,
    flag,
    integer,
    key,
    list_of,
    named,
    number,
    row,
    section,
    text,
    word,
)

VERSION = 1
MAX_SCENARIO_BYTES = 16_000_000
MAX_LANES = 25_000
MAX_POINTS = 100_000  # of one lane
MAX_ROUTES = 20_000
MAX_ROUTE_LENGTH = 50_000  # in lengths of the vehicle that drives it
MAX_TOTAL_ROUTE_LENGTH = 2_000_000  # likewise, over every pair of a route and a vehicle type in use
MAX_PASSES = 8  # of one route over the same ground
MAX_COURSES = 20_000  # pairs of a route and a vehicle type in use
MAX_VEHICLES = 100_000
MAX_STANDING = 500  # vehicles that are `on_road`
MAX_DURATION = 86_400
LAPPING_TIME = 60.0  # s, on a circuit with no `duration`

NAME = text("name", r"^[^\x00-\x1f\x7f-\x9f]{1,200}$", "one line of up to 200 characters")
_ROS_NAME = text(
    "name",
    r"^(?=.{1,60}$)[A-Za-z](_?[A-Za-z0-9])*$",
    "up to 60 letters, digits and inner underscores, beginning with a letter, because it names ROS topics",
)
_TOKENS = r"[A-Za-z_][A-Za-z0-9_]*(/[A-Za-z_][A-Za-z0-9_]*)*"
_TOPIC = text("topic", rf"^(?=.{{1,120}}$)/?{_TOKENS}$", "a ROS topic, such as odom or /car1/odom")
_NAMESPACE = text("namespace", rf"^(?=.{{1,120}}$)/?({_TOKENS})?$", "a ROS namespace, such as / or /car1")
_COORDINATE = number("m", -10_000_000, 10_000_000)
_POINT = row("[x, y]", _COORDINATE, 2)
_POSE = row("[x, y, yaw]", _COORDINATE, 3)
_SPEED = number("m/s", 0.05, 100)
_TIME = number("s", 0, MAX_DURATION)
_ACCELERATION = number("m/s²", 0.05, 30)
_LANE_NAMES = list_of("list of lanes", NAME, 1, MAX_LANES)
_CHOICE = either(NAME, named("weights by name", NAME, number("", 0, 1_000_000), MAX_ROUTES))

SETTINGS = section(
    "Settings",
    {
        "duration": key(
            number("s", 0.1, MAX_DURATION),
            "Arrivals and laps end at this time; vehicles under way still finish. A vehicle that is "
            f"`on_road` always runs. By default, laps end {LAPPING_TIME:g} s after the last arrival.",
        ),
        "policy": key(
            NAME,
            "Who may pass whom: `gaps` lets a newcomer take any gap that breaks no promise, `fifo` is first "
            "come, first served, and `module:function` is your own.",
        ),
        "pin_zone_speeds": key(flag(), "Cross zones at their speed limit, instead of at most at it."),
        "time_value": key(
            number("mL/s", 0, 100), "The fuel of a full-size car that a second of travel time is worth."
        ),
        "start_on_request": key(
            flag(), "Wait for the start service, even when all cars have been heard from."
        ),
        "period": key(number("s", 0.005, 0.2), "The longest time between two control steps of a vehicle."),
        "latency": key(
            number("s", 0, 1), "The longest time from a pose being measured to the car receiving its command."
        ),
        "odometry_timeout": key(number("s", 0.02, 5), "A car stops after this long without valid odometry."),
        "guard": key(flag(), "The collision guard. Turn it off only in simulation, to see what it prevents."),
    },
    model=Settings,
)

PIECE = section(
    "Piece",
    {
        "straight": key(number("m", 0.001, 100_000), "A straight of this length."),
        "left_deg": key(number("degrees", 0.01, 360), "An arc that turns left by this angle."),
        "right_deg": key(number("degrees", 0.01, 360), "An arc that turns right by this angle."),
        "radius": key(number("m", 0.01, 100_000), "The radius of the arc."),
    },
)

LANE = section(
    "Lane",
    {
        "points": key(list_of("list of [x, y]", _POINT, 2, MAX_POINTS), "The centre line, in driving order."),
        "heights": key(
            list_of("list of numbers", _COORDINATE, 2, MAX_POINTS),
            "The height of each of `points`, or else 0. Lanes do not conflict where one is higher than the "
            "other by 1.6 vehicle widths, unless a route's heights leap.",
        ),
        "path": key(
            list_of("list of pieces", PIECE, 1, 1000),
            "The centre line as straights and arcs, placed by one of `start`, `after` and `before`.",
        ),
        "start": key(_POINT, "Where the path begins."),
        "heading_deg": key(
            number("degrees", -360, 360), "The direction at `start`, anticlockwise from the x axis.", 0
        ),
        "after": key(NAME, "The lane begins where this one ends, in line with it."),
        "before": key(
            NAME,
            "The lane ends where this one begins, in line with it. With `after` and no `path`, the lane is a "
            "smooth curve between the two.",
        ),
        "speed": key(_SPEED, "Its speed limit, if not the scenario's `speed_limit`."),
        "width": key(number("m", 0.01, 50), "For drawing only. By default it suits the widest vehicle."),
    },
)

ROUTE = section(
    "Route",
    {
        "lanes": key(_LANE_NAMES, "In driving order. Each begins where the one before it ends."),
        "closed": key(flag(), "Whether it is a circuit. By default, whether it ends where it begins."),
    },
    required=("lanes",),
)

ZONE = section(
    "Zone",
    {
        "kind": key(word(*(kind.value for kind in ZoneKind)), "What the zone is."),
        "lanes": key(_LANE_NAMES, "The lanes that it covers, each from end to end."),
        "speed": key(_SPEED, "Lowers the speed limit of those lanes."),
    },
    required=("kind", "lanes"),
)

_SHARE = number("", 0, 1)

PHASE = section(
    "Phase",
    {
        "duration": key(number("s", 0.01, MAX_DURATION), "How long it lasts."),
        "state": key(
            text("letters", r"^[GgsOoYyRru]{1,1000}$", "one of G, y and r for each group"),
            "A letter for each group: `G` for green, `y` for yellow, `r` for red. SUMO's others work too.",
        ),
    },
    required=("duration", "state"),
)

SIGNAL = section(
    "Signal",
    {
        "groups": key(
            list_of("list of lists of lanes", list_of("list of lanes", NAME, 0, MAX_LANES), 1, 1000),
            "The lanes that each of its lights rules. The stop line is where such a lane begins.",
        ),
        "phases": key(list_of("list of phases", PHASE, 1, 1000), "Its fixed program, which repeats."),
        "offset": key(number("s", -10 * MAX_DURATION, 10 * MAX_DURATION), "When the first phase begins.", 0),
        "topic": key(
            _TOPIC, "Where its own controller publishes `SignalTiming`. That is obeyed instead of `phases`."
        ),
    },
    required=("groups",),
)

TYPE = section(
    "Type",
    {
        "like": key(NAME, "A built-in or earlier type that gives the values left out here."),
        "length": key(number("m", 0.05, 40), "Bumper to bumper. The axles are centred in it."),
        "width": key(number("m", 0.02, 5), "At the widest point."),
        "wheelbase": key(number("m", 0.02, 30), "Between the axles."),
        "max_speed": key(_SPEED, "Its top speed."),
        "min_speed": key(number("m/s", 0, 10), "The motor stalls below this speed."),
        "acceleration": key(_ACCELERATION, "The most that a plan may use."),
        "deceleration": key(_ACCELERATION, "The most that a plan may use, as a positive number."),
        "braking": key(
            _ACCELERATION, "The hardest it can brake, failed or not. Never less than `deceleration`."
        ),
        "lateral_acceleration": key(_ACCELERATION, "The most in a bend, which limits speed there."),
        "speed_lag": key(number("s", 0, 2), "The time constant of its speed controller."),
        "max_steering": key(number("rad", 0.05, 1.4), "The largest angle of the front wheels."),
        "steering_rate": key(
            number("rad/s", 0.1, 100), "How fast the front wheels turn. It too limits speed in bends."
        ),
        "standstill": key(number("m", 0, 50), "The gap to its leader at rest."),
        "headway": key(number("s", 0.05, 10), "The further gap for each m/s of its speed."),
        "margin": key(number("m", 0.001, 5), "How far it may be from its place, along or across the lane."),
        "centre_in_bends": key(
            flag(),
            "Cuts bends, so that the ground that it sweeps keeps to the middle of the lane. Otherwise its "
            "rear axle follows the centre line, and its nose swings wide.",
        ),
    },
    model=VehicleType,
)

SENSOR = section(
    "Sensor",
    {
        "frame": key(NAME, "The frame that its messages must name. A leading slash is ignored."),
        "child_frame": key(
            NAME, "The car's own frame, where its pose is on TF. By default `NAME/base_link`."
        ),
        "unit": key(word("m", "mm"), "The unit of its positions.", "m"),
        "up": key(word("z", "y"), "The axis that points up. With `y`, the map's y is its -z.", "z"),
        "origin": key(
            either(word("map", "start"), _POSE),
            "Where the odometry reads zero: at the origin of the `map`, at the car's `start` (dead "
            "reckoning), or with the rear axle at this map pose, in m and rad.",
            "map",
        ),
        "offset": key(
            _POSE, "The point that it reports, seen from the rear axle: ahead, left, and yaw in rad."
        ),
        "mirrored": key(
            flag(), "Its wheel odometry counts forward as backward, so that x, yaw and speed are all negated."
        ),
        "speed_sign": key(
            {"type": "number", "enum": [1, -1]},
            "-1 if it reports forward speed as negative. For wheel odometry that means `mirrored`, unless "
            "that is given.",
        ),
        "has_speed": key(
            flag(), "If false, speed is estimated from the poses. Only `nav_msgs/Odometry` carries a speed."
        ),
    },
    model=Sensor,
)

SCANNER = section(
    "Scanner",
    {
        "offset": key(
            _POSE,
            "The laser, seen from the rear axle: ahead, left, and yaw in rad. By default `/tf_static` places "
            "it, or else it is at the rear axle, facing ahead.",
        ),
        "timeout": key(number("s", 0.02, 5), "The car stops after this long without a usable scan."),
    },
    model=Scanner,
)

OBSTACLE = section(
    "Obstacle",
    {
        "points": key(
            list_of("list of [x, y]", _POINT, 2, MAX_POINTS),
            "Its outline. Repeat the first point to close it.",
        ),
        "begin": key(_TIME, "When it is put there.", 0),
        "end": key(_TIME, "When it is taken away."),
    },
    required=("points",),
)

CALIBRATION = section(
    "Calibration",
    {
        "speed_gain": key(number("", 0.2, 5), "Its actual speed over the commanded one."),
        "steering_gain": key(number("", 0.2, 5), "Its actual steering angle over the commanded one."),
        "steering_offset": key(number("rad", -0.5, 0.5), "Its actual steering angle when 0 is commanded."),
        "delay": key(number("s", 0, 1), "From a command being sent to the car beginning to obey it."),
    },
    model=Calibration,
)

SUMO_ATTRIBUTES = {  # of a SUMO vehicle, by our key
    "depart_lane": "departLane",
    "depart_pos": "departPos",
    "depart_pos_lat": "departPosLat",
    "depart_speed": "departSpeed",
    "arrival_lane": "arrivalLane",
    "arrival_pos": "arrivalPos",
    "arrival_speed": "arrivalSpeed",
    "speed_factor": "speedFactor",
    "insertion_checks": "insertionChecks",
    "from": "from",
    "via": "via",
    "to": "to",
}
_SUMO_VALUE = text("text", r"^[^\x00-\x1f\x7f-\x9f]{1,100000}$", "one line, as SUMO reads it")
_SUMO_REMARKS = {
    "depart_pos": " It holds where there is no `start`.",
    "depart_speed": " It holds where `speed` is `limit`.",
    "from": " With `to`, SUMO finds the way itself, if they are the ends of `route`.",
}
SUMO = section(
    "SUMO",
    {
        name: key(_SUMO_VALUE, f"SUMO's `{attribute}`.{_SUMO_REMARKS.get(name, '')}")
        for name, attribute in SUMO_ATTRIBUTES.items()
    },
)

CAR_KEYS = {
    "route": key(_CHOICE, "Its route, or weights to draw one by. May be left out if there is only one."),
    "type": key(_CHOICE, "Its type, or weights to draw one by.", "car"),
    "start": key(
        number("m", 0, 10_000_000),
        "The distance of its rear axle along the route. By default its tail is at the route's beginning.",
    ),
    "speed": key(
        either(number("m/s", 0, 100), word("limit")),
        "The speed at which it enters. `limit` is the highest from which it can keep to every limit ahead. "
        "A higher one is lowered to that. A car that is `on_road` starts from rest.",
        "limit",
    ),
    "on_road": key(
        flag(),
        "It stands at its start from the outset, instead of appearing there when let in. True by default "
        "for a listed vehicle that is external, `human` or on a circuit.",
    ),
    "parks": key(
        flag(),
        "It stays on the road when it has finished. True by default for a vehicle that is external, or "
        "`on_road` on a circuit.",
    ),
    "human": key(flag(), "A person drives it: it has no planner, and publishes only odometry.", False),
    "humans": key(
        _SHARE, "The chance that a vehicle which is not `on_road` has one of SUMO's human drivers.", 0
    ),
    "plant": key(
        word("bicycle", "f1tenth", "external"),
        "What moves it: one of the two built-in models, or a real car or another simulator.",
        "bicycle",
    ),
    "preset": key(NAME, "Takes the topics, sensor and type of a known kind of car, and makes it external."),
    "namespace": key(
        _NAMESPACE, "Goes before each of its topics that has no leading slash. By default, its name."
    ),
    "odometry_topic": key(_TOPIC, "Where its pose is published. By default `odom`, or `/tf` for `tf`."),
    "odometry_type": key(
        word("odometry", "pose", "pose_with_covariance", "tf"),
        "`nav_msgs/Odometry`, `geometry_msgs/PoseStamped`, `PoseWithCovarianceStamped`, or the transform "
        "from `sensor.frame` to `sensor.child_frame`.",
        "odometry",
    ),
    "wheel_odometry_topic": key(
        _TOPIC, "Fast `nav_msgs/Odometry` that may drift. It carries a slow or late pose on to the present."
    ),
    "drive_topic": key(_TOPIC, "Where it takes commands.", "drive"),
    "drive_type": key(
        word("ackermann", "twist", "twist_stamped"),
        "`ackermann_msgs/AckermannDriveStamped`, `geometry_msgs/Twist` or `TwistStamped`.",
        "ackermann",
    ),
    "scan_topic": key(_TOPIC, "Its `sensor_msgs/LaserScan`. The car stops short of what that shows ahead."),
    "scanner": key(SCANNER, "Where its laser is."),
    "calibration": key(CALIBRATION, "How its motion differs from its commands."),
    "sensor": key(SENSOR, "How its odometry relates to the map."),
    "sumo": key(SUMO, "How its human driver enters and leaves `sumo_network` in `compare`."),
}

VEHICLE = section(
    "Vehicle", {**CAR_KEYS, "arrival": key(_TIME, "When it asks to enter, or may first move.", 0)}
)

FLOW = section(
    "Flow",
    {
        **CAR_KEYS,
        "per_hour": key(number("vehicles/h", 0, 100_000), "Its mean rate."),
        "spacing": key(
            word("poisson", "even"), "Random arrivals, or equal intervals from `begin`.", "poisson"
        ),
        "begin": key(_TIME, "When it begins.", 0),
        "end": key(_TIME, "When it ends, if before `settings.duration`."),
        "count": key(integer(0, MAX_VEHICLES), "It ends after this many vehicles."),
    },
    required=("per_hour",),
)

SCENARIO = section(
    "Scenario",
    {
        "version": key(integer(VERSION, VERSION), "The version of this format."),
        "extends": key(
            text("name or path", r"^[^\x00-\x1f]{1,1000}$", "a bundled name or a path"),
            "Start from a bundled scenario, or a file relative to this one. Mappings are merged key by key, "
            "and `null` removes a key.",
        ),
        "name": key(NAME, "The title of its reports. By default, the file's name."),
        "seed": key(integer(0, 2**63 - 1), "Fixes arrivals, draws by weight, and simulated noise.", 1),
        "speed_limit": key(_SPEED, "The limit on every lane that gives none."),
        "demand_scale": key(number("", 0.001, 1000), "Multiplies the rate of every flow.", 1),
        "humans": key(_SHARE, "Replaces `humans` of every flow and vehicle. `--humans` sets it."),
        "settings": key(SETTINGS, "How the coordinator and the vehicles behave."),
        "lanes": key(named("lanes by name", NAME, LANE, MAX_LANES), "The road."),
        "routes": key(
            named("routes by name", NAME, either(_LANE_NAMES, ROUTE), MAX_ROUTES),
            "The ways through it. A route may be just its list of lanes.",
        ),
        "zones": key(
            named("zones by name", NAME, ZONE, MAX_LANES),
            "Named parts of the road. Merges and intersections are found from the geometry, named or not.",
        ),
        "signals": key(
            named("signals by name", NAME, SIGNAL, MAX_LANES),
            "Traffic lights. Like `give_way`, they hold only where [humans drive](mixed-traffic.md).",
        ),
        "give_way": key(
            named("lists of lanes by lane", NAME, _LANE_NAMES, MAX_LANES),
            "For a lane that begins at a give-way line, the lanes that have priority over it.",
        ),
        "obstacles": key(
            named("obstacles by name", NAME, OBSTACLE, MAX_LANES),
            "Walls and boxes that the lasers of built-in plants see in `run`, to try the scan guard.",
        ),
        "types": key(
            named("types by name", NAME, TYPE, MAX_ROUTES),
            "Sizes and limits of vehicles. An entry named like a built-in type changes that type.",
        ),
        "defaults": key(section("Defaults", CAR_KEYS), "Values for every vehicle and flow that gives none."),
        "vehicles": key(named("vehicles by name", _ROS_NAME, VEHICLE, MAX_VEHICLES), "Listed vehicles."),
        "flows": key(
            named("flows by name", _ROS_NAME, FLOW, MAX_LANES),
            "Streams of vehicles, which are named `FLOW_0`, `FLOW_1` and so on.",
        ),
        "sumo_network": key(
            {"type": "string", "title": "path or XML"},
            "The SUMO network whose lane ids the lanes are named after, for `compare`: a file relative to "
            "this one, or its text.",
        ),
        "sumo_definitions": key(
            {"type": "string", "title": "path or XML"},
            "Likewise, a SUMO route or additional file. The human drivers of `compare` get each `vType` that "
            "is named like one of `types`, and meet its `tlLogic` programs. The rest of it is not read.",
        ),
    },
    required=("version",),
)
