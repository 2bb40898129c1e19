"""Settings, URLs and the Celery and WSGI applications."""
