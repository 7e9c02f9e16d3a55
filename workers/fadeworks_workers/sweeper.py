"""The sweeper's entry point: python -m fadeworks_workers.sweeper."""

import logging
import time

from django.db import Error, connection

from fadeworks.bootstrap import set_up_django

_PERIOD_S, _PURGE_PERIOD_S = 2, 3600


def main() -> None:
    set_up_django()
    from fadeworks.jobs.retention import purge
    from fadeworks_workers.sweep import sweep

    purge_at = time.monotonic()
    while True:
        try:
            sweep()
            if time.monotonic() >= purge_at:
                purge_at = time.monotonic() + _PURGE_PERIOD_S
                purge()
        except Error as error:
            logging.getLogger("fadeworks_workers").warning("no database: %s", error)
            connection.close()
        time.sleep(_PERIOD_S)


if __name__ == "__main__":
    main()
