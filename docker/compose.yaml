# Neo4j on this computer's loopback, and the tsep command beside it. See docs/neo4j.md.
name: tsep

services:
  neo4j:
    image: neo4j:5.26.30-community
    ports:
      - 127.0.0.1:7474:7474
      - 127.0.0.1:7687:7687
    environment:
      # The image's own NEO4J_AUTH refuses a password with a slash, so a script sets it.
      INITIAL_PASSWORD: ${NEO4J_PASSWORD:?Set NEO4J_PASSWORD to 8 characters or more}
      EXTENSION_SCRIPT: /set-password.sh
      NEO4J_dbms_usage__report_enabled: "false"
      NEO4J_client_allow__telemetry: "false"
      NEO4J_server_memory_heap_max__size: 1g
    volumes:
      - data:/data
      - ./set-password.sh:/set-password.sh:ro
    healthcheck:
      test: wget --quiet --output-document=/dev/null http://127.0.0.1:7474
      interval: 3s
      retries: 40

  tsep:
    profiles: [command]
    build:
      context: ..
      dockerfile: docker/Dockerfile
    environment:
      NEO4J_URI: bolt://neo4j:7687
      NEO4J_PASSWORD: ${NEO4J_PASSWORD}
    volumes:
      # Windows sets no PWD, and then this is the project's folder.
      - ${TSEP_FILES:-${PWD:-..}}:/files
      - home:/home/tsep
    depends_on:
      neo4j:
        condition: service_healthy

volumes:
  data:
  home:
