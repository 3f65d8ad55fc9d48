"""Where an installation keeps its things, as the `LATIDO_*` variables say."""

import hashlib
import math
import os
import secrets
import ssl
from importlib.util import find_spec
from pathlib import Path
from typing import Any
from urllib.parse import parse_qsl, quote, unquote, urlencode, urlsplit

from filelock import FileLock
from platformdirs import user_data_path

from analysis.errors import InputError

_LONGEST_SOCKET_PATH = 100  # the kernel allows 104 to 108 bytes
_S3_SWITCHES = ("verify", "use_ssl", "use_threads", "file_overwrite", "querystring_auth", "gzip")
_S3_COUNTS = ("max_memory_size", "querystring_expire")
_SWITCH_WORDS = {
    **dict.fromkeys(("true", "yes", "on", "1"), True),
    **dict.fromkeys(("false", "no", "off", "0"), False),
}


def named_data_dir() -> Path:
    """Where the data folder is, or would be."""
    given = os.environ.get("LATIDO_DATA_DIR")
    return (Path(given).expanduser() if given else user_data_path("latido")).resolve()


def data_dir() -> Path:
    """The data folder, made private if it is new."""
    folder = named_data_dir()
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        problem = error.strerror
    else:
        if os.access(folder, os.W_OK):
            return folder
        problem = "it is read-only"
    raise InputError(
        f"The data folder {folder} cannot be used: {problem}. Set LATIDO_DATA_DIR to another."
    )


def may_be_installed() -> bool:
    """False if the variables plainly lead to no installation. Nothing is made by asking."""
    folder = named_data_dir()
    config = database(folder)
    if config["ENGINE"].endswith("sqlite3"):
        return Path(config["NAME"]).is_file()
    return folder.is_dir() or bool(os.environ.get("LATIDO_STORAGE_URL"))


def described() -> str:
    """The data folder, with any database or storage that is elsewhere, and no password."""
    elsewhere = []
    for what in ("database", "storage"):
        if url := os.environ.get(f"LATIDO_{what.upper()}_URL"):
            parts = urlsplit(url)
            elsewhere.append(f"{what} {parts.netloc.rpartition('@')[2]}{parts.path}")
    return str(named_data_dir()) + (f" ({', '.join(elsewhere)})" if elsewhere else "")


def secret_key(folder: Path) -> str:
    """`LATIDO_SECRET_KEY`, or a key made once and kept in the data folder."""
    if key := os.environ.get("LATIDO_SECRET_KEY"):
        return key
    path = folder / "secret-key"
    with FileLock(folder / "secret-key.lock"):
        if not path.exists() or not path.stat().st_size:
            path.touch(mode=0o600)
            path.write_text(secrets.token_urlsafe(50))
        return path.read_text().strip()


def broker_socket(folder: Path) -> Path:
    """The embedded broker's socket: in the data folder, unless that path is too long for one."""
    path = folder / "run" / "broker.sock"
    if len(os.fsencode(path)) <= _LONGEST_SOCKET_PATH and str(path).isascii():
        return path
    digest = hashlib.sha256(secret_key(folder).encode() + os.fsencode(folder)).hexdigest()
    return Path("/tmp") / f"latido-{digest[:24]}" / "broker.sock"


def redis_url() -> str:
    """`LATIDO_REDIS_URL`, if set. With TLS it tells every client to check certificate and host.

    The clients' own defaults differ, and Celery's is to check nothing. Options in the URL stay.
    """
    url, authority = (os.environ.get(f"LATIDO_REDIS_{x}", "") for x in ("URL", "CA_FILE"))
    address, _, query = url.partition("?")
    if not address.lower().startswith("rediss://"):
        if authority:
            raise InputError("LATIDO_REDIS_CA_FILE needs a LATIDO_REDIS_URL that is rediss://.")
        return url
    options = dict(parse_qsl(query))
    check = options.get("ssl_cert_reqs", "required").lower().removeprefix("cert_")
    if check not in ("required", "optional", "none"):  # Celery takes any other word for none
        raise InputError(f"In LATIDO_REDIS_URL, ssl_cert_reqs must be required or none: '{check}'.")
    options["ssl_cert_reqs"] = check
    options.setdefault("ssl_check_hostname", str(check != "none").lower())
    if authority:
        options["ssl_ca_certs"] = str(Path(authority).expanduser().absolute())
        try:
            ssl.create_default_context(cafile=options["ssl_ca_certs"])
        except OSError:
            raise InputError(
                f"LATIDO_REDIS_CA_FILE must be a readable file of PEM certificates: {authority}."
            ) from None
    return f"rediss{address[6:]}?{urlencode(options, quote_via=quote)}"


def database(folder: Path) -> dict[str, Any]:
    """Django's settings for `LATIDO_DATABASE_URL`, or for SQLite in the data folder."""
    import dj_database_url

    config: dict[str, Any] = {
        "ENGINE": "django.db.backends.sqlite3",
        "NAME": folder / "latido.sqlite3",
    }
    if url := os.environ.get("LATIDO_DATABASE_URL"):
        try:
            config = dict(dj_database_url.parse(url))
        except ValueError:
            raise InputError(
                "LATIDO_DATABASE_URL must look like postgres://user:password@host/name."
            ) from None
    if config["ENGINE"].endswith("postgresql"):
        _require("psycopg", "PostgreSQL")
    elif not config["ENGINE"].endswith("sqlite3"):
        raise InputError("LATIDO_DATABASE_URL must name a PostgreSQL or SQLite database.")
    else:
        config["OPTIONS"] = {
            "transaction_mode": "IMMEDIATE",
            "timeout": 30,
            "init_command": "PRAGMA journal_mode=WAL; PRAGMA secure_delete=ON;",
        }
    return config


def storage(folder: Path) -> dict[str, Any]:
    """Django's settings for `LATIDO_STORAGE_URL`, or for files in the data folder."""
    url = urlsplit(os.environ.get("LATIDO_STORAGE_URL", ""))
    if url.scheme == "s3":
        _require("storages", "S3 storage")
        options = {"bucket_name": url.netloc, "location": url.path.strip("/")}
        return {
            "BACKEND": "project.s3.StreamingS3Storage",
            "OPTIONS": {**options, **{k: _s3_option(k, v) for k, v in parse_qsl(url.query)}},
        }
    if url.scheme not in ("", "file"):
        raise InputError("LATIDO_STORAGE_URL must look like s3://bucket/prefix or file:///folder.")
    return {
        "BACKEND": "django.core.files.storage.FileSystemStorage",
        "OPTIONS": {"location": url.path or folder / "files"},
    }


def email() -> dict[str, Any]:
    """Django's settings for `LATIDO_EMAIL_URL`. Without it, no mail is sent."""
    url = urlsplit(os.environ.get("LATIDO_EMAIL_URL", ""))
    if not url.scheme:
        return {}
    sender = dict(parse_qsl(url.query)).get("from")
    if url.scheme not in ("smtp", "smtps") or not url.hostname or not sender:
        raise InputError("LATIDO_EMAIL_URL must look like smtp://user:password@host?from=ADDRESS.")
    return {
        "SENDS_EMAIL": True,
        "DEFAULT_FROM_EMAIL": sender,
        "EMAIL_HOST": url.hostname,
        "EMAIL_PORT": url.port or (465 if url.scheme == "smtps" else 587),
        "EMAIL_HOST_USER": unquote(url.username or ""),
        "EMAIL_HOST_PASSWORD": unquote(url.password or ""),
        "EMAIL_USE_SSL": url.scheme == "smtps",
        "EMAIL_USE_TLS": url.scheme == "smtp" and url.hostname not in ("localhost", "127.0.0.1"),
        "EMAIL_TIMEOUT": 15,
    }


def number(name: str, default: float) -> float:
    """A variable that holds a number above zero."""
    text = os.environ.get(name, "")
    try:
        value = float(text or default)
    except ValueError:
        value = math.nan
    if not 0 < value < math.inf:
        raise InputError(f"{name} must be a number above 0, not '{text}'.")
    return value


def names(name: str) -> list[str]:
    """A variable that holds a list with commas between."""
    return [part.strip() for part in os.environ.get(name, "").split(",") if part.strip()]


def _s3_option(name: str, text: str) -> object:
    """A query holds only text, and to boto3 the text `false` is true."""
    if name in _S3_SWITCHES and text.lower() in _SWITCH_WORDS:
        return _SWITCH_WORDS[text.lower()]
    if name in _S3_COUNTS and text.isdecimal():
        return int(text)
    is_certificate = name == "verify" and Path(text).exists()
    if name in (*_S3_SWITCHES, *_S3_COUNTS) and not is_certificate:
        wanted = "a whole number" if name in _S3_COUNTS else "true or false"
        also = ", or a file of certificates" if name == "verify" else ""
        raise InputError(f"In LATIDO_STORAGE_URL, {name} must be {wanted}{also}, not '{text}'.")
    return text


def _require(module: str, what: str) -> None:
    if find_spec(module) is None:
        raise InputError(f'{what} needs Latido\'s server extras: pip install ".[server]".')
