"""GTFS feeds: one service day of a timetable, as rides between stops."""
