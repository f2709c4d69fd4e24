"""The parameters of the store of events, and of where they are sent. None holds a secret."""

import socket
from dataclasses import dataclass
from datetime import tzinfo
from urllib.parse import urlsplit
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.base.parameter import ParameterGroup, parameter
from rgbd_tracking.base.text import quoted


@dataclass(frozen=True)
class EventParameters(ParameterGroup):
    prefix = "events"

    max_size: float = parameter(
        500.0,
        "The size of events.sqlite at which its oldest rows are deleted.",
        "MB",
        low=1.0,
        high=1e6,
    )
    time_zone: str = parameter(
        "", "Whose hours and days are counted, such as Europe/Lisbon. Empty: the computer's."
    )
    source: str = parameter(
        "", "This tracker's name in messages and MQTT topics. Empty: the computer's."
    )
    people_period: float = parameter(
        0.0, "How often everyone's place is sent too. 0: never.", "s", low=0.0, high=86400.0
    )

    def source_name(self) -> str:
        return self.source or socket.gethostname()

    def zone_info(self) -> tzinfo | None:
        """None stands for the computer's time zone, as it does in `datetime.astimezone`."""
        return ZoneInfo(self.time_zone) if self.time_zone else None

    def check(self) -> None:
        try:
            self.zone_info()
        except (ZoneInfoNotFoundError, ValueError, OSError) as error:
            raise InputError(
                f"parameter events.time_zone must be a name such as Europe/Lisbon, not "
                f"{quoted(self.time_zone)}; `timedatectl list-timezones` lists them"
            ) from error


@dataclass(frozen=True)
class MqttParameters(ParameterGroup):
    prefix = "mqtt"

    broker: str = parameter(
        "", "Where events go: mqtt://HOST:PORT, or mqtts://HOST:PORT for TLS. Empty: nowhere."
    )
    username: str = parameter("", "To log in with.")
    password_file: str = parameter(
        "", "A file that holds the password. Empty: the variable RGBD_MQTT_PASSWORD."
    )
    ca_file: str = parameter(
        "", "The authority that signed the broker's certificate, in PEM. Empty: the system's."
    )
    cert_file: str = parameter(
        "", "Our own certificate and its key in one PEM file, if the broker asks for one."
    )
    topic: str = parameter("rgbd_tracking", "What every topic begins with, before events.source.")
    discovery_prefix: str = parameter(
        "homeassistant", "Of Home Assistant's discovery messages. Empty: send none."
    )

    def address(self) -> tuple[str, int, bool]:
        """The broker's host and port, and whether it speaks TLS. No error repeats the URL."""
        if "@" in self.broker:
            raise InputError(
                "parameter mqtt.broker must hold no name or password, as anyone may read it: use "
                "mqtt.username and mqtt.password_file"
            )
        try:
            parts = urlsplit(self.broker if "://" in self.broker else f"mqtt://{self.broker}")
            rest = parts.path.strip("/") or parts.query or parts.fragment
            if not parts.hostname or rest or parts.scheme not in ("mqtt", "mqtts"):
                raise ValueError
            is_tls = parts.scheme == "mqtts"
            return parts.hostname, parts.port or (8883 if is_tls else 1883), is_tls
        except ValueError:
            raise InputError(
                "parameter mqtt.broker must be like mqtt://HOST:PORT or mqtts://HOST:PORT"
            ) from None

    def check(self) -> None:
        if self.broker and not self.address()[2] and (self.ca_file or self.cert_file):
            raise InputError("mqtt.ca_file and mqtt.cert_file need an mqtt.broker with mqtts://")
        for name, topic in (("topic", self.topic), ("discovery_prefix", self.discovery_prefix)):
            if "+" in topic or "#" in topic or topic.startswith("$") or not topic.isprintable():
                raise InputError(
                    f"parameter mqtt.{name} is no topic to publish on: {quoted(topic)}"
                )


@dataclass(frozen=True)
class WebhookParameters(ParameterGroup):
    prefix = "webhook"

    url_file: str = parameter(
        "", "A file that holds the URL to post events to. Empty: the variable RGBD_WEBHOOK_URL."
    )
    token_file: str = parameter(
        "", "A file that holds a bearer token. Empty: the variable RGBD_WEBHOOK_TOKEN."
    )
    ca_file: str = parameter(
        "", "The authority that signed the server's certificate, in PEM. Empty: the system's."
    )

    def check(self) -> None:
        if "://" in self.url_file:
            raise InputError(
                "parameter webhook.url_file must name a file, as anyone may read a parameter: put "
                "the URL in one, or in the variable RGBD_WEBHOOK_URL"
            )
