"""The two ends of the protocol as pure functions, each of which runs the real code for one step.

Each builds the real object afresh, loads a frozen state into it, calls it, and freezes it again. Only the
scheduler and the dispatcher are replaced: the caller makes their requests, and may make any.

Time stands still, with every timeout just run out. The protocol's timeouts only ever permit a message or a
takeover, so that allows all that any timing would.
"""

from typing import NamedTuple
from unittest.mock import patch

from cav_corridor_ros.coordinator import fleet
from cav_corridor_ros.coordinator.coordinator import Coordinator
from cav_corridor_ros.coordinator.roster import Contact
from cav_corridor_ros.protocol.messages import Phase, Report, Schedule, Status
from cav_corridor_ros.vehicle.link import Link

NOW, LONG_AGO = 1000.0, 0.0
FRESH = 100  # above every sequence number that is frozen
NO_SCHEDULE = Schedule()


class Post(NamedTuple):
    """A coordinator's memory, but for its contacts."""

    epoch: int
    unanswered: tuple | None  # None once the roll call is over
    states: tuple = ()
    holdings: tuple = ()
    changed: frozenset = frozenset()
    done: frozenset = frozenset()


class Line(NamedTuple):
    """A frozen `Contact`. Its two marks are sequence numbers of the coordinator, with their epoch."""

    report: Report
    awaited: tuple
    doubted: tuple


class Planner(NamedTuple):
    """A frozen `Link`."""

    session: int = 1
    latest: tuple = (0, 0)
    schedule: Schedule = NO_SCHEDULE


class _Trip(NamedTuple):
    entry: None = None
    status: None = None


class _Requester:
    """Stands in for the scheduler and for the dispatcher."""

    def __init__(self, *_):
        self.trips, self.request = {}, None

    def admit(self, t, car):
        self.trips[car.name] = _Trip()

    def timetable(self, name):
        return NO_SCHEDULE.timetable

    def update(self, *_):
        if self.request:
            self.request()
        return ()

    def __getattr__(self, name):
        return lambda *_: None


def any_scheduler():
    """The context in which the functions below are called."""
    return patch.multiple(fleet, Scheduler=_Requester, Dispatcher=_Requester, lookahead_for=lambda _: 0.0)


def new_post(corridor, epoch):
    return Post(epoch, tuple(car.name for car in corridor.cars))


def _thawed(corridor, post, lines):
    coordinator = Coordinator(corridor, post.epoch)
    coordinator._clock.read(0.0)
    coordinator._sequence, coordinator._calling = FRESH, post.unanswered is not None
    coordinator._unanswered = dict.fromkeys(post.unanswered or ())
    coordinator._origin = None if coordinator._calling else 0.0
    cars = coordinator._fleet
    for name in post.done:
        cars.arrivals.mark_done(name)
    for (name, state), holding in zip(post.states, post.holdings, strict=True):
        car = corridor.by_name[name]
        cars._admit(NOW, car)
        cars._states[name] = state
        cars._interlocking._holdings[name] = holding._replace(car=car, course=corridor.course(car))
    cars._changed = set(post.changed)
    for line in filter(None, lines):
        contact = Contact(line.report, LONG_AGO, awaited=line.awaited[1], doubted=line.doubted[1])
        coordinator._roster.contacts[line.report.vehicle] = contact
    return coordinator


def _frozen(corridor, coordinator):
    cars, epoch, calling = coordinator._fleet, coordinator._epoch, coordinator._calling
    names = sorted(cars.states)
    post = Post(
        epoch,
        tuple(coordinator._unanswered) if calling else None,
        tuple((name, cars.states[name]._replace(seen_at=NOW * 2)) for name in names),
        tuple(_plain(cars._interlocking.holdings[name]) for name in names),
        frozenset(cars._changed),
        frozenset(filter(cars.arrivals.is_done, corridor.by_name)),
    )
    contacts = map(coordinator._roster.contacts.get, corridor.by_name)
    return post, tuple(contact and _line(contact, epoch, calling) for contact in contacts)


def _plain(holding):
    return holding._replace(car=None, course=None, duties=tuple(sorted(holding.duties)))


def _line(contact, epoch, calling):
    """After the roll call, a report that has been heard matters only for who sent it, and in what order."""
    report = contact.report
    if not calling:
        report = report._replace(
            epoch=0, status=Status.DRIVING, position=0.0, speed=0.0, reach=0.0, schedule=NO_SCHEDULE
        )
    return Line(report, (epoch, contact.awaited), (epoch, contact.doubted))


def coordinator_step(corridor, post, lines, reports=(), request=None):
    """`request` is the name of a method of the interlocking, and its arguments."""
    coordinator = _thawed(corridor, post, lines)
    if request:
        cars = coordinator._fleet
        cars._dispatcher.request = lambda: getattr(cars._interlocking, request[0])(*request[1:])
    schedules, _ = coordinator.step(NOW, reports)
    return *_frozen(corridor, coordinator), schedules


def kernel_step(corridor, post, request):
    """The holdings after a request, with no more of the coordinator than the interlocking."""
    kernel = _thawed(corridor, post, ())._fleet._interlocking
    getattr(kernel, request[0])(*request[1:])
    return tuple(_plain(kernel.holdings[name]) for name, _ in post.states)


def timeless(schedule):
    """Without what neither the guard nor a restarted coordinator needs to keep cars apart."""
    leaders = sorted(leader._replace(position=0.0) for leader in schedule.clearance.leaders)
    clearance = schedule.clearance._replace(leaders=tuple(leaders))
    return schedule._replace(t=0.0, phase=Phase.RUNNING, position=0.0, clearance=clearance)


def _link(corridor, car, planner):
    link = Link(corridor, car, planner.session)
    link.schedule, link._latest, link._reports = planner.schedule, planner.latest, FRESH
    return link


def planner_hears(corridor, car, planner, schedule):
    link = _link(corridor, car, planner)
    link.hear(NOW, schedule)
    return Planner(planner.session, link._latest, link.schedule)


def planner_reports(corridor, car, planner, status, position, reach):
    return _link(corridor, car, planner).report(NOW, status, position, 0.0, reach)
