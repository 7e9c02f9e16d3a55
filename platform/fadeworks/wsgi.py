"""The WSGI application."""

import gc

from django.conf import settings
from django.core.wsgi import get_wsgi_application
from django.urls import get_resolver

from fadeworks.bootstrap import set_up_django

set_up_django()
settings.SCRATCH_ROOT.mkdir(parents=True, exist_ok=True)  # uploads and S3 downloads spill there
application = get_wsgi_application()
get_resolver().check()  # imports every view now, and not during the first request
gc.freeze()  # or each full collection walks all that was imported, and stalls every thread
