"""What a measurement may weigh. Each limit is tested before the memory is taken."""

from channels_core.errors import InputError

FILE_BYTES = 2**28
TEXT_BYTES = 2**26
UNPACKED_BYTES = 2**29  # of one file that is compressed within
CAMPAIGN_BYTES = 2**34  # of all the files of one analysis, which are read one at a time
VALUES = 2**25
FILES = 5000


def within(what: str, size: int, limit: int) -> None:
    if size > limit:
        raise InputError(f"{what} {size} bytes; allowed: up to {limit // 2**20} MiB")


def few_values(count: int) -> None:
    if count > VALUES:
        raise InputError(f"holds {count} values or more; allowed: up to {VALUES}")
