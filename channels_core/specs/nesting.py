"""How deep a document may be, so that nothing that walks or prints it runs out of stack."""

from channels_core.errors import InputError

MAX_DEPTH = 32


def check_depth(document: object) -> None:
    level = [document]
    for _ in range(MAX_DEPTH + 1):
        # By identity, since a document from Python or YAML may hold one list many times.
        nested = {id(each): each for each in level if isinstance(each, dict | list | tuple)}
        if not nested:
            return
        level = [
            item
            for each in nested.values()
            for item in (each.values() if isinstance(each, dict) else each)
        ]
    raise InputError(f"nested too deeply; allowed: up to {MAX_DEPTH} levels")
