#!/usr/bin/env python
"""Django's commands, against DATABASE_URL and REDIS_URL or the data directory's own servers."""

import sys

from django.core.management import execute_from_command_line

from channels_core.errors import FadeworksError
from fadeworks.bootstrap import set_up_django
from fadeworks.embedded.data_directory import DataDirectory
from fadeworks.embedded.services import any_services

if __name__ == "__main__":
    try:
        with any_services(DataDirectory.at()) as environment:
            set_up_django(environment)
            execute_from_command_line(sys.argv)
    except FadeworksError as error:
        sys.exit(f"manage.py: {error}")
