"""`fadeworks user`: accounts, whether or not the platform is running."""

from argparse import Namespace

from django.db import connections

from fadeworks.bootstrap import prepare_database, set_up_django
from fadeworks.embedded.data_directory import DataDirectory
from fadeworks.embedded.services import any_services


def add(arguments: Namespace) -> int:
    data = DataDirectory.at(arguments.data_dir)
    with any_services(data) as environment:
        set_up_django(environment)
        prepare_database()
        from fadeworks.teams import accounts

        user = accounts.add_member(arguments.name, arguments.team, role=arguments.role)
        _, token = accounts.issue_token(user, "From the command line")
        link = data.recall("web").get("address", "http://127.0.0.1:8000") + accounts.password_path(
            user
        )
        connections.close_all()
    print(f"{user.username} is in the team {arguments.team}, in {data.root}")
    print(f"One-time link to set a password: {link}")
    print("API token, shown only now:")
    print(token)
    return 0
