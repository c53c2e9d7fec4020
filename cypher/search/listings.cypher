// How a stored feed lists its trips, as JSON. An arc has the listings if a trip begins on it.
MATCH {{vertex}}-[arc:ARC]->()
WHERE arc.listings IS NOT NULL
UNWIND range(0, size(arc.listings) - 1) AS hop
WITH arc, hop
WHERE arc.positions[hop] = 0
RETURN arc.trips[hop] AS trip, arc.listings[hop] AS listing
