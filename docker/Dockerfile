# The tsep command. It has no Java, so it solves files or uses the server in NEO4J_URI.
FROM python:3.11-slim-bookworm

COPY pyproject.toml constraints.txt README.md /source/
COPY cypher /source/cypher
COPY tsep_neo4j /source/tsep_neo4j
RUN pip install --no-cache-dir --constraint /source/constraints.txt "/source[report]" \
    && useradd --create-home tsep

# The home is a volume, so that rankings resume and the search is compiled only once.
ENV TSEP_HOME=/home/tsep/data NUMBA_CACHE_DIR=/home/tsep/numba
VOLUME /home/tsep

USER tsep
WORKDIR /files
ENTRYPOINT ["tsep"]
