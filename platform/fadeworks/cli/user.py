"""`fadeworks user`: accounts, whether or not the platform is running."""

from argparse import Namespace

from django.conf import settings

from fadeworks.bootstrap import installation, prepare_database
from fadeworks.embedded.data_directory import DataDirectory


def add(arguments: Namespace) -> int:
    data = DataDirectory.at(arguments.data_dir)
    with installation(data):
        prepare_database()
        from fadeworks.teams import accounts

        user = accounts.add_member(arguments.name, arguments.team, role=arguments.role)
        _, token = accounts.issue_token(user, "From the command line")
        address = settings.PUBLIC_URL or data.recall("web").get("address", "http://127.0.0.1:8000")
        link = address + accounts.password_path(user)
    print(f"{user.username} is in the team {arguments.team}, in {settings.PUBLIC_URL or data.root}")
    print(f"One-time link to set a password: {link}")
    print("API token, shown only now:")
    print(token)
    return 0


def unlock(arguments: Namespace) -> int:
    with installation(DataDirectory.at(arguments.data_dir)):
        prepare_database()
        from fadeworks.teams import accounts

        count = accounts.unlock(arguments.name)
    print(f"Forgot {count} wrong passwords of {arguments.name}")
    return 0
