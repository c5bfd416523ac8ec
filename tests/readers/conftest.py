import openpyxl
import pytest


@pytest.fixture
def write(tmp_path):
    """Write text or bytes to a file, with the line ends as given."""

    def write_file(content, encoding="utf-8", name="run.csv"):
        path = tmp_path / name
        path.write_bytes(content.encode(encoding) if isinstance(content, str) else content)
        return path

    return write_file


@pytest.fixture
def write_book(tmp_path):
    """Write a workbook from the rows of each sheet."""

    def write_file(**sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return write_file
