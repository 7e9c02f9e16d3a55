"""The worker's entry point: celery -A fadeworks_workers.app worker."""

import os
from pathlib import Path

from celery import signals

from channels_core.warm_up import warm_up
from fadeworks.bootstrap import set_up_django
from fadeworks.broker import RUN_JOB_TASK, celery_app

set_up_django()

from fadeworks_workers.runner import run_job  # noqa: E402  (models need Django set up)

app = celery_app()
app.task(name=RUN_JOB_TASK)(run_job)


@signals.worker_init.connect
def _load_kernels(**_: object) -> None:
    """Before the pool forks, so that no job waits for the compiler."""
    warm_up()


@signals.worker_ready.connect
def _say_ready(**_: object) -> None:
    if path := os.environ.get("FADEWORKS_WORKER_READY_FILE"):
        Path(path).touch()
