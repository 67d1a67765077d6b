"""The sections that only `trackerd bridge` reads. They name secrets' files, and hold no secret."""

from typing import Annotated, Any, Self

from pydantic import AfterValidator, Field, model_validator

from trackerd.config.values import FullPath, Number, Section, Whole


def _topic(topic: str) -> str:
    if "+" in topic or "#" in topic or topic.startswith("$") or not topic.isprintable():
        raise ValueError("must be a topic such as farm/east, with no +, # or leading $")
    if not 0 < len(topic.rstrip("/")) <= 200:
        raise ValueError("must have from 1 to 200 characters")
    return topic.rstrip("/")


def _host(host: str) -> str:
    # An IPv6 address has several colons, and a name with its port has one.
    if not host or " " in host or "/" in host or host.count(":") == 1:
        raise ValueError("must be a name or an address alone. The port goes in `port`")
    return host


Topic = Annotated[str, AfterValidator(_topic)]


class _NoSecrets(Section):
    """Refuses a misplaced secret for the whole section, since an error at a key shows its value."""

    @model_validator(mode="before")
    @classmethod
    def _holds_no_secret(cls, data: Any) -> Any:
        for key, value in data.items() if isinstance(data, dict) else ():
            names_a_file = key in cls.model_fields and str(value).startswith("/")
            is_secret = key.lower().startswith(("pass", "url")) and value and not names_a_file
            if is_secret or "://" in str(value):
                raise ValueError(
                    "holds a password or a URL, and anyone may read this file. Those go in files "
                    "of their own, named by full path in mqtt.password_file and alerts.urls_file; "
                    "mqtt.host is a bare name"
                )
        return data


class Mqtt(_NoSecrets):
    """The broker, and what may come from it."""

    host: Annotated[str, AfterValidator(_host)]
    """The name or address of a broker that supports MQTT 5."""
    port: Whole | None = Field(None, ge=1, le=65535)
    """The broker's port. By default it is 1883, or 8883 with `tls`."""
    topic: Topic = "trackerd"
    """This tracker's name, with which all its topics begin. Each tracker needs its own."""
    commands: bool = False
    """If true, the bridge accepts commands from the broker, and Home Assistant has buttons."""
    username: str | None = None
    """The user name, if the broker needs a login."""
    password_file: FullPath | None = None
    """A file that holds only the password."""
    tls: bool = False
    """If true, the bridge encrypts, and checks the broker's certificate against `host`."""
    ca_file: FullPath | None = None
    """The PEM certificate of your own authority, to trust in place of the system's."""

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if self.password_file and not self.username:
            raise ValueError("has password_file, which needs `username`")
        if self.ca_file and not self.tls:
            raise ValueError("has ca_file, which needs `tls: true`")
        return self


class Alerts(_NoSecrets):
    """Where messages go, and how soon."""

    urls_file: FullPath
    """A file of Apprise URLs, one on each line."""
    after_s: Number = Field(300, ge=1, le=86_400)
    """How many seconds a fault must last before its alert. A latched fault is sent at once."""
