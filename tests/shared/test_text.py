import pytest

from trisect._shared.text import decode

TEXT = "température;€\r\n1,5;2\r\n"


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_every_usual_encoding_gives_the_same_text(encoding):
    assert decode(TEXT.encode(encoding)) == TEXT


def test_a_big_endian_mark_is_dropped():
    assert decode(("\ufeff" + TEXT).encode("utf-16-be")) == TEXT


def test_utf_16_in_another_script_needs_no_mark():
    assert decode("温度,圧力,一,value\n".encode("utf-16-le")) == "温度,圧力,一,value\n"


def test_a_stray_zero_byte_does_not_make_utf_16():
    assert decode(b"x,value\n1,2\n\0") == "x,value\n1,2\n\0"


def test_a_utf_8_mark_outweighs_any_number_of_zero_bytes():
    assert decode(("\ufeff" + "a\0" * 20).encode()) == "a\0" * 20


def test_a_stray_byte_leaves_the_rest_utf_8():
    assert decode(TEXT.encode() + b"\xb0") == TEXT + "°"


def test_windows_1252_is_not_taken_for_utf_8_by_chance():
    assert decode("«\u00a0ÉTÉ\u00a0»".encode("cp1252")) == "«\u00a0ÉTÉ\u00a0»"


def test_any_bytes_are_text():
    assert len(decode(bytes(range(256)))) == 256
