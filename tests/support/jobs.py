"""Jobs that run in the test's own process."""

import io

import numpy as np
from django.core.files.uploadedfile import SimpleUploadedFile

import channels_core
from fadeworks.jobs import queue
from fadeworks.uploads.keeping import store_upload
from fadeworks_workers.runner import run_job

RAYLEIGH = {"model": "flat", "sample_rate_hz": 1000, "max_doppler_hz": 30, "samples": 20_000}


def fading_file(gain=1):
    np.save(file := io.BytesIO(), gain * channels_core.channel(RAYLEIGH).gains(0, 20_000).ravel())
    return file.getvalue()


def ran(job):
    run_job(job.pk)
    job.refresh_from_db()
    assert job.status == "succeeded", job.error
    return job


def simulated(scenario, **options):
    return ran(queue.submit(scenario.head.author, scenario.head, "simulate", {}, **options))


def analysed(user, analysis, name, content, **settings):
    upload = store_upload(user.teams.first(), user, [SimpleUploadedFile(name, content)])
    return ran(queue.submit(user, None, analysis, settings, upload=upload))
