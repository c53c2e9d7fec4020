// How many ids stand on several vertices, and the one that stands on most.
MATCH {{vertex}}
WITH {{v_id}} AS id, count(*) AS copies WHERE copies > 1
RETURN count(*) AS count, max([copies, id]) AS example
