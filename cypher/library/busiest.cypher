// The vertices with most departures in a window.
// The window is [since, until); null leaves that side open.
WITH 'tsep-demo' AS network,
     null AS since,
     null AS until,
     20 AS rows
MATCH (v:Vertex {network: network})-[arc:ARC]->()
WHERE coalesce(arc.departure >= since, true) AND coalesce(arc.departure < until, true)
WITH rows, v, count(arc) AS departures
ORDER BY departures DESC, v.id
// LIMIT takes no variable, so the list is sliced.
WITH rows, collect({v: v, departures: departures}) AS ranked
UNWIND ranked[..rows] AS row
RETURN row.v.id AS vertex, row.v.name AS name, row.departures AS departures
