# The tsep command. It has no Java, so it solves files or uses the server in NEO4J_URI.
FROM python:3.11-slim-bookworm

COPY pyproject.toml constraints.txt README.md /source/
COPY cypher /source/cypher
COPY tsep_neo4j /source/tsep_neo4j
RUN pip install --no-cache-dir --constraint /source/constraints.txt /source \
    && useradd --create-home tsep

USER tsep
WORKDIR /files
ENTRYPOINT ["tsep"]
