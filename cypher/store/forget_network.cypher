// Delete the record of a network, and its runs.
CALL () { MATCH (n:TsepNetwork {name: $network}) RETURN n
          UNION MATCH (n:TsepRun {network: $network}) RETURN n }
DETACH DELETE n
