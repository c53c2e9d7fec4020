"""What a reader sees of a map and of a ranking, on a wide screen and on a phone."""

import re
from itertools import combinations

import pytest

import tsep_neo4j as tsep
from tests.riders.towns import Call, Town, Trip
from tsep_neo4j.api.demo import city
from tsep_neo4j.model.network import Place
from tsep_neo4j.report.grades import Grades
from tsep_neo4j.report.style import visible

# Each mark of a kind, with its box on the screen and some of its attributes.
MARKS = """all => all.map(e => ({...e.getBoundingClientRect().toJSON(), text: e.textContent,
    fill: e.getAttribute("fill"), stroke: e.getAttribute("stroke"),
    dash: e.getAttribute("stroke-dasharray")}))"""


@pytest.fixture(scope="module")
def pages(tmp_path_factory):
    folder, asked = tmp_path_factory.mktemp("pages"), {"realistic": True, "solver": "highs"}
    answers = {
        "solve": tsep.solve(city(), "Central Station", "Hospital", "25m", **asked),
        "city": tsep.rank(city(), to="Town Hall", window="1h", **asked),
        "ranking": tsep.rank(city(), [("S01", "S06"), ("S22", "S03"), ("S31", "S11")], **asked),
    }
    for name, answer in answers.items():
        tsep.save(city(), answer, folder / f"{name}.html")
    return {name: (folder / f"{name}.html", answer) for name, answer in answers.items()}


def marks(page, selector):
    return page.eval_on_selector_all(selector, MARKS)


def labels(page):
    texts = marks(page, "#map .role-mark.mark-text text:not([stroke])")
    return [text for text in texts if not re.fullmatch(r"\d+ k?m", text["text"])]


def scale(page):
    """Return the text of the scale, and how many pixels it gives a metre."""
    text = marks(page, "#map .role-mark.mark-text text")[-1]["text"]
    metres = int(text.split()[0]) * (1000 if "km" in text else 1)
    return text, marks(page, "#map .role-mark.mark-rule line")[-1]["width"] / metres


def middle(mark):
    return complex(mark["x"] + mark["width"] / 2, mark["y"] + mark["height"] / 2)


@pytest.mark.parametrize("width", [1100, 390])
def test_the_longest_closure_is_named_at_the_end_of_a_line_from_it(visit, pages, width):
    (path, result), page = pages["solve"], visit(pages["solve"][0], width)
    stop, interval = max(result.timeline.items(), key=lambda closure: closure[1].length)
    shown = labels(page)
    assert shown[0]["text"] == f"{result.vertices.name(stop)} · {interval.length} min"
    spot = max(marks(page, "#map .role-mark.mark-symbol path"), key=lambda mark: mark["width"])
    leader = marks(page, "#map .role-mark.mark-rule line[stroke-width='0.9']")[0]
    reach = abs(complex(leader["width"], leader["height"])) / 2
    assert abs(middle(leader) - middle(spot)) == pytest.approx(reach + spot["width"] / 2, abs=2)
    for one, other in combinations(shown, 2):
        apart = middle(one) - middle(other)
        assert abs(apart.real) >= (one["width"] + other["width"]) / 2 or abs(apart.imag) >= 14
    assert path.stat().st_size < 5e6


def test_lines_have_the_feeds_colours_and_walks_are_dashed(visit, pages):
    strokes = marks(visit(pages["solve"][0]), "#map .role-mark.mark-rule line[stroke-width='3']")
    colours = city().trips.colours
    assert {colours[line] for line in "123S"} <= {
        s["stroke"] for s in strokes if s["dash"] == "1,0"
    }
    assert any(stroke["dash"] == "2,5" for stroke in strokes)


def test_a_stored_network_keeps_its_colours(db, any_size):
    graph = db.load(city(), "city")
    report = tsep.make_report(db.network("city"), tsep.solve(graph, "S01", "S06", 25))
    assert city().trips.colours["3"] in report.charts["map"].to_json()


@pytest.mark.parametrize(
    ("given", "read"), [("EE352E", "#ee352e"), ("FFFFFF", None), ("red", None)]
)
def test_a_feeds_colour_is_read_and_kept(tmp_path, monkeypatch, given, read):
    town = Town({"s": 0, "z": 900}, {"t": Trip([Call("s", 420, 420), Call("z", 425, 425)])})
    (town.write(tmp_path) / "routes.txt").write_text(f"route_id,route_color\nt,{given}\n")
    monkeypatch.setattr("tsep_neo4j.formats.cache.keeping._LEAST_INPUT_BYTES", 0)
    assert tsep.read(tmp_path, cache=True).trips.colours.get("t") == read
    monkeypatch.setattr("tsep_neo4j.formats.reader._file_rides", None)
    assert tsep.read(tmp_path, cache=True).trips.colours.get("t") == read


def test_the_scale_is_true_and_follows_the_zoom(visit, pages):
    page = visit(pages["solve"][0])

    def pixels_a_metre():
        spots = marks(page, "#map .role-mark.mark-symbol path[fill='#1f2933']")
        return abs(middle(spots[0]) - middle(spots[1])) / 4580, middle(spots[0])

    (at_first, home), (text, told) = pixels_a_metre(), scale(page)
    assert told == pytest.approx(at_first, rel=0.02)
    for _ in range(2):
        page.click("text=+")
    assert scale(page)[0] != text
    assert scale(page)[1] == pytest.approx(pixels_a_metre()[0], rel=0.02)
    assert pixels_a_metre()[0] == pytest.approx(1.6**2 * at_first)

    page.locator("#map svg").hover()
    before, box = pixels_a_metre()[1], page.locator("#map svg").bounding_box()
    page.mouse.down()
    page.mouse.move(box["x"] + box["width"] / 2 + 50, box["y"] + box["height"] / 2 + 20)
    page.mouse.up()
    assert pixels_a_metre()[1] - before == pytest.approx(50 + 20j, abs=2)
    page.click("text=Reset")
    assert (pixels_a_metre()[0], pixels_a_metre()[1].real) == pytest.approx((at_first, home.real))


def test_a_city_tells_its_kinds_of_stop_apart(visit, pages):
    ranking, page = pages["city"][1], visit(pages["city"][0])
    key = page.locator("#map .role-legend-label").all_text_contents()
    assert key[-3:] == ["cannot be cut off", "no journey", "destination"]
    fills = [spot["fill"] for spot in marks(page, "#map .role-mark.mark-symbol path")]
    assert (len(fills), len(set(fills))) == (len(city().vertices), len(key))
    assert len(marks(page, "#hours .role-mark.mark-rect path")) == len(ranking.results)


def test_the_most_fragile_pair_has_the_shortest_and_darkest_bar(visit, pages):
    bars = marks(visit(pages["ranking"][0]), "#pairs .role-mark.mark-rect path")
    lightness = [sum(bytes.fromhex(bar["fill"][1:])) for bar in bars]
    assert bars[0]["width"] < bars[1]["width"] <= bars[2]["width"]
    assert lightness[0] < lightness[1] <= lightness[2]


@pytest.mark.parametrize("name", ["solve", "city"])
def test_on_a_phone_nothing_is_shrunk_or_lies_off_the_side(visit, pages, name):
    page = visit(pages[name][0], 390)
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    assert page.eval_on_selector_all(
        ".rows", "all => all.every(e => e.scrollWidth <= e.clientWidth)"
    )
    assert (
        min(
            text["height"]
            for text in marks(page, ".role-axis-label text, .role-title-text text")
            if text["text"]
        )
        >= 13
    )


def bent_feed(folder, shapes):
    """Two stops on a meridian, between which the shapes may take another way."""
    town = Town({"s": 0, "z": 900}, {"t": Trip([Call("s", 420, 420), Call("z", 425, 425)])})
    header = "shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence\n"
    (town.write(folder) / "shapes.txt").write_text(header + shapes)
    return tsep.read(folder)


def pieces(network):
    drawn = tsep.make_report(network, tsep.rank(network, to="z", jobs=1)).plans["map"]
    return [(row["u"], row["v"]) for row in drawn._network_lines]


@pytest.mark.parametrize(
    ("shapes", "corners"),
    [
        ("a,60,25,1\na,60.004,25.01,2\na,60.0081,25,3\n", [(556, 445)]),
        ("a,60.004,25.01,5\na,60,25,10\na,x,y,6\na,0,0,7\na,60.0081,25,1\n", [(556, 445)]),
        ("a,61,25,1\na,61.1,25,2\n", []),
        ("a,60,25,1\nb,60.0081,25,1\n", []),
        ("", []),
    ],
)
def test_a_line_follows_a_shape_that_passes_its_stops(tmp_path, caplog, shapes, corners):
    *inner, (_, end) = pieces(bent_feed(tmp_path, shapes))
    from_the_start = [(east, north - end + 900) for east, north in inner]
    assert from_the_start == [pytest.approx(corner, abs=15) for corner in corners]
    assert ("line 4: the map leaves out points" in caplog.text) == ("x" in shapes)


def test_shapes_that_cannot_be_read_cost_only_the_bends(tmp_path, caplog):
    network = bent_feed(tmp_path, "")
    (tmp_path / "shapes.txt").write_text("shape_id,height\na,1\n")
    assert len(pieces(network)) == 1
    assert "straight lines" in caplog.text


def test_a_pale_line_is_darkened_and_a_strong_one_is_kept():
    assert (visible("#ffff33"), visible("#0099cc")) == ("#cbcb29", "#0099cc")
    assert visible("#00ff00") == "#2dbe2d"


@pytest.mark.parametrize(
    ("amounts", "names"),
    [
        (
            [1] * 3 + [2] * 3 + [*range(3, 97)],
            ["2 min", "10 min", "30 min", "1 h", "1 h"],
        ),
        (range(94, 126), ["1 h 35 min", "1 h 38 min", "1 h 45 min", "1 h 50 min", "1 h 50 min"]),
    ],
)
def test_grades_are_round_and_set_the_worst_apart(amounts, names):
    grades = Grades(amounts, city().clock).all
    assert [grade.name.removeprefix("up to ").removeprefix("over ") for grade in grades] == names


def test_the_frame_leaves_out_a_far_suburb_and_plus_heads_for_the_centre(visit, tmp_path):
    places = {f"{n}": Place(None, 45 + n // 15 / 500, 9 + n % 15 / 400) for n in range(225)}
    places |= {"far": Place(None, 45.5, 9.5), "via": Place(None, 45.01, 9.01)}
    arcs = [(stop, "via", 1) for stop in places if stop != "0"] + [("via", "0", 2)]
    network = tsep.Network.from_arcs(arcs, places=places)
    tsep.save(network, tsep.rank(network, to="0", jobs=1), tmp_path / "map.html")
    page = visit(tmp_path / "map.html")
    assert "Zoom out for 1 more stop." in page.locator("#map").text_content()
    page.click("text=+")
    [centre] = marks(page, "#map .role-mark.mark-symbol path[fill='#1f2933']")
    frame = page.locator("#map svg").bounding_box()
    assert middle(centre).real == pytest.approx(middle(frame).real, abs=5)


@pytest.mark.parametrize(
    ("clock", "means", "names"),
    [
        (
            city().clock,
            [0.8 + n / 20 for n in range(51)],
            ["up to 2 min", "up to 2 min 30 s", "up to 3 min", "up to 3 min 10 s"],
        ),
        (None, [0.01, 0.02, 0.03, 0.04, 0.25], ["up to 0.1 steps"]),
    ],
)
def test_the_limits_of_close_means_are_said_exactly(clock, means, names):
    *limited, _ = Grades(means, clock, more_is_worse=True).all
    assert [grade.name for grade in limited] == names
