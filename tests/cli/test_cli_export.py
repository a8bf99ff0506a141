import re
import sys
import zipfile
from datetime import date, datetime
from io import BytesIO
from xml.etree import ElementTree

import fastexcel
import networkx as nx
import polars as pl
import pytest

import virality as vr
from cli_support import OFFICE, cli, saved

RANK = ("rank", "--by", "out-strength")
NETWORKX = {"gexf": nx.read_gexf, "graphml": nx.read_graphml}


@pytest.fixture
def workbook(tmp_path):
    """Makes the workbook of a ranking whose nodes have these attributes, in the order given."""

    def write(**columns):
        nodes = pl.DataFrame(columns).with_row_index("node")
        nodes.write_parquet(table := tmp_path / "nodes.parquet")
        edges, path = saved(tmp_path, "source,target,p / 0,1,0.5"), tmp_path / "out.xlsx"
        outcome = cli(*RANK, edges, "--nodes", table, "-o", path)
        assert outcome.status == 0, outcome.err
        return path.read_bytes()

    return write


def cells(book):
    return fastexcel.read_excel(book).load_sheet(0).to_polars()


def sheet_xml(book):
    return zipfile.ZipFile(BytesIO(book)).read("xl/worksheets/sheet1.xml").decode()


@pytest.mark.parametrize(
    "words", [RANK, ("risk", "--trials", 50), ("outbreak", "--trials", 50), ("check",)]
)
def test_a_workbook_holds_what_a_pipe_gets(tmp_path, words):
    assert cli(words[0], OFFICE, *words[1:], "-o", path := tmp_path / "out.XLSX").status == 0
    assert cells(path).rows() == cli(words[0], OFFICE, *words[1:]).table.rows()
    assert list(tmp_path.iterdir()) == [path]


def test_text_stays_text(workbook):
    labels = ["=1+1", "{=A1}", "<img onerror=x>", "</script>", "https://a.example", "007", " a\n"]
    labels += ["<r><t>x</t></r>", "<r></is><f>1+1</f><is></r>", "😀&", "_x0041_", "<r>_x0041_ </r>"]
    book = workbook(**{"=node": labels})
    assert cells(book)["=node"].to_list() == labels
    sheet = ElementTree.fromstring(sheet_xml(book))
    assert not {each.tag.partition("}")[2] for each in sheet.iter()} & {"f", "hyperlink", "img"}
    kinds = [cell.get("t") for cell in sheet.iterfind(".//{*}c") if cell.get("r").startswith("D")]
    assert kinds == ["inlineStr"] * (1 + len(labels))


def test_characters_that_xml_lacks_leave_the_workbook_sound(workbook):
    xml = sheet_xml(workbook(note=["a\0\x1b\uffff", "<r>\x1b</r>"]))
    ElementTree.fromstring(xml)
    assert "a_x0000__x001B__xFFFF_" in xml
    assert "_x005F" not in xml


def test_values_keep_their_digits_and_types(workbook):
    columns = {
        "small": [1e-300, 0.1 + 0.2],
        "whole": [10**15 - 1, None],
        "flag": [True, False],
        "day": [date(2024, 2, 29), None],
        "moment": [datetime(2024, 2, 29, 1, 2, 3), None],
    }
    as_text = {
        "long": ([10**15, 2**63 - 1], [str(10**15), str(2**63 - 1)]),
        "odd": ([float("nan"), float("-inf")], ["NaN", "-inf"]),
        "early": ([date(1854, 8, 31), None], ["1854-08-31", None]),
        "tags": ([["a"], None], ['["a"]', None]),
    }
    found = cells(workbook(**columns, **{name: pair[0] for name, pair in as_text.items()}))
    expected = columns | {name: pair[1] for name, pair in as_text.items()}
    assert found.select(*expected).cast({"day": pl.Date}).to_dict(as_series=False) == expected


def test_the_header_is_frozen_and_the_columns_fit(workbook):
    xml = sheet_xml(workbook(name=["x" * 30, ""], note=["x" * 900, ""]))
    assert 'state="frozen"' in xml
    assert re.findall(r'<col [^>]*width="(\d+)', xml)[-2:] == ["32", "62"]


@pytest.mark.parametrize(
    ("labels", "message"),
    [
        (pl.int_range(1, 2**20 + 1, eager=True), "1,048,576 rows, and a worksheet holds 1,048,575"),
        (["x" * 32_768, "y"], "column 'node' has 32,768 characters"),
        (["😀" * 16_384, "y"], "column 'node' has 32,768 characters"),
    ],
)
def test_what_a_worksheet_cannot_hold_is_refused(tmp_path, labels, message):
    nodes = pl.DataFrame({"node": labels})
    nodes.write_parquet(table := tmp_path / "nodes.parquet")
    edges = saved(tmp_path, f"source,target,p / {labels[0]},{labels[1]},0.5")
    assert message in cli(*RANK, edges, "--nodes", table, "-o", tmp_path / "out.xlsx").error


def test_a_missing_extra_is_named_before_the_work(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "xlsxwriter", None)
    outcome = cli(*RANK, OFFICE, "-o", tmp_path / "out.xlsx")
    assert outcome.status
    assert outcome.err.count("\n") == 1
    assert "virality[formats]" in outcome.err


@pytest.mark.parametrize("extension", NETWORKX)
@pytest.mark.parametrize(
    "options", [(), ("--top", 2), ("--uncertainty", "--rate-factor", 2, "--draws", 20, "--top", 2)]
)
def test_rank_writes_the_network_with_its_columns(tmp_path, extension, options):
    edges = saved(tmp_path, "source,target,p / =1+1,</script>,0.5 / </script>,c,0.25")
    path = tmp_path / f"out.{extension}"
    assert cli("rank", edges, *options, "-o", path).status == 0
    table = cli("rank", edges, "--raw-labels", *options).table
    ranked = vr.read_network(path).nodes.drop_nulls("rank").sort("rank")
    assert ranked.select(table.columns).equals(table)
    weights = sorted(NETWORKX[extension](path).edges(data="weight"))
    assert weights == vr.read_network(edges).edges.rows()


def test_contacts_are_merged_with_a_note(tmp_path):
    log, path = saved(tmp_path, "t,source,target / 1,a,b / 2,a,b"), tmp_path / "out.gexf"
    outcome = cli("rank", log, "--time", "t", "--probability", 0.5, "-o", path)
    assert "gets the merged network" in outcome.err
    assert vr.read_network(path).edges.rows() == [("a", "b", 0.75)]


@pytest.mark.parametrize("extension", NETWORKX)
def test_other_commands_point_to_rank(tmp_path, extension):
    outcome = cli("risk", OFFICE, "-o", tmp_path / f"out.{extension}")
    assert "`virality rank`" in outcome.error
    assert outcome.err.count("\n") == 1


def test_the_input_is_not_overwritten(tmp_path):
    vr.read_network(OFFICE).write(path := tmp_path / "net.gexf")
    assert "it is an input" in cli(*RANK, path, "-o", path).error
