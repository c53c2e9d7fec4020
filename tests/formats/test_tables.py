import gzip

import pytest

import tsep_neo4j as tsep


def arcs_of(network):
    return [network.arc(index) for index in range(network.summary.arcs)]


@pytest.mark.parametrize(
    "content",
    [
        "# a list\n007 7 -1\n\n7 NA 0\n",
        "u v t\n007\t7 -1\n7 NA 0",
        "source,target,departure,arrival\n007,7,-1,0\n7,NA,0,1\n",
        "Arrival,Source,line,Target,Departure\r\n0,007,x,7,-1\r\n1,7,x,NA,0\r\n",
        gzip.compress(b"007 7 -1\n7 NA 0\n"),
    ],
)
def test_lists_and_tables_give_the_same_arcs(file, content):
    assert arcs_of(tsep.read(file(content))) == [("007", "7", -1, 0), ("7", "NA", 0, 1)]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "is empty"),
        ("# only a comment\n", "is empty"),
        ("source,target,departure,arrival\n", "no arcs"),
        ("a b 1\n\na b x\n", "line 3.*'x'"),
        ("a b 1\na b\n", "line 2"),
        ("a b 1\na b 1.5\n", "line 2.*'1.5'"),
        ("a b 1\na b 99999999999999999999\n", "line 2.*too large"),
        ("source,target,departure,arrival\na,b,,2\n", "line 2.*departure is missing"),
        ("source,target,departure,arrival\na,b,3,2\n", "line 2.*before"),
        ("x,y,z\na,b,1\n", "columns x, y, z"),
        (gzip.compress(b"a b 1\n" * 99)[:-9], "damaged"),
    ],
)
def test_a_bad_file_is_named_with_its_fault(file, content, cause):
    with pytest.raises(tsep.InputError, match=f"arcs.txt.*{cause}"):
        tsep.read(file(content))


@pytest.mark.parametrize("name", ["out.csv", "out.tsv", "out.csv.gz"])
def test_an_export_reads_back(tmp_path, name):
    network = tsep.Network.from_arcs([("a, b", 'the "c"', 1, 1), ("Åre", "NA", -5, 3)])
    tsep.export(network, tmp_path / name)
    assert arcs_of(tsep.read(tmp_path / name)) == arcs_of(network)
