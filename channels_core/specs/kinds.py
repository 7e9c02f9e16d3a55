"""A choice between specs, told apart by their `kind`."""

from collections.abc import Mapping
from typing import Any

from pydantic import BeforeValidator


def named_by_kind(
    variants: Any, aliases: Mapping[str, str] | None = None, usual: str | None = None
) -> BeforeValidator:
    """Lets "flat", in any letter case, stand for {"kind": "flat"}. An object that names no kind is
    of the usual one.
    """

    def expand(value: object) -> object:
        if isinstance(value, str):
            value = {"kind": value}
        if usual and isinstance(value, dict):
            value = {"kind": usual} | value
        if isinstance(value, dict) and isinstance(kind := value.get("kind"), str):
            return value | {"kind": (aliases or {}).get(kind.lower(), kind.lower())}
        return value

    return BeforeValidator(expand, json_schema_input_type=variants | str)
