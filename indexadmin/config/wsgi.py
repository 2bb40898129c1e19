"""The web application: `gunicorn indexadmin.config.wsgi`."""

import os

from django.core.wsgi import get_wsgi_application
from django.urls import get_resolver

from indexadmin.config.connections import refuse_to_start_if_unfit

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "indexadmin.config.settings")
application = get_wsgi_application()
refuse_to_start_if_unfit()
# Import every view now: gunicorn's --preload then does it once, and no visitor waits for it.
get_resolver().reverse_dict  # noqa: B018
