// The vertices with most departures in a window.
// The window is [since, until); null leaves that side open.
WITH 'tsep-demo' AS network,
     null AS since,
     null AS until,
     20 AS rows
MATCH {{vertex}}
MATCH {{arc}}
WITH since, until, rows, v, {{departure}} AS departure
WHERE coalesce(departure >= since, true) AND coalesce(departure < until, true)
WITH rows, v, count(*) AS departures
ORDER BY departures DESC, {{v_id}}
// LIMIT takes no variable, so the list is sliced.
WITH rows, collect({v: v, departures: departures}) AS ranked
UNWIND ranked[..rows] AS row
WITH row.v AS v, row.departures AS departures
RETURN {{v_id}} AS vertex, {{name}} AS name, departures
