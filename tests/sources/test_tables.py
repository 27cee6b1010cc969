import csv
import gzip
import io
import zipfile

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from highground import limits
from highground.errors import InputError
from highground.sources import archives
from highground.sources.tables import workbooks
from highground.sources.tables.columns import LATITUDE, LONGITUDE, Field
from highground.sources.tables.read import read_table
from highground.study.base import Layer

FIELDS = {"site_id": Field("text"), "cost": Field("number", min=0), "lon": LONGITUDE}


def read(folder, content, fields=FIELDS, name="t.csv", **options):
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_table(Layer(path=str(folder / name), **options), fields)


def numbers(folder, text, field=None, **options):
    return read(folder, text, {"n": field or Field("number")}, **options).n.tolist()


def workbook(*sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    return book


def saved(book):
    book.save(stream := io.BytesIO())
    return stream.getvalue()


IDS = st.sampled_from(
    ["007", "01001", "École d'Arnaud", "NA", "a,b", "a;b", '5" pipe', "1e5", "São Tomé", "two\nlines"]
)
ROWS = st.lists(st.tuples(IDS, st.integers(0, 10**11), st.integers(-1_800_000, 1_800_000)), min_size=1, max_size=6)


@given(
    rows=ROWS,
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32", "cp1252"]),
    delimiter=st.sampled_from(",;\t"),
    marks=st.sampled_from([("", "."), ("", ","), (",", "."), (".", ","), ("\u00a0", ","), ("'", ".")]),
    end=st.sampled_from(["\n", "\r\n", "\r"]),
    header=st.sampled_from([["site_id", "cost", "lon"], [" Site ID ", "COST", "Longitude"], ["SiteID", "Cost ", "X"]]),
    title=st.booleans(),
    gaps=st.booleans(),
)
def test_any_way_of_saving_gives_the_clean_table(
    tmp_path_factory, rows, encoding, delimiter, marks, end, header, title, gaps
):
    def spell(text):
        return text.translate({ord(","): marks[0], ord("."): marks[1]})

    cells = [header, *([name, spell(f"{cents / 100:,.2f}"), spell(f"{lon / 1e4:.4f}")] for name, cents, lon in rows)]
    if gaps:
        cells = [each for row in cells for each in (["", row[0], "", *row[1:], ""], [""] * 6, [])]
    stream = io.StringIO()
    csv.writer(stream, delimiter=delimiter, lineterminator="\n").writerows([["Sites; draft, 2"], []] * title + cells)
    table = read(tmp_path_factory.mktemp("t"), stream.getvalue().replace("\n", end).encode(encoding))
    assert table.to_numpy().tolist() == [[name, cents / 100, lon / 1e4] for name, cents, lon in rows]


@given(st.one_of(st.binary(max_size=60), st.text('sit_d,colon;"\n\r\t 019.-e', max_size=60).map(str.encode)))
def test_any_bytes_give_a_table_or_a_clear_error(tmp_path_factory, noise):
    for content in (noise, b"site_id,cost,lon\n" + noise):
        try:
            table = read(tmp_path_factory.mktemp("t"), content)
        except InputError as error:
            assert "t.csv" in str(error)
        else:
            assert len(table) and table.notna().all(axis=None) and table.lon.abs().max() <= 180


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('n,a\n"1,234",x\n"2,5",x', [1.234, 2.5]),
        ('n,a\n"1,234",x\n2.5,x', [1234, 2.5]),
        ('n,a\n"1,234",x\n"1,234,567",x', [1234, 1234567]),
        ("n;a\n1.234;x\n1.234.567;x", [1234, 1234567]),
        ("n;a\n1,234;x\n0,125;x", [1.234, 0.125]),
        ("n;a\n1.234;0,5", [1234]),
        ("n;a\n1,234;0,5", [1.234]),
        ("n;a\n1.234;0.5", [1.234]),
        ('n,a\n"1,234",0.5', [1234]),
        ("n,a\n1.234,x", [1.234]),
        ('n,a\n"$560,000.00",x\n−3,x\n7e6,x\n"12,34,567",x', [560000, -3, 7e6, 1234567]),
        ("sep=;\nn;a\n1 234,5 €;x\nn;a\n2;y", [1234.5, 2]),
        ("n\n1,5\n2,25\n".replace("n\n", "n;\n", 1), [1.5, 2.25]),
    ],
)
def test_the_rest_of_the_column_or_file_settles_a_mark(tmp_path, text, expected):
    assert numbers(tmp_path, text) == expected


def test_the_range_or_the_study_settles_a_mark(tmp_path):
    assert numbers(tmp_path, "n;a\n18,125;x", LATITUDE) == [18.125]
    assert numbers(tmp_path, "n;a\n1,234;x", Field("integer")) == [1234]
    assert numbers(tmp_path, "n;a\n1,234;x", decimal=",") == [1.234]
    assert numbers(tmp_path, "n;a\n1,234;x", decimal=".") == [1234]
    assert numbers(tmp_path, "n;a\n12,5 %;x", Field("number", max=1)) == [0.125]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('n,a\n5,x\n"1,234",x', "line 3, column n: '1,234' is ambiguous: it could be 1.234 or 1234"),
        ("n;a\n1.234;x", "'1.234' is ambiguous"),
        ("n;a\n1,234;0.5", "'1,234' is ambiguous"),
        ("n;a\n1,5;x\n2.5;x", "line 3, column n: '2.5' and '1,5' (line 2) use different decimal marks"),
        ("n,a\n1,234,x", "line 2: the row has more values than the header's 2"),
        ('n,a\n1,"x\n2,y\n3,"z"', "line 2: a quote is not closed"),
        ('n,a\n1,x\n2,"y', "line 3: a quote is not closed"),
        ("n,a\n1_0,x", "'1_0' is not a number"),
        ("n,a\n1 2,x", "'1 2' is not a number"),
        ("n,a\n5%,x", "'5%' is not a number"),
        ("n,a\nN/A,x", "the value is empty"),
        ("n,N\n1,2", "two columns are named 'n'"),
        ("Title\nm,a\n1,2", "there is no column 'n'. Choose from 'm', 'a'"),
        ("\n \n", "the file is empty"),
    ],
)
def test_what_cannot_be_settled_is_refused(tmp_path, text, words):
    with pytest.raises(InputError) as caught:
        numbers(tmp_path, text)
    assert words in str(caught.value)


def test_every_bad_column_is_reported_at_once(tmp_path):
    with pytest.raises(InputError, match="(?s)line 2, column cost: -1 is out.*line 3, column lon: 'west'"):
        read(tmp_path, "site_id,cost,lon\na,-1,0\nb,1,west")


@pytest.mark.parametrize(
    ("name", "encoding"), [("Школа", "cp1251"), ("École Jérémie", "cp850"), ("Jérémie", "mac_roman")]
)
def test_another_code_page_is_refused_until_it_is_named(tmp_path, name, encoding):
    content = f"site_id,cost,lon\n{name},1,2".encode(encoding)
    with pytest.raises(InputError, match="line 2: the encoding is not"):
        read(tmp_path, content)
    assert read(tmp_path, content, encoding=encoding).site_id.tolist() == [name]


def test_ids_stay_as_they_were_typed(tmp_path):
    content = 'site_id,cost,lon\n="007",1,2\nE\u0301cole,1,2\n'.encode() + "Anse-à-Veau,1,2".encode("cp1252")
    assert read(tmp_path, content).site_id.tolist() == ["007", "École", "Anse-à-Veau"]
    content = "site_id,cost,lon\nJér".encode() + b"\xe9mie" + "\u00a0Sud,1,2".encode()
    assert read(tmp_path, content).site_id.tolist() == ["Jérémie Sud"]


def test_a_row_of_totals_is_not_counted_again(tmp_path):
    assert numbers(tmp_path, "a;n\nx;1,5\ny;2\nTOTAL;3,5") == [1.5, 2]
    assert numbers(tmp_path, "a;n\nShell;1,5\nEsso;2\nTotal;4") == [1.5, 2, 4]


def test_workbook_with_notes_a_title_and_padded_codes(tmp_path):
    rows = [["Sites"], [], [None, "Site ID", "Cost", "Longitude"], [None, 1001, 1.234, "-73,5"], [None, "007", "2", 3]]
    book = workbook([["Read me"], ["cost is in dollars"]], rows)
    book.worksheets[1]["B4"].number_format = "00000"
    table = read(tmp_path, saved(book), name="t.xlsx")
    assert table.to_numpy().tolist() == [["01001", 1.234, -73.5], ["007", 2, 3]]
    assert table.index.tolist() == [4, 5]
    with pytest.raises(InputError, match="there is no sheet 'Sheet9'. Did you mean"):
        read(tmp_path, saved(book), name="t.xlsx", layer="Sheet9")
    with pytest.raises(InputError, match="cannot read the workbook"):
        read(tmp_path, saved(book)[:500], name="t.xlsx")


def test_packed_tables_and_their_limits(tmp_path, monkeypatch):
    text = "site_id,cost,lon\n" + "a,1,2\n" * 500
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("../deep/t.csv", text)
    packed = {"t.zip": stream.getvalue(), "t.csv.gz": gzip.compress(text.encode())}
    packed["t.xlsx"] = saved(workbook(list(csv.reader(text.splitlines()))))
    assert [len(read(tmp_path, content, name=name)) for name, content in packed.items()] == [500] * 3
    for module in (archives, workbooks):
        monkeypatch.setattr(module, "TABLE_BYTES", limits.Limit(1000, "bytes of table"))
    for name, content in packed.items():
        with pytest.raises(InputError, match="bytes of table, and the limit is 1,000"):
            read(tmp_path, content, name=name)


def test_a_stray_cell_in_the_far_corner_is_refused_before_the_sheet_is_held(tmp_path):
    book = workbook([["site_id", "cost", "lon"], ["a", 1, 2]])
    book.worksheets[0]["XFD1048576"] = "x"
    with pytest.raises(InputError, match="17,179,869,184 cells"):
        read(tmp_path, saved(book), name="t.xlsx")
