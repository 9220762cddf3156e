import csv
import gzip
import os
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import radcore as rc
from radcore._adapters.tables import files, text
from surveys import BELIEF, links_of, quietly, tables

KEYWORDS = {"belief": BELIEF, "weight": "hours"}
IDS = {
    "numbers": None,
    "names": [f"{first} {last}" for first in ("Zoë", "Al", "Bo") for last in "ABCDEF"],
    "padded": [f"{k:03}" for k in range(1, 20)],
    "decimal": [f"{home}.{k}" for home in (1, 2) for k in range(1, 12)],
}
FORMS = {
    "plain": ({}, str),
    "semicolons": ({"sep": ";", "decimal": ",", "encoding": "cp1252"}, str),
    "tabs": ({"sep": "\t", "encoding": "utf-16", "lineterminator": "\r\n"}, str),
    "unmarked": ({"sep": "\t", "decimal": ",", "encoding": "utf-16-le"}, str),
    "spaces": ({"sep": " ", "quoting": csv.QUOTE_NONNUMERIC}, str),
    "spaces and commas": ({"sep": " ", "decimal": ","}, str),
    "bars": ({"sep": "|", "encoding": "utf-8-sig", "lineterminator": "\r"}, str),
    "row numbers": ({"index": True}, str),
    "row names of R": ({"index": True, "index_label": False, "sep": " "}, str),
    "title": ({}, lambda rows: f"Wave 1, spring\nExported:,2020\n\n{rows}"),
    "comments": ({"sep": "\t"}, lambda rows: f'# a "note\n% 3 4 5\n{rows}'),
    "marked header": ({}, lambda rows: f"# {rows}"),
    "empty rows": ({}, lambda rows: "\n" + rows.replace("\n", "\n\n,,\n  \n")),
    "trailing commas": ({}, lambda rows: rows.replace("\n", ",\n").replace(",\n", "\n", 1)),
    "padded cells": ({}, lambda rows: rows.replace(",", " , ")),
    "fenced": ({}, lambda rows: f"```csv\n{rows}```\n"),
    "hint for Excel": ({"sep": ";"}, lambda rows: f"sep=;\n{rows}"),
}


@pytest.fixture(params=["small", "large"])
def any_size(request, monkeypatch):
    """Take the quick way for large files, too."""
    if request.param == "large":
        monkeypatch.setattr(text, "LARGE", 0)


def written(content, name="table.txt"):
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return name


@pytest.mark.usefixtures("any_size")
@pytest.mark.parametrize("ids", IDS)
@pytest.mark.parametrize("form", FORMS)
def test_a_text_file_is_its_frame(form, ids):
    frames, (options, edit) = tables(3, ids=IDS[ids]), FORMS[form]
    options = {"index": False, "lineterminator": "\n"} | options
    encoding = options.pop("encoding", "utf-8")
    for frame, name in zip(frames, ("ties", "people"), strict=True):
        written(edit(frame.to_csv(**options)).encode(encoding), name)
    found, expected = rc.Network("ties", "people", **KEYWORDS), rc.Network(*frames, **KEYWORDS)
    assert links_of(found) == links_of(expected)
    people = found.people.drop(columns="Unnamed: 0", errors="ignore")
    pd.testing.assert_frame_equal(people, expected.people)
    assert found == expected or options["index"]


def _write_spss(frame, path, **options):
    import pyreadstat

    pyreadstat.write_sav(frame.rename(columns={"to": "alter", "from": "ego"}), path, **options)


def _write_parquet(frame, path):
    import pyarrow.parquet

    pyarrow.parquet.write_table(pyarrow.table(frame), path)


WRITERS = {
    "excel": lambda frame, path: frame.to_excel(path, index=False, engine="openpyxl"),
    "excel, offset": lambda k, path: k.to_excel(
        path, index=False, engine="openpyxl", startrow=3, startcol=2
    ),
    "stata": lambda frame, path: frame.to_stata(path, write_index=False, version=118),
    "spss": _write_spss,
    "parquet": _write_parquet,
    "gzip": lambda frame, path: written(gzip.compress(frame.to_csv(index=False).encode()), path),
}


@pytest.mark.parametrize("ids", ["numbers", "padded"])
@pytest.mark.parametrize("kind", WRITERS)
def test_other_kinds_of_file_are_their_frames(kind, ids):
    frames = tables(4, ids=IDS[ids])
    for frame, name in zip(frames, ("ties", "people"), strict=True):
        WRITERS[kind](frame, f"{name}.xlsx")
        os.rename(f"{name}.xlsx", name)
    assert rc.Network("ties", Path("people"), **KEYWORDS) == rc.Network(*frames, **KEYWORDS)


def test_an_old_excel_file():
    net = rc.Network(Path(__file__).parents[1] / "data" / "ties.xls", weight="hours", directed=True)
    assert links_of(net) == {(1, 2): 0.5, (2, 3): 2}


def test_polars_is_pandas():
    import polars

    frames = tables(5)
    converted = (polars.DataFrame(each.to_dict("list")) for each in frames)
    assert rc.Network(*converted, **KEYWORDS) == rc.Network(*frames, **KEYWORDS)


@pytest.mark.parametrize("kind", ["stata", "spss"])
def test_codes_and_their_labels_both_serve(kind):
    people = pd.DataFrame({"id": [1, 2, 3], "vote": [1, 2, 9]})
    labels = {"vote": {1: "Left", 2: "Right", 9: "Refused"}}
    if kind == "stata":
        people.to_stata("people", write_index=False, value_labels=labels)
    else:
        _write_spss(people, "people", variable_value_labels=labels)
    beliefs = []
    for scale, code in (((1, 2), 9), (["left", "right"], "Refused")):
        with pytest.warns(UserWarning, match="1 answer is missing"):
            net = rc.Network([(1, 2)], "people", belief={"vote": scale}, missing=[code])
        assert net.people["vote"].tolist()[:2] == ["Left", "Right"]
        beliefs.append(net.simulation(rng=1, plant=None).belief.tolist())
    assert beliefs[0] == beliefs[1]


def test_the_sheets_of_one_workbook_go_by_their_names():
    ties, people = tables(6)
    with pd.ExcelWriter("all.xlsx") as book:
        for name, frame in {"notes": pd.DataFrame(["Read me"]), "a": people, "b": ties}.items():
            frame.to_excel(book, sheet_name=name, index=False)
    assert rc.Network("all.xlsx", "all.xlsx", **KEYWORDS) == rc.Network(ties, people, **KEYWORDS)
    with pd.ExcelWriter("waves.xlsx") as book:
        for name in ("2019", "2020"):
            ties.to_excel(book, sheet_name=name, index=False)
    with pytest.warns(UserWarning, match="several sheets that could be meant, and '2019'"):
        rc.Network("waves.xlsx", weight=False)


CHAIN = {(1, 2): 1, (2, 3): 1, (3, 4): 1}


@pytest.mark.usefixtures("any_size")
@pytest.mark.parametrize(
    "content",
    [
        "1 2\n2 3\n3 4",
        "  1\t 2\n 2  3 \n3 4\n",
        "1,2\n2,3\n3,4\n",
        "1.0,2.0\n2.0,3.0\n3.0,4.0\n",
        "1,0;2,0\n2,0;3,0\n3,0;4,0\n",
        "1.000000000000000000e+00 2\n2 3\n3 4\n",
        "# Nodes: 4 Edges: 3\n# FromNodeId\tToNodeId\n1\t2\n2\t3\n3\t4\n",
        "Friends\n1,2\n2,3\n3,4\n",
        "Friends in the spring\n1 2\n2 3\n3 4\n",
        "Friends in spring\n\ni j\n1 2\n2 3\n3 4\n",
        "Wave:,one\n\ni,j\n1,2\n2,3\n3,4\n",
        "i,j\n\n1,2\n2,3\n3,4\n\x1a",
        '"","i","j"\n"1",1,2\n"2",2,3\n"3",3,4\n',
    ],
)
def test_a_header_may_be_absent_or_have_other_names(content):
    assert links_of(rc.Network(written(content), directed=True)) == CHAIN


def test_a_first_row_of_names_is_data_if_they_come_again_or_are_people():
    assert len(links_of(rc.Network(written("ann,bo\nbo,cy\ncy,di\n")))) == 6
    people = pd.DataFrame({"id": ["ann", "bo", "cy", "di"]})
    assert len(links_of(rc.Network(written("ann,bo\ncy,di\n"), people))) == 4
    assert len(links_of(rc.Network(written("giver,taker\nann,bo\ncy,di\n"), people))) == 4
    with pytest.warns(UserWarning, match="'ann, bo', is taken for its header"):
        rc.Network(written("ann,bo\ncy,di\n"))
    with pytest.warns(UserWarning, match="such as 'a, cat', are left out"):
        rc.Network(written("a,cat\nfrom,a\ncat,sat\n"))


def test_rows_of_wording_under_the_header_are_left_out():
    rows = 'id,age,trust\nYour number,"Age, in years",Do you trust them?\n{a},{b},{c}\n'
    with pytest.warns(UserWarning, match="has words where the others have numbers") as caught:
        net = rc.Network(
            [(1, 2)], written(rows + "1,20,1\n2,30,5\n3,40,2\n"), belief={"trust": (1, 5)}
        )
    assert len(caught) == 2
    assert net.people["age"].to_dict() == {1: 20, 2: 30, 3: 40}


def test_the_rows_that_qualtrics_adds_are_known_by_sight():
    rows = 'id,Q1\nYour name,Your town\n"{""ImportId"":""a""}","{""ImportId"":""b""}"\nx,u\ny,v\n'
    assert rc.Network([("x", "y")], written(rows)).people["Q1"].to_dict() == {"x": "u", "y": "v"}


@pytest.mark.usefixtures("any_size")
@pytest.mark.parametrize("late", ["007", "+7", "1.10", "12345678901234567891", "9007199254740993"])
def test_an_id_far_down_a_file_keeps_its_spelling(late):
    rows = "".join(f"{k},{k + 1}\n" for k in range(1, 300))
    net = quietly(written(f"{rows}5,\n1,{late}\n"))
    assert late in map(str, net.people.index)
    assert len(net.people) == 301


@pytest.mark.usefixtures("any_size")
@pytest.mark.parametrize("mark", [".", ","])
def test_classes_that_spell_one_number_stay_apart(mark):
    rows = "".join(f"{k};1.{1 + k // 30};{1 + k % 2}.5\n" for k in range(300))
    people = written(f"id;class;share\n{rows}300;2.1;1.50\n".replace(".", mark))
    net = rc.Network([(0, 1)], people)
    sim = net.simulation(rng=1)
    found = net.summarize(sim, "class", weights="share")
    assert found.agents.to_dict() == {f"1{mark}{k}": 30 for k in range(1, 11)} | {f"2{mark}1": 1}
    first = np.average(sim.belief[:30], weights=[1.5, 2.5] * 15)
    assert found.mean_belief[f"1{mark}1"] == pytest.approx(first)


@pytest.mark.parametrize("ids", ["numbers", "names", "late padding"])
@pytest.mark.parametrize("form", ["plain", "comments", "spaces", "Windows", "late accent"])
def test_a_large_file_is_its_frame(monkeypatch, form, ids):
    """pandas reads such a file by its path, and threads share the columns."""
    for name in ("_adapters.tables.text.LARGE", "_people.ties.LONG"):
        monkeypatch.setattr(f"radcore.{name}", 100)
    ties = tables(1, 100, [f"p {k}" for k in range(100)] if ids == "names" else None)[0].astype(str)
    ties.loc[len(ties)] = [
        "007" if ids == "late padding" else "7",
        "é" if "accent" in form else "8",
        "1",
    ]
    options = FORMS.get(form, ({"lineterminator": "\r\n"},))[0]
    rows = "# a note\n" * (form == "comments") + ties.to_csv(index=False, **options)
    path = written(rows.encode("cp1252"))
    assert (text.start_of_plain_file(path) is None) == (form == "late accent")
    assert quietly(path, weight="hours") == quietly(ties, weight="hours")


def test_nominations_may_grow_longer_far_down_a_file():
    rows = "".join(f"{k} {k + 1}\n" for k in range(1, 300)) + "300 1 2 3 4 5 6\n"
    net = rc.Network(written(rows), target=range(1, 7), directed=True)
    assert len(links_of(net)) == 305


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "must have a row of data"),
        ("from,to\n", "must have a row of data"),
        ("from,to\na,b\nLee, Ann,c\nc,a\n", r"more cells than the 2 of its header: \['Lee', 'Ann'"),
        ('from,to\n"a,b\nb,c\n', "quotation mark is never closed"),
        ("from:to\n1:2\n", "commas, semicolons, tabs or spaces"),
        (b"\x89PNG\r\n\x1a\n\0\0\0", "bytes that no text has"),
        (b"PK\x03\x04 and so on", "cannot be read as an Excel file"),
        (b"\x1f\x8b and so on", "cannot be read as a compressed file"),
        (b"<stata_dta> and so on", "cannot be read as a Stata file"),
        ("graph [ node [", "cannot be read as a GML file"),
        ("ncols 3\nnrows 3\n0 1 1\n1 0 1\n1 1 0\n", "is a raster"),
        ("dl n=4 format=edgelist1\ndata:\n1 2\n", "UCINET's DL format"),
        ("from,to\n1.23457E+17,5\n", "a spreadsheet seems to have rounded"),
        ("1," * 60_000, "at most 50,000 columns"),
    ],
    ids=lambda each: repr(each[:12]),
)
def test_a_file_that_cannot_be_read_says_why(content, words):
    with pytest.raises(ValueError, match=rf"ties \(table.txt\).*{words}"):
        rc.Network(written(content))


def test_files_beyond_the_limit_are_refused(monkeypatch):
    monkeypatch.setattr(files, "LARGEST_FILE", 1000)
    for content in (b"1,2\n" * 300, gzip.compress(b"1,2\n" * 300)):
        with pytest.raises(ValueError, match="at most 1 kB once unpacked"):
            rc.Network(written(content))
    with pytest.raises(IsADirectoryError):
        rc.Network(".")
    with pytest.raises(FileNotFoundError):
        rc.Network("absent.csv")


@pytest.mark.parametrize(
    ("content", "module", "extra"),
    [
        (b"\xd0\xcf\x11\xe0", "xlrd", "excel"),
        (b"$FL2", "pyreadstat", "spss"),
        (b"PAR1\0", "pyarrow", "parquet"),
        (b"graph [ ]", "networkx", "graphs"),
    ],
)
def test_a_missing_library_names_its_extra(monkeypatch, content, module, extra):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ModuleNotFoundError, match=f"radcore's {extra} extra"):
        rc.Network(written(content))
