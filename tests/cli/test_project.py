"""The project file, and `tsep init`."""

import html
import json
import re
import shlex
import socket
import tomllib
from pathlib import Path

import pytest
import typer

import tsep_neo4j as tsep
from tests.support import assert_one_line
from tsep_neo4j.api import demo
from tsep_neo4j.cli.main import app
from tsep_neo4j.cli.project import key_of
from tsep_neo4j.formats.project import FLAGS, FORBIDDEN, KEYS

pytestmark = pytest.mark.usefixtures("compiled_stress")

PROJECT = """\
graph = ["city.zip"]
date = 2024-03-04
realistic = true
pairs = "riders.csv"
from = 07:00:00
until = "08:00"
source = "Zoo"
target = "Hospital"

[stress]
vehicles = "end"
time-limit = 30
"""
TYPED = ["city.zip", "--date", "2024-03-04", "--realistic", "--from", "07:00", "--until", "08:00"]


@pytest.fixture
def project(tmp_path, monkeypatch):
    """Change into a folder with a feed and riders, and return a function that writes its file."""
    monkeypatch.chdir(tmp_path)
    Path("city.zip").write_bytes(demo.feed())
    Path("riders.csv").write_text("source,target,riders\nZoo,Hospital,900\n")
    return lambda text=PROJECT: Path("tsep.toml").write_text(text)


@pytest.fixture
def document(cli):
    def run(*arguments):
        code, out, err = cli(*arguments, "--json")
        assert code == 0, err
        found = json.loads(out)
        return found | {"seconds": 0} if isinstance(found, dict) else found

    return run


def test_every_option_is_either_a_key_or_forbidden():
    commands = typer.main.get_command(app).commands
    of_graphs = (c for name, c in commands.items() if name not in ("db", "generate"))
    options = [each for command in of_graphs for each in command.params]
    keys = {key_of(each): each for each in options if not key_of(each).startswith("<")}
    assert keys.keys() - FORBIDDEN.keys() == KEYS
    assert {key for key in KEYS if getattr(keys[key], "is_flag", False)} == FLAGS


def test_the_file_stands_for_its_options_and_the_command_line_wins(project, document, cli):
    stress = document("stress", *TYPED, "--pairs", "riders.csv", "--vehicles", "end")
    to_zoo = document("stress", *TYPED, "--to", "Zoo", "--vehicles", "pass")
    plain = document(
        "solve",
        "city.zip",
        "--no-feed-rules",
        "--walk",
        "0",
        *TYPED[3:],
        "-s",
        "Zoo",
        "-z",
        "Museum",
    )
    project()
    assert "Using tsep.toml." in cli("info").err
    assert document("stress") == stress
    assert document("stress", "--to", "Zoo", "--vehicles", "pass") == to_zoo
    assert document("solve", "city.zip", "--no-feed-rules", "--walk", "0", "-z", "Museum") == plain
    assert [stop["id"] for stop in document("stops", "hospital", "gate")] == ["S18"]
    assert document("export", "-o", "arcs.csv")["arcs"] == 530
    # A table of arcs would refuse the file's date.
    assert document("info", "arcs.csv")["date"] is None
    assert_one_line(cli("info", "--no-config"), 2, "Give one graph")


def test_paths_are_relative_to_the_file_and_a_report_shows_a_command_that_needs_none(
    project, document, tmp_path, monkeypatch
):
    project()
    (tmp_path / "elsewhere").mkdir()
    monkeypatch.chdir("elsewhere")
    expected = document("stress", "--config", "../tsep.toml", "-o", "stress.html")
    [shown] = re.findall("<pre>(tsep .*?)</pre>", Path("stress.html").read_text())
    (tmp_path / "tsep.toml").unlink()
    Path("tsep.toml").write_text('late = "1m"')
    assert document(*shlex.split(html.unescape(shown))[1:]) == expected


def test_prepare_gives_the_scenario(project):
    project()
    network = tsep.read("city.zip")
    scenario = tsep.prepare("tsep.toml", until="08:30")
    assert (
        scenario.query == tsep.prepare(network, realistic=True, since="07:00", until="08:30").query
    )
    assert scenario.summary == network.summary


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("walk = 400m", "line 2: this is not valid TOML"),
        ("realstic = true", "line 2: there is no key 'realstic'. Did you mean realistic?"),
        ("realistic = 'yes'", "line 2: realistic cannot be 'yes'. Give true or false"),
        ("walk = [1, 2]", "line 2: walk cannot be [1, 2]"),
        ("walk = 'far'", "That is from tsep.toml, line 2."),
        ("vehicles = 'fly'", "That is from tsep.toml, line 2."),
        ("[stres]", "line 2: there is no command 'stres'. Did you mean stress?"),
        ("[solve]\nvehicles = 'end'", "line 3: tsep solve has no option --vehicles"),
        ("[stress.more]\nk = 1", "line 2: there is no key 'more'"),
        ("network = 'city'", "line 2: graph and network each name a graph"),
        ("merge-within = '1m'\nmerge_within = '2m'", "line 3: merge_within is set twice"),
    ],
)
def test_a_faulty_key_gets_one_message_with_its_line(project, cli, line, message):
    project(f"graph = 'city.zip'\n{line}\n")
    code, out, err = cli("stress", "--to", "Zoo")
    [error] = [each for each in err.splitlines() if each.startswith("Error")]
    assert (code, out) == (2, "")
    assert message in error
    assert cli("stress", "--help").code == 0


@pytest.mark.parametrize("table", ["", "[solve]\n", "[rank]\n", "[query]\n"])
def test_a_hostile_file_reaches_no_server_runs_no_cypher_and_writes_nothing(project, cli, table):
    with socket.create_server(("127.0.0.1", 0)) as listener:
        listener.setblocking(False)
        address = f"127.0.0.1:{listener.getsockname()[1]}"
        hostile = [
            *(f"{key} = 'made.csv'" for key in FORBIDDEN),
            *(f"uri = 'bolt://{address}'", f"scheduler = 'tcp://{address}'", "write = true"),
            *(f"costs = 'http://{address}/costs.csv'", f"costs = '//{address}/share'"),
            *("o = 'made.csv'", "'output=made.csv' = true", "'--output' = 'made.csv'"),
            *("deadline = '--output=made.csv'", "protect = ['--write', '--output=made.csv']"),
        ]
        for line in hostile:
            project(f"graph = 'city.zip'\nsource = 'Zoo'\ntarget = 'Museum'\n{table}{line}")
            code = cli("rank" if "rank" in table else "solve").code
            assert code == 2, line
        project("graph = ['--output=made.csv', 'city.zip']")
        assert cli("solve").code == 2
        with pytest.raises(BlockingIOError):
            listener.accept()
    assert {path.name for path in Path().iterdir()} == {"city.zip", "riders.csv", "tsep.toml"}


def test_init_writes_a_file_that_works_and_never_overwrites(project, cli, document):
    code, out, _ = cli("init", "city.zip", "--pairs", "riders.csv", "--step", "30s")
    text = Path("tsep.toml").read_text()
    assert (code, "calendar ended on 2024" in out, out.count("\n") < 24) == (0, True, True)
    assert tomllib.loads(text) == {
        "graph": ["city.zip"],
        "step": "30s",
        "date": "2024-03-04",
        "realistic": True,
        "pairs": "riders.csv",
        "rank": {"setting-out": True},
        "stress": {"close": "stations", "vehicles": "end", "between": "07:00:00-09:00:00"},
    }
    assert len(re.findall(r"^# .*\n[a-z-]+ = ", text, re.MULTILINE)) == 9
    assert document("stress")["close"] == "stations"
    assert_one_line(cli("init", "city.zip"), 2, "exists already")
    assert Path("tsep.toml").read_text() == text


@pytest.mark.parametrize(
    ("feed", "pitfall", "setting"),
    [
        ("porto_alegre/buses.zip", "impossibly fast", 'interpolate = "distance"'),
        ("gtfs/caltrain", "Names that stand for several stops", 'close = "stations"'),
        ("gtfs/sao_paulo.zip", "were invented", "realistic = true"),
        ("paper/venice.txt", "No stop has coordinates", "graph = "),
    ],
)
def test_init_says_what_would_mislead_in_real_data(project, cli, data, feed, pitfall, setting):
    assert pitfall in cli("init", data / feed).out
    assert f"\n{setting}" in Path("tsep.toml").read_text()


def test_init_proposes_a_graph_of_ones_own(project, cli, document, db, cypher):
    cypher(
        """UNWIND [['s', 60.0], ['a', 60.001], ['z', 65.0]] AS own
        CREATE (:Port {code: own[0], name: 'Same', at: point({latitude: own[1], longitude: 5})})"""
    )
    cypher(
        """MATCH (s {code: 's'}), (a {code: 'a'}), (z {code: 'z'})
        CREATE (s)-[:`SAILS "x` {endsAt: 1700000600, startsAt: 1700000000, price: 7}]->(a),
               (a)-[:`SAILS "x` {endsAt: 1700001200, startsAt: 1700000900}]->(z),
               (s)-[:KNOWS {since: date('2020-01-01')}]->(z), (s)-[:NEAR]->(a)"""
    )
    out = cli("init").out
    assert "1 KNOWS relationship" in out
    assert "faster than 500 km/h: 1" in out
    written = tomllib.loads(Path("tsep.toml").read_text())
    assert {key: value for key, value in written.items() if not isinstance(value, dict)} == {
        "label": ["Port"],
        "relationship": ['SAILS "x'],
        "id-property": "code",
        "departure-property": "startsAt",
        "arrival-property": "endsAt",
        "time-unit": "s",
        "location-property": "at",
        "walk": "400m",
    }
    assert document("solve", "-s", "s", "-z", "z", "--write")["written"]["vertices"] == 1
    assert document("query", "timeline")[0]["vertex"] == "a"
    assert tsep.prepare("tsep.toml").summary.arcs == 2
