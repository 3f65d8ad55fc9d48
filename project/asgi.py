"""The ASGI application: Django for HTTP, Channels for WebSockets."""

import os

from django.core.asgi import get_asgi_application

from project.starting import kept_for_good

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "project.settings")
with kept_for_good():
    django_application = get_asgi_application()

    from channels.routing import ProtocolTypeRouter, URLRouter
    from django.urls import re_path

    from project.finishing import SeeingThrough
    from project.turns import TakingTurns
    from project.unchanged import AnsweringUnchanged
    from project.urls import APPS
    from studies.accounts.sockets import socket_authentication
    from studies.core.sockets import NoSuchSocket
    from studies.intake.bodies import BoundedBodies

socket_urlpatterns = [
    *(route for app in APPS for route in getattr(app, "sockets", ())),
    re_path(r"", NoSuchSocket.as_asgi()),
]

application = ProtocolTypeRouter(
    {
        "http": AnsweringUnchanged(BoundedBodies(TakingTurns(SeeingThrough(django_application)))),
        "websocket": socket_authentication(URLRouter(socket_urlpatterns)),
    }
)
