"""The Celery worker, the job runner and the sweeper."""
