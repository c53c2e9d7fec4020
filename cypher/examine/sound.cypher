// A row if the times of any arc from some vertices cannot be read.
{{arcs_from_keys}}
WITH * WHERE NOT {{sound}}
RETURN true AS faulty LIMIT 1
