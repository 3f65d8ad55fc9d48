"""Settings for a lab's server, behind a TLS proxy. `latido web` and `latido worker` use them."""

import os

from analysis.errors import InputError
from project import environment

if missing := [
    name for name in ("LATIDO_SECRET_KEY", "LATIDO_ALLOWED_HOSTS") if not os.environ.get(name)
]:
    raise InputError(f"A server needs {' and '.join(missing)}. See docs/deployment.md.")
if len(_key := os.environ["LATIDO_SECRET_KEY"]) < 50 or len(set(_key)) < 5:
    raise InputError("LATIDO_SECRET_KEY must be at least 50 random characters.")
if "*" in environment.names("LATIDO_ALLOWED_HOSTS"):
    raise InputError("LATIDO_ALLOWED_HOSTS must name each host, not '*'.")

from project.settings import *  # noqa: F403
from project.settings import LOGGING, SILENCED_SYSTEM_CHECKS

SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = (
    os.environ.get("LATIDO_HTTPS") != "0"
)
SECURE_REDIRECT_EXEMPT = [r"^healthz$"]
SECURE_HSTS_SECONDS = 365 * 86400
SECURE_HSTS_INCLUDE_SUBDOMAINS = True
# Asking browsers to preload a name is for whoever owns the domain.
SILENCED_SYSTEM_CHECKS = [*SILENCED_SYSTEM_CHECKS, "security.W021"]

LOGGING["formatters"]["plain"] = {"()": "project.logs.JsonFormatter"}
LOGGING["loggers"]["latido"] = {"level": "INFO"}
LOGGING["loggers"] |= {
    name: {"handlers": [], "propagate": True, "level": "WARNING"} for name in ("uvicorn", "celery")
}
