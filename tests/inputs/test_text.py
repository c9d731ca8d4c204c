import pytest

from railopt.errors import InputError
from railopt.inputs.files.encoding import decode
from railopt.inputs.values.names import code_key, name_key


@pytest.mark.parametrize(
    ("text", "codec", "name"),
    [
        ('name = "西单"', "utf-8", "UTF-8"),
        ('name = "西单"', "utf-8-sig", "UTF-8"),
        ('\ufeffname = "西单"', "utf-16-le", "UTF-16-LE"),
        ('\ufeffname = "西单"', "utf-16-be", "UTF-16-BE"),
        ('name = "一号线"', "utf-16-le", "UTF-16-LE"),
        ('name = "一号线"', "utf-16-be", "UTF-16-BE"),
        ('\ufeffname = "x"', "utf-32-le", "UTF-32-LE"),
        ("车站1,车站2,亳州南\n", "gb18030", "GB18030"),
        ("A站,北京西站,T2航站楼\n", "gb18030", "GB18030"),
        ("Estação,Conceição\n", "cp1252", "Windows-1252"),
        ("Zürich,Béta,Größe\n", "cp1252", "Windows-1252"),
        ("King’s Cross – £5, café", "cp1252", "Windows-1252"),
    ],
)
def test_the_encoding_is_recognised(text, codec, name):
    assert decode(text.encode(codec), "f") == (text.removeprefix("\ufeff"), name)


def test_another_code_page_is_refused():
    data = "Киевская,Арбатская\n".encode("cp1251")
    with pytest.raises(InputError, match="encoding"):
        decode(data, "f")


def test_a_stray_byte_in_utf8_is_named_by_its_line():
    with pytest.raises(InputError, match="line 3"):
        decode("Zürich\nGenève\n".encode() + b"B\xe2le\n", "f")


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("MG Road", " mg\u00a0 road "),
        ("西单", "西\u3000单"),
        ("S1", "Ｓ１"),
        ("Café", "Cafe\u0301"),
        ("King's Cross", "King’s Cross\u200b"),
    ],
)
def test_spellings_of_one_name_share_a_key(one, other):
    assert name_key(one) == name_key(other)


def test_codes_differ_as_names_but_not_as_numbers():
    assert name_key("01") != name_key("1")
    assert code_key("01") == code_key("1") == code_key("1.0") != code_key("10")
