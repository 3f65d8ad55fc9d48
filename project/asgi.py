"""The ASGI application: Django for HTTP, Channels for WebSockets."""

import os

from django.core.asgi import get_asgi_application

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "project.settings")
django_application = get_asgi_application()

from channels.routing import ProtocolTypeRouter, URLRouter  # noqa: E402
from django.urls import re_path  # noqa: E402

from project.finishing import SeeingThrough  # noqa: E402
from project.turns import TakingTurns  # noqa: E402
from project.urls import APPS  # noqa: E402
from studies.accounts.sockets import socket_authentication  # noqa: E402
from studies.core.sockets import NoSuchSocket  # noqa: E402
from studies.intake.bodies import BoundedBodies  # noqa: E402

socket_urlpatterns = [
    *(route for app in APPS for route in getattr(app, "sockets", ())),
    re_path(r"", NoSuchSocket.as_asgi()),
]

application = ProtocolTypeRouter(
    {
        "http": BoundedBodies(TakingTurns(SeeingThrough(django_application))),
        "websocket": socket_authentication(URLRouter(socket_urlpatterns)),
    }
)
