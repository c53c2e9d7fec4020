# The Neo4j image sources this just before it starts the server. It has no effect once there is data.
${neo4j_admin_cmd} dbms set-initial-password -- "${INITIAL_PASSWORD}"
