import pytest

from channels_core import InputError
from channels_core.specs.reading import MAX_JSON_BYTES, parse_json


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_any_unicode_encoding(encoding):
    assert parse_json('{"a":\r\n "µ"}\r\n'.encode(encoding)) == {"a": "µ"}


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b" ", "empty"),
        (b'{"seed": 1, "seed": 2}', '"seed" is given twice, as 1 and 2'),
        (b'{\n"a": 30,72}', "line 2, column 9"),
        ('{"a": "µ"}'.encode("cp1252"), "save the file as UTF-8"),
        (b"[" * 100_000, "nested too deeply"),
        (b"1" * 5000, "thousands of digits"),
        (b" " * (MAX_JSON_BYTES + 1), "4 MiB"),
    ],
    ids=range(7),
)
def test_refusals_name_the_cause(data, cause):
    with pytest.raises(InputError, match=cause):
        parse_json(data)
