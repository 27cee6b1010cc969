from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from highground.errors import InputError
from highground.models.traffic.inputs import tntp

NODES, AMOUNTS = st.integers(1, 40), st.floats(0, 1e6)
LINKS = st.lists(st.tuples(NODES, NODES, st.floats(1e-3, 1e6), *[AMOUNTS] * 6), min_size=1, max_size=8)
TRIPS = st.dictionaries(st.tuples(NODES, NODES), st.floats(1e-3, 1e6), min_size=1, max_size=12)
STYLES = st.fixed_dictionaries(
    {
        "gap": st.sampled_from(["\t", " ", "   ", " \t"]),
        "end": st.sampled_from([";", "\t;", " ; ", "", "; ~ a remark"]),
        "line": st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
        "encoding": st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1251", "gbk"]),
        "case": st.sampled_from([str.upper, str.lower]),
    }
)
NETWORK = "<NUMBER OF ZONES> 2\n<NUMBER OF NODES> 3\n<FIRST THRU NODE> 3\n<NUMBER OF LINKS> 2\n<END OF METADATA>\n"
NETWORK += "1\t3\t900\t2\t5\t0.15\t4\t0\t7\t1\t;\n3\t2\t800\t2\t0\t;\n"
TABLE = "<NUMBER OF ZONES> 2\n<TOTAL OD FLOW> 30.0\n<END OF METADATA>\nOrigin 1\n1 : 0; 2 : 10;\nOrigin 2\n1 : 20;\n"


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    return tmp_path_factory.mktemp("tntp") / "case.tntp"


def save(file, header, rows, style):
    lines = [style["case"](f"<{key}> {value}") for key, value in (header | {"end of metadata": ""}).items()]
    file.write_bytes(style["line"].join([*lines, "~ дороги", *rows]).encode(style["encoding"]))
    return str(file)


def link_rows(links, style):
    return [style["gap"].join(["", *map(repr, link), "1"]) + style["end"] for link in links]


@given(LINKS, STYLES)
def test_a_network_reads_the_same_however_it_is_laid_out(file, links, style):
    header = {"number of nodes": max(max(link[:2]) for link in links), "number of links": len(links)}
    np.testing.assert_array_equal(tntp.read_network(save(file, header, link_rows(links, style), style)).links, links)


@given(LINKS, STYLES, st.integers(0, 7))
def test_a_lost_row_is_always_noticed(file, links, style, lost):
    rows = link_rows(links, style)
    del rows[lost % len(rows)]
    with pytest.raises(InputError, match="NUMBER OF LINKS"):
        tntp.read_network(save(file, {"number of links": len(links)}, rows, style))


@given(TRIPS, STYLES, st.integers(1, 5))
def test_trips_read_the_same_however_they_are_laid_out(file, trips, style, per_line):
    rows = []
    for origin in sorted({origin for origin, _ in trips}):
        entries = [f"{end}{style['gap']}:{count!r}" for (start, end), count in trips.items() if start == origin]
        rows.append(style["case"]("origin") + f"{style['gap']}{origin}")
        rows += ["; ".join(entries[at : at + per_line]) + style["end"] for at in range(0, len(entries), per_line)]
    read = tntp.read_trips(save(file, {"number of zones": 40, "total od flow": sum(trips.values())}, rows, style))
    assert read.set_index(["from_node", "to_node"]).vehicles.to_dict() == trips


@given(st.integers(0, 150), st.integers(0, 4), st.text("0189-.e;:<>~\t\n ,xO_", max_size=4))
def test_damage_gives_sound_values_or_a_clear_error(file, at, cut, noise):
    file.write_text(NETWORK[:at] + noise + NETWORK[at + cut :])
    with suppress(InputError):
        links = tntp.read_network(str(file)).links
        assert (links.capacity > 0).all() and (links.fillna(0) >= 0).all(axis=None)
    file.write_text(TABLE[: at % 100] + noise + TABLE[at % 100 + cut :])
    with suppress(InputError):
        assert (tntp.read_trips(str(file)).vehicles > 0).all()


@pytest.mark.parametrize(
    ("text", "old", "new", "words"),
    [
        (NETWORK, "LINKS> 2", "LINKS> 3", "line 4: the header says <NUMBER OF LINKS> 3, but the file has 2"),
        (NETWORK, "NODES> 3", "NODES> 2", "line 2: .* 3 nodes"),
        (NETWORK, "NODES> 3", "NODES> 5", "line 2: .* 3 nodes"),
        (NETWORK, "ZONES> 2", "ZONES> 9", "line 1"),
        (NETWORK, "NODE> 3", "NODE> 9", "line 3"),
        (NETWORK, "800", "0", "line 7: the link from 3 to 2 has capacity 0"),
        (NETWORK, "0.15", "0,15", "line 6: '0,15' is not a number"),
        (NETWORK, "0.15", "", "line 6: a value is empty"),
        (NETWORK, "\t5", "\t-5", "free_flow_time is negative"),
        (NETWORK, "900", "nan", "not a number"),
        (NETWORK, ";\n3", "; 3", "is not a link"),
        (TABLE, "30.0", "31.0", "line 2: .* sum to 30.00"),
        (TABLE, "2 : 10", "3 : 10", "line 1: .* node 3"),
        (TABLE, "1 : 0", "2 : 0", "from 1 to 2 are given twice"),
        (TABLE, "Origin 1\n", "", "line 4"),
        (TABLE, "1 : 20", "1 20", "line 7"),
    ],
    ids=lambda value: value[-20:],
)
def test_bad_files_are_refused(file, text, old, new, words):
    file.write_text(text.replace(old, new))
    with pytest.raises(InputError, match=words):
        (tntp.read_network if text is NETWORK else tntp.read_trips)(str(file))
