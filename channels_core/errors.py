"""Errors that a user can act on. Anything else that escapes the core is a bug."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple


class FadeworksError(Exception):
    """An expected failure whose message can be shown as it is."""


class Problem(NamedTuple):
    """One thing wrong with a document. `field` is a dotted path, empty for the whole."""

    field: str
    message: str

    def __str__(self) -> str:
        return f"{self.field}: {self.message}" if self.field else self.message


class InputError(FadeworksError, ValueError):
    """Bad input, with everything that is wrong with it."""

    def __init__(self, problems: str | Sequence[Problem]) -> None:
        self.problems = [Problem("", problems)] if isinstance(problems, str) else list(problems)
        super().__init__("; ".join(str(problem) for problem in self.problems))

    @classmethod
    def at(cls, field: str, message: str) -> "InputError":
        return cls([Problem(field, message)])

    def about(self, file: str) -> "InputError":
        """Naming the file, and still the setting where there is one."""
        return InputError(
            [
                Problem(field, f"{message} (in {file})" if field else f"{file}: {message}")
                for field, message in self.problems
            ]
        )

    @classmethod
    @contextmanager
    def under(cls, parent: str) -> Iterator[None]:
        """Report the problems of a nested document by their path from the outer one."""
        try:
            yield
        except InputError as error:
            nested = [Problem(f"{parent}.{p.field}".rstrip("."), p.message) for p in error.problems]
            raise cls(nested) from None
