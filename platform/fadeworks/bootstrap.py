"""Brings Django up inside a command."""

import os
from collections.abc import Mapping

import django
from django.core.management import call_command
from django.db import OperationalError, connection

from fadeworks.embedded.data_directory import StartupError


def set_up_django(environment: Mapping[str, str] | None = None) -> None:
    if environment is None:
        os.environ.setdefault("DJANGO_SETTINGS_MODULE", "fadeworks.settings")
    else:
        os.environ.update(environment, DJANGO_SETTINGS_MODULE="fadeworks.settings")
    django.setup()


def prepare_database() -> None:
    """Migrate, and load this version's examples."""
    from fadeworks.scenarios.examples import load_examples

    try:
        connection.ensure_connection()
    except OperationalError as error:
        raise StartupError(f"cannot reach the database: {error}") from None
    call_command("migrate", verbosity=0, skip_checks=True)
    load_examples()
