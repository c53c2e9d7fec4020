"""Reading what a GTFS Realtime message says will not run."""

import re
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, datetime
from typing import Any, NamedTuple

from tsep_neo4j.formats.text.source import Source
from tsep_neo4j.model.clock import parse_time_of_day
from tsep_neo4j.model.errors import InputError

_MOST_BYTES = 200 * 10**6
# A message opens with its header, and that with its version; as JSON, it has those names.
_PROTOBUF = re.compile(rb"\n[\x00-\x7f]\n[\x01-\x09]\d[\d.]*[\x10\x12\x18\x22]?")
_JSON = re.compile(rb'\s*\{.*"gtfs_?realtime_?version"', re.DOTALL | re.IGNORECASE)
_ADDED = ("ADDED", "NEW", "DUPLICATED", "REPLACEMENT")

# From one POSIX second until before another. None leaves that end open.
Period = tuple[int | None, int | None]


class Selector(NamedTuple):
    """The fields that must all hold for a ride. None is for one that is not given.

    `start` and `day` are those of the trip's run. One that is not `is_valid` names nothing.
    """

    trip: str | None = None
    start: int | None = None
    day: date | None = None
    route: str | None = None
    direction: str | None = None
    agency: str | None = None
    route_type: str | None = None
    stop: str | None = None
    is_valid: bool = True


class Update(NamedTuple):
    """A run that `is_cancelled`, or that `skips` calls, each given by its sequence and its stop."""

    run: Selector
    is_cancelled: bool
    skips: list[tuple[int | None, str | None]]


class Alert(NamedTuple):
    periods: list[Period]
    selectors: list[Selector]


class Message(NamedTuple):
    """What may close rides, and counts of the rest. It was `made` at a POSIX second, if it says."""

    name: str
    made: int | None
    updates: list[Update]
    alerts: list[Alert]
    left_out: Counter[str]


def is_message(source: Source) -> bool:
    head = source.head()
    is_named_so = source.name.lower().removesuffix(".gz").endswith(".pb")
    return bool(is_named_so or _PROTOBUF.match(head) or _JSON.match(head))


def read_message(source: Source, effects: Iterable[str]) -> Message:
    """Read a message. Its alerts count if they have `NO_SERVICE`, or one of some `effects`."""
    protocol = _protocol()
    closing = {protocol.Alert.NO_SERVICE, *(_effect(protocol, name) for name in effects)}
    feed = _parsed(source, protocol)
    message = Message(source.name, feed.header.timestamp or None, [], [], Counter())
    for entity in feed.entity:
        if entity.is_deleted or not (entity.HasField("trip_update") or entity.HasField("alert")):
            message.left_out["other_entities"] += 1
            continue
        if entity.HasField("trip_update"):
            _add_update(message, entity.trip_update)
        if entity.HasField("alert") and entity.alert.effect in closing:
            message.alerts.append(_alert(entity.alert))
        elif entity.HasField("alert"):
            message.left_out["other_effects"] += 1
    return message


def _protocol() -> Any:
    try:
        from google.transit import gtfs_realtime_pb2
    except ImportError:
        raise InputError(
            'GTFS Realtime needs the realtime extra. In the project, run: pip install ".[realtime]"'
        ) from None
    return gtfs_realtime_pb2


def _effect(protocol: Any, name: str) -> int:
    known = dict(protocol.Alert.Effect.items())
    spelled = re.sub("[ -]", "_", name.strip().upper())
    if spelled not in known:
        raise InputError(f"`effects=` cannot be {name!r}. Choose from {', '.join(known)}.")
    return int(known[spelled])


def _parsed(source: Source, protocol: Any) -> Any:
    from google.protobuf import json_format
    from google.protobuf.message import DecodeError

    content = source.head(_MOST_BYTES + 1)
    if len(content) > _MOST_BYTES:
        raise InputError(f"{source.name} has over {_MOST_BYTES:,} bytes. Give a single message.")
    feed = protocol.FeedMessage()
    try:
        if _JSON.match(content[:4096]):
            json_format.Parse(content, feed, ignore_unknown_fields=True)
        else:
            feed.ParseFromString(content)
    except (DecodeError, json_format.ParseError, UnicodeDecodeError):
        feed.Clear()
    if not feed.header.gtfs_realtime_version:
        raise InputError(f"{source.name} is no whole GTFS Realtime message. Fetch it again.")
    return feed


def _add_update(message: Message, update: Any) -> None:
    trip = update.trip
    relationship = trip.ScheduleRelationship.Name(trip.schedule_relationship)
    is_cancelled = relationship in ("CANCELED", "DELETED")
    skips = [
        (_given(call, "stop_sequence"), _given(call, "stop_id"))
        for call in update.stop_time_update
        if call.schedule_relationship == call.SKIPPED
    ]
    if relationship in _ADDED:
        message.left_out.update(added_trips=1, added_calls=len(skips))
        return
    if is_cancelled or skips:
        message.updates.append(Update(_run(trip), is_cancelled, skips))
    if not is_cancelled and (not skips or len(skips) < len(update.stop_time_update)):
        message.left_out["delays"] += 1


def _alert(alert: Any) -> Alert:
    ranges = alert.impact_period or alert.active_period
    # Some producers write an open end as 0.
    periods = [(each.start or None, each.end or None) for each in ranges]
    return Alert(periods, list(map(_selector, alert.informed_entity)))


def _selector(entity: Any) -> Selector:
    run = _run(entity.trip) if entity.HasField("trip") else Selector()
    own = {
        "route": _text(entity, "route_id"),
        "direction": _text(entity, "direction_id"),
        "agency": _text(entity, "agency_id"),
        "route_type": _text(entity, "route_type"),
        "stop": _text(entity, "stop_id"),
    }
    given: dict[str, Any] = {name: value for name, value in own.items() if value is not None}
    selector = run._replace(**given)
    agrees = all(getattr(run, name) in (None, value) for name, value in given.items())
    lacks_a_route = "direction" in given and selector.route is None and selector.trip is None
    is_valid = run.is_valid and agrees and not lacks_a_route and selector != Selector()
    return selector._replace(is_valid=is_valid)


def _run(trip: Any) -> Selector:
    """Read a trip's descriptor. With no id, it needs a route, a direction, a time and a date."""
    start = parse_time_of_day(str(trip.start_time))
    day = None
    with suppress(ValueError):
        day = datetime.strptime(str(trip.start_date), "%Y%m%d").date()
    route, direction = _text(trip, "route_id"), _text(trip, "direction_id")
    is_readable = (start is None, day is None) == (not trip.start_time, not trip.start_date)
    is_named = bool(trip.trip_id) or None not in (route, direction, start, day)
    is_valid = is_readable and is_named
    return Selector(_text(trip, "trip_id"), start, day, route, direction, is_valid=is_valid)


def _given(holder: Any, field: str) -> Any:
    value = getattr(holder, field)
    return value if holder.HasField(field) and value != "" else None


def _text(holder: Any, field: str) -> str | None:
    value = _given(holder, field)
    return None if value is None else str(value).strip()
