"""`latido link`: a one-time link, for a lost password or a spent first link."""

import argparse

from analysis.errors import InputError
from project.commands.up import DEFAULT_PORT
from project.local.database import open_installation


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("email", nargs="?", help="the account; by default the first one")
    parser.add_argument("--reset", action="store_true", help="ask for a new password")


def run(arguments: argparse.Namespace) -> None:
    open_installation(create=False)
    from django.conf import settings

    from studies.accounts.models import User
    from studies.accounts.services import new_link

    user = User.objects.owner()
    if arguments.email:
        user = User.objects.filter(email=arguments.email.lower()).first()
        if user is None:
            raise InputError(f"No account has the email {arguments.email}.")
    last_served = settings.DATA_DIR / "address"
    address = (
        last_served.read_text() if last_served.exists() else f"http://127.0.0.1:{DEFAULT_PORT}"
    )
    print(address + new_link(user, set_up=arguments.reset))
