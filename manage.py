#!/usr/bin/env python
"""Django's commands, against the data directory's services, which start if they are not up."""

import sys

from django.core.management import execute_from_command_line

from fadeworks.bootstrap import set_up_django
from fadeworks.embedded.data_directory import DataDirectory
from fadeworks.embedded.services import any_services

if __name__ == "__main__":
    with any_services(DataDirectory.at()) as environment:
        set_up_django(environment)
        execute_from_command_line(sys.argv)
