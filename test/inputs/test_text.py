import gzip

import pytest

from cav_corridor_ros.errors import InputError
from cav_corridor_ros.inputs import parse_yaml, read_text

TEXT = "name: café\nspeed: 1.5\n"


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_every_way_of_saving_gives_the_same_text(tmp_path, pack, encoding, newline):
    (tmp_path / "file").write_bytes(pack(TEXT.replace("\n", newline).encode(encoding)))
    assert read_text(tmp_path / "file") == TEXT


def test_an_unknown_code_page_spoils_only_the_comment(tmp_path, caplog):
    (tmp_path / "file").write_bytes("# 交差点\nspeed: 1.5".encode("cp932"))
    assert parse_yaml(read_text(tmp_path / "file"), "file") == {"speed": 1.5}
    assert not caplog.records


def test_a_guess_that_may_spoil_a_name_is_reported_once(tmp_path, caplog):
    (tmp_path / "file").write_bytes("name: дорога".encode("cp1251"))
    assert read_text(tmp_path / "file") == read_text(tmp_path / "file")
    (message,) = caplog.messages
    assert "file: not UTF-8, so read as Windows-1252" in message


def test_an_xml_declaration_picks_the_code_page(tmp_path):
    text = '<?xml version="1.0" encoding="windows-1251"?><a b="дорога"/>'
    (tmp_path / "file").write_bytes(text.encode("cp1251"))
    assert read_text(tmp_path / "file") == text


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"PK\x03\x04\x14\x00\x06\x00\x08\x08" + b"spreadsheet" * 9, "not a text file"),
        (gzip.compress(TEXT.encode())[:-6], "gzip data is damaged"),
        (TEXT.encode("utf-16")[:-1], "cannot be read as utf-16"),
    ],
    ids=["binary", "cut gzip", "cut UTF-16"],
)
def test_a_damaged_file_is_refused_with_its_cause(tmp_path, data, cause):
    (tmp_path / "file").write_bytes(data)
    with pytest.raises(InputError, match=cause):
        read_text(tmp_path / "file")
