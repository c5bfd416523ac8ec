import gzip
import subprocess
import sys

import pytest

from railphase._readers import read_runs, text
from railphase.study._file.parse import read_text

RUN = "train;t [s];x [km];P [MW];{extra}\n{name};0;0;1;5\n{name};60;1;2;5\n"


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings_that_need_no_option(write, encoding):
    content = RUN.format(name="Zürich–Genf", extra="°C")
    path = write(content.replace("\n", "\r\n"), encoding)
    assert read_text(path) == content
    assert read_runs(path)[0].name == "Zürich–Genf"


@pytest.mark.parametrize(
    ("name", "encoding"), [("Plzeň", "cp1250"), ("Сапсан", "cp1251"), ("复兴号", "gbk")]
)
def test_a_code_page_is_asked_for_only_where_it_matters(write, name, encoding):
    assert read_runs(write(RUN.format(name="A", extra=name), encoding))[0].name == "A"
    path = write(RUN.format(name=name, extra="v"), encoding)
    with pytest.raises(ValueError, match=r"row 2, column 'train'.*encoding="):
        read_runs(path)
    with pytest.raises(ValueError, match="line 2: the text is not UTF-8"):
        read_text(path)
    assert read_runs(path, encoding=encoding)[0].name == name


@pytest.mark.parametrize(
    ("header", "name", "encoding"),
    [
        ("车次,时间(秒),位置(公里),功率(千瓦)", "复兴号", "gbk"),
        ("列車,時刻[s],位置[km],電力[kW]", "のぞみ", "cp932"),
        ("Поезд,Время [сек],Путь [км],Мощность [кВт]", "Сапсан", "cp1251"),
    ],
)
def test_known_headings_tell_the_code_page(write, header, name, encoding):
    (run,) = read_runs(write(f"{header}\n{name},0,0,1000\n{name},60,1,2000\n", encoding))
    assert (run.name, run.p_mw.tolist()) == (name, [1, 2])


def test_a_wrong_encoding_names_the_line(write):
    with pytest.raises(ValueError, match="line 2: byte 0xfc is not valid utf-8"):
        read_runs(write("a\nü", "cp1252"), encoding="utf-8")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (gzip.compress(b"0,0,0", mtime=1_700_000_000), "gzip"),
        (gzip.compress(b"0,0,0", mtime=0), "gzip"),
        (bytes(range(256)) * 4, "binary"),
    ],
    ids=["gzip", "gzip with as many zeros as UTF-16", "binary"],
)
def test_files_that_are_not_text(write, content, message):
    with pytest.raises(ValueError, match=message):
        read_runs(write(content))


def test_a_missing_file(tmp_path):
    with pytest.raises(FileNotFoundError, match=r"absent\.csv"):
        read_runs(tmp_path / "absent.csv")


def test_the_size_limit(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(text.MOST_FILE_BYTES + 1)
    with pytest.raises(ValueError, match="limit of 256 MiB"):
        read_runs(tmp_path / "huge.csv")


def test_the_row_limit(write):
    with pytest.raises(ValueError, match="limit of 10,000,000"):
        read_runs(write("\n" * 10_000_001))


def test_a_text_file_needs_no_optional_library(write):
    script = (
        "import sys; from railphase._readers import read_runs; read_runs(sys.argv[1]); "
        "print(*{'pandas', 'python_calamine', 'charset_normalizer'} & set(sys.modules))"
    )
    path = write(RUN.format(name="A", extra="v"))
    assert subprocess.check_output([sys.executable, "-c", script, path], text=True).strip() == ""
