"""A user's own Cypher, through `tsep query --cypher` and `Database.cypher`."""

import datetime
import json

import pytest

import tsep_neo4j as tsep
from tests.support import assert_one_line

HOSTILE = "</script><img src=x onerror=alert(1)>"
PATHS = "MATCH path = (:Vertex {network: $network, id: 's'})-[:ARC*2]->() RETURN path"


@pytest.fixture
def town(db):
    graph = db.load(tsep.read([("s", HOSTILE, 1), (HOSTILE, "z", 2)]), "town")
    graph.write(tsep.solve(graph, "s", "z"))
    return graph


def test_graph_values_print_readably_and_keep_all_their_properties(db, town, cli, file):
    frame = db.cypher(
        "MATCH (v {network: $network, id: $id})-[arc:ARC]->() RETURN v, arc", town, id="s"
    )
    assert str(frame.v[0]) == "(s:Vertex)"
    assert (
        str(frame.arc[0]) == f"(s:Vertex)-[:ARC {{arrival: 2, departure: 1}}]->({HOSTILE}:Vertex)"
    )
    assert "(s:Vertex)" in str(frame)
    query = file(f"// Both rides\n{PATHS};\n", "paths.cypher")
    assert "departure: 2}]->(z:Vertex)" in cli("query", query, "--network", "town").out
    [row] = json.loads(cli("query", query, "--network", "town", "--json").out)
    assert [node["properties"]["id"] for node in row["path"]["nodes"]] == ["s", HOSTILE, "z"]


def test_parameters_and_plain_values_in_each_output(db, cli, tmp_path):
    query = "RETURN $n + 1 AS n, $text AS text, date('2024-03-04') AS day, [1, null] AS list"
    asked = "query", "--cypher", query, "-p", "n=9007199254740992", "-p", "text==1+1"
    row = {"n": 2**53 + 1, "text": "=1+1", "day": "2024-03-04", "list": [1, None]}
    assert json.loads(cli(*asked, "--json").out) == [row]
    assert cli(*asked, "-o", tmp_path / "rows.csv").code == 0
    assert f"{2**53 + 1},'=1+1,2024-03-04" in (tmp_path / "rows.csv").read_text()
    assert db.cypher(query, n=1, text="x").day[0] == datetime.date(2024, 3, 4)
    assert list(db.cypher("UNWIND [] AS nothing RETURN nothing").columns) == ["nothing"]


@pytest.mark.parametrize(
    ("query", "code", "message"),
    [
        ("MATCH (n) DETACH DELETE n", 2, "would write"),
        ("MATCH (n) CALL (n) { SET n.x = 1 } RETURN n", 2, "would write"),
        ("CREATE INDEX FOR (n:Stop) ON (n.id)", 2, "would write"),
        ("RETURN 1; MATCH (n) DELETE n", 2, "fails"),
        ("RETURN 1\nRETRUN 2", 2, "in line 2 and column"),
        ("RETURN $network", 2, "needs $network. Give --network"),
        ("RETURN $most", 2, "Give -p most=VALUE"),
        ("RETURN 1 / 0", 2, "by zero"),
        ("  ", 2, "is empty"),
        (
            "UNWIND range(1, 99999) AS a UNWIND range(1, 99999) AS b RETURN max(a + b)",
            3,
            "--timeout",
        ),
    ],
)
def test_a_query_that_writes_or_fails_gets_one_message(town, cli, cypher, query, code, message):
    everything = "MATCH (n) RETURN elementId(n) AS key, properties(n) ORDER BY key"
    before = cypher(everything)
    assert_one_line(cli("query", "--cypher", query, "--timeout", 1), code, message)
    assert cypher(everything) == before


def test_a_drawing_marks_the_closed_vertices_and_works_offline(town, cli, tmp_path, browser):
    file = tmp_path / "graph.html"
    assert_one_line(cli("query", "--cypher", "RETURN 1", "-o", file), 2, "no node to draw")
    assert cli("query", "--cypher", PATHS, "--network", "town", "-o", file).code == 0
    page, events = browser.new_page(), []
    page.on("request", lambda request: events.append(request.url))
    for kind in ("dialog", "pageerror"):
        page.on(kind, events.append)
    page.goto(file.as_uri())
    page.wait_for_selector("canvas")
    drawn = json.loads(page.locator("#neo4j-viz-data").text_content())
    assert [node["caption"] for node in drawn["nodes"]] == ["s", f"{HOSTILE} (closed)", "z"]
    assert [each for each in events if not str(each).startswith(("blob:", "data:"))] == [
        file.as_uri()
    ]
