"""Every layout, against a fixture typed from the specification."""

import tomllib
from collections import defaultdict
from decimal import Decimal

import pytest

from schemas import names
from schemas.field import Kind
from schemas.registry import CODES, TABLES
from tests.support.desk import FIXTURES, module_desk, skip_curated

CASES = {
    path.stem: tomllib.loads(path.read_text("utf-8"))
    for path in sorted((FIXTURES / "layouts").glob("*.toml"))
}
FIELD_COUNTS = {
    "3.1": 3,
    "3.2": 12,
    "4.1": 8,
    "4.2": 13,
    "4.3": 25,
    "4.4": 11,
    "4.6": 4,
    "4.7": 36,
    "4.8": 25,
    "4.9": 82,
    "4.10": 22,
    "4.11": 36,
    "5.1": 23,
    "5.2": 23,
    "5.3": 19,
    "6.1": 27,
    "7.1": 18,
    "7.2": 30,
    "7.3": 18,
    "7.4": 17,
    "7.5": 40,
    "7.6": 40,
    "7.7": 17,
    "7.8": 39,
    "7.9": 58,
    "7.10": 58,
    "7.11": 14,
    "7.12": 39,
    "7.13": 18,
    "7.14": 82,
    "7.15": 9,
}


@pytest.fixture(
    scope="module",
    params=[pytest.param("as typed", marks=pytest.mark.long), "without header", "columns reversed"],
)
def loaded(request, tmp_path_factory):
    desk = module_desk(tmp_path_factory)
    for name, case in CASES.items():
        lines = (FIXTURES / "layouts" / name).read_text("utf-8").splitlines()
        if case["header"] and request.param == "without header":
            lines = lines[1:]
        if case["header"] and request.param == "columns reversed":
            lines = [";".join(reversed(line.split(";"))) for line in lines]
        desk.put(name, *lines)
    with pytest.MonkeyPatch.context() as patch:
        if request.param != "as typed":
            skip_curated(patch)
        summary = desk.load()
    assert (summary["files_loaded"], summary["warnings"]) == (len(CASES), 0)
    return desk, request.param != "without header"


@pytest.mark.parametrize("name", CASES)
def test_every_field_has_the_value_typed_from_the_specification(loaded, name):
    (desk, has_header), case = loaded, CASES[name]
    with desk.session() as connection:
        query = f"FROM vendor.{case['table']} WHERE source_file = $1 ORDER BY source_line"
        rows = connection.sql(query, params=[name]).pl().to_dicts()

    assert len(rows) == len(case["rows"])
    for line, (row, typed) in enumerate(
        zip(rows, case["rows"], strict=True), 1 + (has_header and case["header"])
    ):
        found = {column: value for column, value in row.items() if value is not None}
        expected = {
            column: Decimal(value) if isinstance(found.get(column), Decimal) else value
            for column, value in typed.items()
        }
        origin = {
            "segment": case["segment"],
            "file_date": case["file_date"],
            "source_file": name,
            "source_line": line,
        }
        assert found == expected | origin


def test_the_31_layouts_have_the_specifications_field_counts_and_a_fixture_that_fills_each_field():
    declared = {
        layout.source: len(layout.fields) for table in TABLES.values() for layout in table.layouts
    }
    filled = {case["section"]: len(case["rows"][0]) for case in CASES.values()}
    del declared["website"], declared["website 1993"], filled["website"]
    assert declared == filled == FIELD_COUNTS


def test_one_name_has_one_type_and_says_what_it_is():
    types = defaultdict(set)
    for table in TABLES.values():
        for layout in table.layouts:
            assert len({field.name for field in layout.fields}) == len(layout.fields)
        for column in table.columns:
            types[column.name].add(column.type)
            assert column.doc.endswith(".")
            assert column.name.endswith("_date") == (column.type.kind is Kind.DATE)
            assert column.name.endswith("_at") == (column.type.kind is Kind.TIME)
            assert column.codes is None or CODES[column.codes.name] is column.codes
        assert {*table.key, *table.required} <= {field.name for field in table.fields}
    assert all(len(found) == 1 for found in types.values())


@pytest.mark.parametrize(
    ("name", "table", "segment", "day"),
    [
        ("MFII_TCONTRACTS_M3_20240115.TXT", "tcontracts", "M3", "2024-01-15"),
        ("TCONTRACTS_M7_BAJAS_20240115.TXT", "tcontracts_bajas", "M7", "2024-01-15"),
        ("MFII_TCONTRACTS_M3_MODIF_20240115.txt", "tcontracts_modif", "M3", "2024-01-15"),
        ("MFII_M7_Va_20240115.TXT", "va", "M7", "2024-01-15"),
        ("MFII_MD_Va_Det_20240115.TXT", "va_det", "MD", "2024-01-15"),
        ("MFII_M3_ALTAS_20240115.TXT", "altas", "M3", "2024-01-15"),
        ("TENTITIES_MD_ALL_20240115.TXT", "tentities_all", "MD", "2024-01-15"),
        ("MD_MD_20240115.TXT", "md", "MD", "2024-01-15"),
        ("MD_M7_20240115.TXT", "md", "M7", "2024-01-15"),
        ("TTTRADETYP_M3_20240115.TXT", "ttradetyp", "M3", "2024-01-15"),
        ("MFII_MD_TICK_fSY_20240115.txt", "tick_fsy", "MD", "2024-01-15"),
        ("mfii_m3_tick_m2_20240115.txt", "tick_m2", "M3", "2024-01-15"),
        ("TGENTRADES_M3_20170102.TXT", "tgentrades", "M3", "2017-01-02"),
        ("TGENTRADES_20220628.M3", "tgentrades", "M3", "2022-06-28"),
        ("MFII_PV_M3_20240115.csv", "pv", "M3", "2024-01-15"),
        ("mcontracts.m7", "mcontracts", "M7", "None"),
        ("CCONTRSTAT.C2", "ccontrstat", "M3", "None"),
        ("CCONTRACTS.CD", "ccontracts", "MD", "None"),
        ("HP1701FIE.C2", "hp_fie", "M3", "None"),
        ("hp1701aco.c2", "hp_aco", "M3", "None"),
        ("HP06FIE1.C2", "hp_fie", "M3", "None"),
        ("HP06000a.C2", "hp_aco", "M3", "None"),
        ("HP99000i.FIE", "hp_fie", "M3", "None"),
        ("HP99000a.ACO", "hp_aco", "M3", "None"),
    ],
)
def test_a_name_gives_its_table_segment_and_day(name, table, segment, day):
    parsed = names.parse(name)
    assert (parsed.table.name, parsed.segment, str(parsed.day)) == (table, segment, day)


@pytest.mark.parametrize(
    "name",
    [
        "MFII_PV_M3_20241315.TXT",
        "MFII_PV_M9_20240115.TXT",
        "MFII_PV_M3_20240115.TXT.part",
        "CVALARRAYS.C2",
        "CCONTRACTS.C0",
        "HP1701FIE.zip",
        "MFII_PV_M3_20240115.TXT\n",
    ],
)
def test_other_names_are_not_ours(name):
    assert names.parse(name) is None
