// A row if any vertex has a place.
MATCH {{vertex}} WHERE {{lat}} IS NOT NULL
RETURN true AS found LIMIT 1
