"""Synthetic sheets in old Excel's and LibreOffice's formats, and in the code pages of Europe and Asia."""

import datetime
from decimal import Decimal

import numpy as np
import odfdo
import pytest
import xlwt

import mcm_unifac_plugin as mcm

PAIR = ["ethanol", "water"]
HEADER = ["t/°C", "P/kPa", "x1 / mol%", "y1"]
EXPECTED = [[359.55, 101325, 0.005, 0.06], [354.75, 101325, 0.3, 0.57]]


def write_xls(path, first_x):
    """The second x1 is formatted as a percentage."""
    book = xlwt.Workbook()
    sheet = book.add_sheet("Sheet1")
    for line, row in enumerate([HEADER, [86.4, 101.325, first_x, 0.06], [81.6, 101.325, 0.3, 0.57]]):
        for column, value in enumerate(row):
            style = "0%" if (line, column) == (2, 2) else "D-MMM" if isinstance(value, datetime.date) else "General"
            sheet.write(line + 2, column + 1, value, xlwt.easyxf(num_format_str=style))
    book.save(path)


def write_ods(path, first_x):
    document, table = odfdo.Document("spreadsheet"), odfdo.Table("Sheet1")
    table.append_row(odfdo.Row(repeated=2))
    for values in [HEADER, [86.4, 101.325, first_x, 0.06], [81.6, 101.325, Decimal("0.3"), 0.57]]:
        row = odfdo.Row()
        for value in values:
            row.append_cell(odfdo.Cell(value, cell_type="percentage" if isinstance(value, Decimal) else None))
        row.append_cell(odfdo.Cell(repeated=16_000))
        table.append_row(row)
    table.append_row(odfdo.Row(repeated=1_000_000))
    document.body.clear()
    document.body.append(table)
    document.save(path)


@pytest.mark.parametrize(("name", "write"), [("lab.xls", write_xls), ("lab.ods", write_ods)])
def test_a_workbook_is_read_as_it_is_shown(tmp_path, name, write):
    write(tmp_path / name, 0.5)
    for source in (tmp_path / name, tmp_path):
        rows = mcm.read_measurements(source, PAIR).rows
        np.testing.assert_allclose(rows[["T", "P", "x1", "y1"]], EXPECTED)
        assert rows.line.tolist() == [4, 5]
    write(tmp_path / name, datetime.date(2024, 5, 8))
    with pytest.raises(mcm.DataError, match=r"line 4.*2024-05-08.* is no number"):
        mcm.read_measurements(tmp_path / name, PAIR)
    (tmp_path / name).write_bytes((tmp_path / name).read_bytes()[:700])
    with pytest.raises(mcm.DataError, match=f"{name} is damaged"):
        mcm.read_measurements(tmp_path / name, PAIR)


def test_text_that_calls_itself_xls_is_text(tmp_path):
    (tmp_path / "lab.xls").write_text("T/K\tgamma_inf\n298.15\t3.9")
    assert np.exp(mcm.read_measurements(tmp_path / "lab.xls", PAIR).rows.value.item()) == pytest.approx(3.9)


@pytest.mark.parametrize(
    ("note", "encoding"),
    [
        ("vzorek byl částečně zakalený, ťuk", "cp1250"),
        ("проба была слегка мутной", "cp1251"),
        ("試料はわずかに濁っていた。", "cp932"),
        ("样品略显浑浊，需要重新测量", "gbk"),
        ("시료가 약간 탁하게 보였습니다", "cp949"),
        ("δείγμα ελαφρώς θολό", "cp1253"),
        ("ἀρχή 🧪", "utf-7"),
        ("ตัวอย่างขุ่นเล็กน้อย", "cp874"),
        ("Å ø É ç", "cp850"),
    ],
)
def test_a_note_in_any_code_page_leaves_the_numbers_readable(tmp_path, note, encoding):
    (tmp_path / "lab.csv").write_bytes(b"T/K;gamma_inf;note\n298,15;3,9;" + note.encode(encoding) + b"\n313,15;4,6;")
    assert np.exp(mcm.read_measurements(tmp_path / "lab.csv", PAIR).rows.value).tolist() == pytest.approx([3.9, 4.6])
