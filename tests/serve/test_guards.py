"""Who may ask the server, what they may ask, and how it ends."""

import json
import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path
from urllib.parse import urlsplit

import psutil
import pytest

from benchmarks.browser import finding, served
from tests.serve.client import ENDLESS, LINE, PEAK, SOLVE, WORKS, ask, fetch, port, send, token
from tests.support import FORK, assert_one_line
from tsep_neo4j.serve.app import MOST_BODY_BYTES
from tsep_neo4j.serve.jobs import MOST_RUNNING

PATHS = "/", "/page.js", "/api/city", "/api/stops?text=a", "/api/answers/0/file/csv", "/nowhere"


def test_it_listens_on_loopback_alone(demo):
    listening = [each for each in demo.process.net_connections() if each.status == "LISTEN"]
    assert [tuple(each.laddr) for each in listening] == [("127.0.0.1", port(demo))]


@pytest.mark.parametrize("path", PATHS)
def test_nothing_is_given_without_the_token(demo, path):
    assert fetch(demo, path)[0] != 403
    for wrong in ("", "/None", "/%C3%A9", f"/{token(demo)[:-1]}", f"/{token(demo)}x"):
        status, text = fetch(demo, path, prefix=wrong)
        assert (status, "out of date" in json.loads(text)["error"]) == (403, True)


def test_the_printed_address_leads_to_a_secret_path_and_sets_no_cookie(demo, visit):
    page = visit(demo, "task=rank")
    assert page.url.startswith(f"http://127.0.0.1:{port(demo)}/{token(demo)}/?task=rank")
    assert page.context.cookies() == []
    assert fetch(demo, f"/?token={token(demo)[:-1]}", prefix="")[0] == 403


def test_a_tab_from_before_a_restart_gets_a_sentence_and_no_json(demo, browser):
    page = browser.new_page()
    assert page.goto(demo.url.replace(f"?token={token(demo)}", "earlier/?task=rank")).status == 403
    assert page.inner_text("p").startswith("This address is incomplete or out of date")
    page.close()


@pytest.mark.parametrize(
    ("host", "origin", "status"),
    [
        ("localhost:{port}", None, 200),
        ("127.0.0.1:{port}", "http://127.0.0.1:{port}", 200),
        # A port that ssh forwards under another number.
        ("localhost:1", "http://localhost:1", 200),
        ("example.org:{port}", None, 403),
        ("127.0.0.1.example.org:{port}", None, 403),
        ("127.0.0.1:{port}", "http://example.org", 403),
        ("127.0.0.1:{port}", "http://127.0.0.1:1", 403),
        ("127.0.0.1:{port}", "null", 403),
    ],
)
def test_a_foreign_host_or_origin_is_refused_even_with_the_token(demo, host, origin, status):
    given = {"Host": host, "Origin": origin}
    headers = {name: value.format(port=port(demo)) for name, value in given.items() if value}
    assert fetch(demo, "/api/city", **headers)[0] == status
    assert fetch(demo, "/api/questions", SOLVE, **headers)[0] == status


def test_the_browser_is_started_with_a_private_file_and_not_with_the_token(tmp_path, browser):
    told, script = tmp_path / "told", tmp_path / "browser"
    script.write_text(f'#!/bin/sh\necho "$@" > {told}.part && mv {told}.part {told}\n')
    script.chmod(0o700)
    command = [sys.executable, "-m", "tsep_neo4j", "serve", "--json"]
    settings = os.environ | {"BROWSER": str(script)}
    with subprocess.Popen(command, stdout=subprocess.PIPE, env=settings) as process:
        try:
            secret = json.loads(process.stdout.readline())["url"].partition("token=")[2]
            eventually(told.exists)
            opened = told.read_text().strip()
            file = Path(urlsplit(opened).path)
            assert (secret in opened, file.parent.stat().st_mode & 0o077) == (False, 0)
            page = browser.new_page()
            page.goto(opened)
            page.wait_for_url(f"**/{secret}/*")
            assert finding(page) == ""
            page.close()
        finally:
            process.terminate()
    assert not file.parent.exists()


def test_the_browser_runs_no_script_that_is_not_the_servers_own(demo, browser):
    page = browser.new_page()
    policy = page.goto(demo.url).header_value("Content-Security-Policy")
    assert "default-src 'none'" in policy
    assert "unsafe" not in policy
    refused = page.evaluate("""() => new Promise(resolve => {
        addEventListener("securitypolicyviolation", event => resolve(event.violatedDirective));
        const text = "window.ran = true";
        document.body.append(Object.assign(document.createElement("script"), {text}));
    })""")
    assert (refused, page.evaluate("window.ran")) == ("script-src-elem", None)
    page.close()


def test_no_address_names_a_file(demo):
    id = ask(demo, SOLVE)["id"]
    assert fetch(demo, f"/api/answers/{id}/file/csv")[0] == 200
    for path in ("/../app.py", "/%2e%2e/app.py", "/page/page.js", f"/api/answers/{id}/file/../x"):
        assert fetch(demo, path)[0] == 404
    status, text = fetch(demo, f"/api/answers/{id}/file/xlsx")
    assert (status, "comes as html, csv, geojson and json" in text) == (400, True)


@pytest.mark.parametrize(
    "field", ["closures", "costs", "people", "pairs", "journal", "streets", "scheduler", "cypher"]
)
def test_no_field_takes_a_file_or_a_query(demo, field):
    for task in ("solve", "rank", "impact", "stress"):
        status, text = fetch(demo, "/api/questions", {"task": task, field: "x"})
        assert (status, f"There is no field '{field}'" in text) == (400, True)


def test_the_name_of_a_file_is_only_that_of_an_unknown_stop(demo, file):
    path = str(file("vertex,start,end\nTown Hall,07:00,08:00\n", "works.csv"))
    impact = {"task": "impact", "target": "Hospital", **PEAK}
    assert "takes a list" in ask(demo, impact | {"works": path})["error"]
    assert "has the fields" in ask(demo, impact | {"works": [path]})["error"]
    for question in (
        SOLVE | {"protect": [path]},
        SOLVE | {"protect": [f"@{path}"]},
        SOLVE | {"source": path},
        impact | {"works": [WORKS[0] | {"vertex": path}]},
        impact | {"lines": [LINE | {"stops": [path, "Zoo"]}]},
    ):
        assert "works.csv" in ask(demo, question)["error"]
    for profile in (path, "file"):
        refusal = ask(demo, impact | {"works": WORKS, "profile": profile})
        assert "no such profile" in refusal["error"]


@pytest.mark.parametrize(
    ("body", "status", "words"),
    [
        (" " * MOST_BODY_BYTES + "{}", 413, "at most 64,000 bytes"),
        ("[" * 50_000, 400, "a JSON object"),
        (b"\xff\xfe\xfd", 400, "a JSON object"),
        ("[]", 400, "needs a task"),
        ({"task": ["solve"]}, 400, "needs a task"),
        (SOLVE | {"deadline": 5}, 400, "takes a text"),
        (SOLVE | {"deadline": "9" * 501}, 400, "at most 500 characters"),
        (SOLVE | {"protect": ["Zoo"] * 101}, 400, "at most 100"),
        ({"task": "solve", "source": "Zoo"}, 400, "two ends"),
        ({"task": "rank"}, 400, "Choose a destination"),
        ({"task": "impact", "target": "Zoo"}, 400, "something to close"),
        ({"task": "stress", "target": "Zoo", "k": "51"}, 400, "Give 1 to 50"),
    ],
    ids=lambda value: str(value)[-30:].strip(),
)
def test_a_bad_body_gets_a_clear_refusal(demo, body, status, words):
    found, text = fetch(demo, "/api/questions", body)
    assert (found, words in json.loads(text)["error"]) == (status, True)


def test_a_body_of_unknown_length_is_limited_too(demo):
    assert fetch(demo, "/api/questions", iter([b" " * 40_000] * 2))[0] == 413


def eventually(is_so):
    give_up = time.monotonic() + 60
    while not is_so():
        assert time.monotonic() < give_up
        time.sleep(0.05)


@pytest.mark.slow
def test_running_jobs_are_limited_and_one_that_nobody_hears_ends(grid):
    quick = {"task": "solve", "source": "0.0", "target": "0.1"}
    with served(grid, "--time-limit", 600) as server:
        threads = server.process.num_threads
        with ExitStack() as listening:
            for _ in range(MOST_RUNNING):
                assert (
                    listening.enter_context(send(server, "/api/questions", ENDLESS)).status == 200
                )
            status, text = fetch(server, "/api/questions", quick)
            assert (status, "3 questions are being answered already" in text) == (429, True)
            assert fetch(server, "/api/stops?text=4.4")[0] == 200
            busy = threads()
        eventually(lambda: threads() <= busy - MOST_RUNNING)
        assert ask(server, quick)["view"]["status"] == "inseparable"


@pytest.mark.slow
@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM])
def test_ctrl_c_leaves_no_process_behind(grid, ending, capfd):
    question = {"task": "rank", "target": "4.4", "deadline": "3x", "total_limit": "600"}
    with served(grid) as server, send(server, "/api/questions", question) as response:
        assert response.status == 200
        # One child only keeps track of the others.
        eventually(lambda: len(server.process.children()) > 2)
        family = [server.process, *server.process.children(recursive=True)]
        server.process.send_signal(ending)
        assert server.process.wait(60) == 128 + ending
    eventually(lambda: not any(map(is_at_work, family)))
    assert "Traceback" not in capfd.readouterr().err


def test_a_request_that_is_cut_off_leaves_no_traceback(file, capfd):
    with served(file(FORK)) as server:
        start = (
            f"POST /{token(server)}/api/questions HTTP/1.1\r\n"
            f"Host: 127.0.0.1:{port(server)}\r\nContent-Length: 9\r\n\r\n{{"
        )
        gone, waiting = (socket.create_connection(("127.0.0.1", port(server))) for _ in "12")
        with gone, waiting:
            gone.sendall(start.encode())
            waiting.sendall(start.encode())
            gone.close()
            assert fetch(server, "/api/city")[0] == 200
            server.process.send_signal(signal.SIGINT)
            assert server.process.wait(60) == 130
    assert "Traceback" not in capfd.readouterr().err


def is_at_work(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_a_port_that_is_taken_is_named_before_any_work(cli):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        number = taken.getsockname()[1]
        assert_one_line(
            cli("serve", "missing.zip", "--port", number), 2, f"Port {number}", "--port"
        )


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (("--port", 70_000), "up to 65535"),
        (("--weight", "n"), "--weight only with"),
        (("--pairs", "-"), "cannot be a pipe"),
        (("--from", "soon"), "soon"),
        (("--profile", "missing.csv"), "missing.csv is no file"),
    ],
)
def test_a_bad_start_exits_2(cli, file, options, words):
    assert_one_line(cli("serve", file(FORK), *options, "--no-browser"), 2, words)
