"""What the bridge takes from the config, and from the secrets' files that the config names."""

import os
import ssl
import stat
from dataclasses import dataclass, field
from pathlib import Path

from pydantic import ValidationError

from trackerd import text
from trackerd.bridge import sending
from trackerd.config import load, places, source
from trackerd.config.meters import TopicAnemometer
from trackerd.config.network import Alerts, Mqtt
from trackerd.errors import ConfigError

_MOST_BYTES = 16_000
_MOST_URLS = 10


@dataclass(frozen=True)
class Settings:
    """Everything that the bridge runs on. Two are equal if a reload would change nothing."""

    places: places.Places
    mqtt: Mqtt | None = None
    alerts: Alerts | None = None
    shared_wind: TopicAnemometer | None = None
    parts: frozenset[str] = frozenset()  # what the array has, such as `pump` or `tilt`
    password: str | None = field(default=None, repr=False)
    urls: tuple[sending.Url, ...] = field(default=(), repr=False)

    @property
    def name(self) -> str:
        return self.mqtt.topic if self.mqtt else os.uname().nodename


def read(path: Path) -> Settings:
    config = load.load(path).config
    mqtt = config.mqtt
    alerts = config.alerts
    meter = config.wind.anemometer if config.wind else None
    if mqtt:
        tls_context(mqtt)  # so that a bad ca_file is refused with the rest
    return Settings(
        places.find(path),
        mqtt,
        alerts,
        shared_wind=meter if isinstance(meter, TopicAnemometer) else None,
        parts=config.fitted,
        password=_password(mqtt.password_file) if mqtt and mqtt.password_file else None,
        urls=_urls(alerts.urls_file) if alerts else (),
    )


def alerts_alone(path: Path) -> Settings | None:
    """A broken config stops the daemon. If its `alerts` section is valid, the owner is told."""
    try:
        alerts = Alerts.model_validate(source.read(path).value(("alerts",)))
        return Settings(places.find(path), alerts=alerts, urls=_urls(alerts.urls_file))
    except (ConfigError, ValidationError):
        return None


def files_named(path: Path) -> list[str]:
    """The other files that `read` would open, even if the config or one of them is at fault."""
    keys = (("mqtt", "password_file"), ("mqtt", "ca_file"), ("alerts", "urls_file"))
    try:
        given = source.read(path)
    except ConfigError:
        return []
    return [name for name in map(given.value, keys) if isinstance(name, str)]


def tls_context(mqtt: Mqtt) -> ssl.SSLContext | None:
    try:
        return ssl.create_default_context(cafile=mqtt.ca_file) if mqtt.tls else None
    except ssl.SSLError:
        raise ConfigError(f"{mqtt.ca_file}: this is not a PEM certificate.") from None
    except OSError as error:
        raise ConfigError(f"{mqtt.ca_file}: cannot read it: {error.strerror}.") from None


def permission_warnings(settings: Settings) -> list[str]:
    """A warning for each secret that any user can read."""
    mqtt = settings.mqtt
    alerts = settings.alerts
    return [
        f"any user can read {name}. Run `sudo chmod o= {name}`"
        for name in (mqtt.password_file if mqtt else None, alerts.urls_file if alerts else None)
        if name
        and os.stat(name).st_mode & stat.S_IROTH
        and all(folder.stat().st_mode & stat.S_IXOTH for folder in Path(name).parents)
    ]


def _lines(path: str) -> list[tuple[int, str]]:
    """Each line that is not blank, with its number. No error quotes one."""
    try:
        with open(path, "rb") as file:
            data = file.read(_MOST_BYTES + 1)
    except OSError as error:
        raise ConfigError(
            f"{path}: cannot read it: {error.strerror}. "
            "The bridge's user must be able to read it. To run the bridge by hand, use sudo."
        ) from None
    if len(data) > _MOST_BYTES:
        raise ConfigError(
            f"{path}: the file is over 16 kB, which is too long for a secret. Check its name."
        )
    lines = text.decode(data).replace("\ufeff", "").splitlines()
    return [(number, line.strip()) for number, line in enumerate(lines, 1) if line.strip()]


def _require_readable(path: str, number: int, line: str) -> None:
    if not line.replace("\t", "").replace("\xa0", "").isprintable() or "\ufffd" in line:
        raise ConfigError(
            f"{path}:{number}: holds a character that cannot be read. Save the file as UTF-8."
        )


def _password(path: str) -> str:
    lines = _lines(path)
    if len(lines) != 1:
        raise ConfigError(
            f"{path}: the file must hold only the password, but has {len(lines)} lines."
        )
    _require_readable(path, *lines[0])
    return lines[0][1]


def _urls(path: str) -> tuple[sending.Url, ...]:
    urls: dict[str, sending.Url] = {}
    for number, line in _lines(path):
        if line.startswith("#"):
            continue
        _require_readable(path, number, line)
        # Apprise would take the rest of the line for a part of the token, and say nothing.
        if any(word.startswith("#") or "://" in word for word in line.split()[1:]):
            raise ConfigError(f"{path}:{number}: give each URL and each comment a line of its own.")
        urls.setdefault(line, sending.Url(line, f"{path}:{number}"))
    if not 0 < len(urls) <= _MOST_URLS:
        raise ConfigError(
            f"{path}: the file needs from 1 to {_MOST_URLS} Apprise URLs, one on each line, "
            f"but has {len(urls)}."
        )
    sending.check(list(urls.values()))
    return tuple(urls.values())
