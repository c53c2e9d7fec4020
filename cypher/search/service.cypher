// Whether any arc departs in [$since, $until), any from a source, and any to a target.
WITH EXISTS {
       MATCH (v) WHERE elementId(v) IN $sources
       MATCH {{arc}}
       WITH {{departure}} AS departure WHERE $since <= departure < $until
       RETURN departure
     } AS leaves,
     EXISTS {
       MATCH (w) WHERE elementId(w) IN $targets
       MATCH {{arc}}
       WITH {{departure}} AS departure WHERE $since <= departure < $until
       RETURN departure
     } AS arrives
RETURN CASE WHEN leaves OR arrives THEN true ELSE EXISTS {
         MATCH {{vertex}}
         MATCH {{arc}}
         WITH {{departure}} AS departure WHERE $since <= departure < $until
         RETURN departure
       } END AS runs, leaves, arrives
