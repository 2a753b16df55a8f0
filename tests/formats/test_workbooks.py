import datetime
import io
import zipfile

import pytest
from openpyxl.chart import BarChart, Reference
from openpyxl.comments import Comment

from jpso_jax.formats import files
from jpso_jax.formats.files import MAX_BYTES
from tests.formats.support import SITE, content, fixture, parsed, refusal, workbook

ROWS = [
    [int(cell) if cell.isdigit() else cell or None for cell in line.split(",")]
    for line in fixture("site.csv").splitlines()
]


def with_cell(coordinate, value, rows=ROWS):
    return workbook(rows, lambda sheet: sheet.__setitem__(coordinate, value))


def with_xml(data, old, new):
    out = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(out, "w") as target:
        assert any(old in source.read(name) for name in source.namelist())
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(old, new))
    return out.getvalue()


def test_a_title_a_margin_a_cover_sheet_and_a_wrong_extension():
    rows = [["Site"], [], *([None, *row] for row in ROWS)]
    data = workbook(rows, lambda sheet: sheet.parent.create_sheet("Cover", 0).append(["Plan", 2]))
    assert content(parsed(data, "plan.csv")) == content(SITE)


def test_a_wrongly_stated_size_loses_no_rows():
    assert content(parsed(with_xml(workbook(ROWS), b'ref="A1:E9"', b'ref="A1:B2"'))) == content(SITE)


def test_a_formula_counts_by_its_stored_value():
    data = with_cell("B5", "=2*2")
    assert "cell B5: the duration '=(a formula never calculated)' has no value" in refusal(data)
    stored = with_xml(data, b"</f>", b"</f><v>4.0000000000000009</v>")
    assert content(parsed(stored)) == content(SITE)


def test_a_stored_zero_counts_only_in_a_workbook_that_was_calculated():
    data = with_xml(with_cell("B5", "=2*2"), b"</f>", b"</f><v>0</v>")
    assert "cell B5: the duration '=(a formula never calculated)' has no value" in refusal(data)
    assert parsed(with_xml(data, b'fullCalcOnLoad="1"', b"")).activities[2].longest == 0


def test_a_formula_whose_value_is_empty_text_is_an_empty_cell():
    data = with_xml(with_cell("E3", '=""'), b'<c r="E3">', b'<c r="E3" t="str">')
    assert content(parsed(with_xml(data, b'fullCalcOnLoad="1"', b""))) == content(SITE)


def test_a_chart_a_comment_and_a_far_format_change_nothing():
    def decorate(sheet):
        (chart := BarChart()).add_data(Reference(sheet, 2, 3, 2, 9))
        sheet.add_chart(chart, "H2")
        sheet["B3"].comment = Comment("agreed", "Ann")
        sheet["Z100000"].number_format = "0%"

    assert content(parsed(workbook(ROWS, decorate))) == content(SITE)


@pytest.mark.parametrize("cell", ["=1+1", "#REF!"])
def test_a_resource_of_formulas_without_values_is_not_left_out_as_text(cell):
    assert "cell C2: the capacity" in refusal(
        workbook([["id", "days", "crew"], ["capacity", None, cell], ["a", 1, cell]])
    )


def test_an_id_that_was_never_calculated_is_refused():
    assert "cell A9: the id is a formula never calculated" in refusal(with_cell("A9", "=ROW()"))


def test_hidden_rows_and_columns_are_read_and_named(caplog):
    def hide(sheet):
        for part in (
            *(sheet.row_dimensions[n] for n in (4, 6, 30)),
            *(sheet.column_dimensions[c] for c in "EH"),
        ):
            part.hidden = True

    assert content(parsed(workbook(ROWS, hide))) == content(SITE)
    assert caplog.messages == [
        "plan.csv: note: hidden rows are read too: 4, 6; delete any that should not be",
        "plan.csv: note: hidden columns are read too: E; delete any that should not be",
    ]


def test_a_cell_merged_down_belongs_to_each_row():
    assert content(parsed(workbook(ROWS, lambda sheet: sheet.merge_cells("D3:D4")))) == content(SITE)


def test_two_tables_are_refused_unless_one_is_hidden():
    def copied(state):
        return workbook(ROWS, lambda sheet: setattr(sheet.parent.copy_worksheet(sheet), "sheet_state", state))

    assert "sheets 'Sheet', 'Sheet Copy' each hold a table" in refusal(copied("visible"))
    assert content(parsed(copied("hidden"))) == content(SITE)


@pytest.mark.parametrize(
    ("coordinate", "value", "message"),
    [
        ("C7", datetime.datetime(2024, 3, 2), "'2024-03-02' is a date"),
        ("C7", 2.3, "'2.3' is a decimal"),
        ("B5", 4.5, "'4.5' is not a whole number"),
        ("B5", 1.125, "'1.125'"),
        ("B5", datetime.time(4), "'04:00:00' is not a whole number"),
        ("B5", True, "'True' is not a whole number"),
        ("D5", "#REF!", "'#REF!' is not a whole number"),
    ],
)
def test_what_a_spreadsheet_made_of_a_cell_is_refused(coordinate, value, message):
    text = refusal(with_cell(coordinate, value))
    assert f"cell {coordinate}: " in text and message in text


def test_an_outline_number_that_may_have_lost_its_zero_is_refused():
    rows = [["id", "duration", "after"], ["1.1", 1], ["1.10", 1], ["2", 1]]
    assert "may have been 1.10" in refusal(with_cell("C4", 1.1, rows))
    assert parsed(with_cell("C4", "1.1", rows)).activities[2].predecessors[0].predecessor == 0


def test_other_containers_are_refused_by_name():
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/workbook.xml", bytes(MAX_BYTES + 1))
    assert "unpacked, the workbook exceeds the limit" in refusal(out.getvalue())
    strict = b"schemas.openxmlformats.org/spreadsheetml/2006", b"purl.oclc.org/ooxml/spreadsheetml"
    assert "it is a Strict Open XML workbook" in refusal(with_xml(workbook(ROWS), *strict))
    with zipfile.ZipFile(out := io.BytesIO(), "w") as archive:
        archive.writestr("content.xml", "")
    assert "it is an OpenDocument" in refusal(out.getvalue())
    assert "damaged workbook" in refusal(workbook(ROWS)[:-200])
    assert ".xls" in refusal(b"\xd0\xcf\x11\xe0" + bytes(600), "plan.xls")


def test_without_the_extra_the_message_says_what_to_install(monkeypatch):
    data = workbook(ROWS)
    monkeypatch.setattr(files, "find_spec", lambda name: None)
    assert "pip install openpyxl" in refusal(data)
