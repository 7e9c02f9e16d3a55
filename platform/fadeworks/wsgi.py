"""The WSGI application."""

from django.conf import settings
from django.core.wsgi import get_wsgi_application
from django.urls import get_resolver

from fadeworks.bootstrap import set_up_django
from fadeworks.starting import loading

with loading():
    set_up_django()
    application = get_wsgi_application()
    get_resolver().check()  # imports every view now, and not during the first request
settings.SCRATCH_ROOT.mkdir(parents=True, exist_ok=True)  # uploads and S3 downloads spill there
