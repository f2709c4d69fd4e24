"""Publishes messages, retained states and Home Assistant's discovery through paho-mqtt."""

import json
import time
from collections.abc import Callable, Mapping
from typing import Any

from paho.mqtt import client as paho
from paho.mqtt.enums import CallbackAPIVersion

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.config.event_parameters import MqttParameters
from rgbd_tracking.events.secrets import read_secret
from rgbd_tracking.events.states import StateKey, discovery, topic_level
from rgbd_tracking.events.tls import tls_context

States = Callable[[], Mapping[StateKey, int | None] | None]

_TIMEOUT = 10.0
_KEEP_ALIVE = 20
"""Seconds. The broker says `offline` for us after one and a half times this."""
_UNSUPPORTED_VERSION = 132


class MqttSink:
    """Has one message in flight, at QoS 1. The store is the only queue: paho's is never used.

    `states` gives the values to retain, or None while no frames come. `store` is the store's id.
    """

    name = "mqtt"

    def __init__(self, parameters: MqttParameters, source: str, store: str, states: States) -> None:
        self._parameters, self._source, self._states = parameters, source, states
        self._host, self._port, is_tls = parameters.address()
        self.title = f"the MQTT broker at {self._host}:{self._port}"
        self._root = f"{parameters.topic.rstrip('/')}/{topic_level(source)}"
        self._client_id, self._protocol = f"rgbd{store}", paho.MQTTv5
        files = parameters.ca_file, parameters.cert_file
        self._tls = tls_context(parameters.prefix, *files) if is_tls else None
        secret = parameters.password_file, "mqtt.password_file", "RGBD_MQTT_PASSWORD"
        self._password = read_secret(*secret)
        if self._password and not parameters.username:
            raise InputError("an MQTT password needs parameter mqtt.username")
        self._client: paho.Client | None = None
        self._retained: dict[str, str] = {}
        """What this connection has published, by topic."""
        self._known: Mapping[StateKey, int | None] = {}
        self._answer: Any = None
        """The reason code with which the broker has answered the last request."""

    def refresh(self) -> None:
        """States come before any backlog, so that an alarm is not late and no total goes back."""
        _run_once(self._client or self._connect(), 0.0)
        states = self._states()
        for key, value in (states or {}).items():
            if key not in self._known or self._known[key] != value:
                self._publish_state(key, value)
        self._known = states or self._known
        self._retain(f"{self._root}/status", "online" if states else "offline")

    def send(self, text: str) -> None:
        message = json.loads(text)
        zone = "" if message.get("zone") is None else f"/{topic_level(message['zone'])}"
        self._publish(f"{self._root}/events/{message['type']}{zone}", text)

    def disconnect(self) -> None:
        """Without a DISCONNECT packet, so that the broker publishes the last will, `offline`."""
        client, self._client = self._client, None
        if client and (socket := client.socket()):
            socket.close()

    def _connect(self) -> paho.Client:
        client = paho.Client(
            CallbackAPIVersion.VERSION2,
            self._client_id,
            protocol=self._protocol,
            reconnect_on_failure=False,
        )
        client.on_connect = client.on_publish = self._take_answer
        client.connect_timeout = _TIMEOUT
        client.will_set(f"{self._root}/status", "offline", qos=1, retain=True)
        if self._tls:
            client.tls_set_context(self._tls)
        if self._parameters.username:
            client.username_pw_set(self._parameters.username, self._password or None)
        self._client, self._answer, self._retained, self._known = client, None, {}, {}
        client.connect(self._host, self._port, _KEEP_ALIVE)
        if (answer := self._await_answer(client)).is_failure:
            # Version 5 is tried first, as only that says when a topic is forbidden.
            if answer == _UNSUPPORTED_VERSION:
                self._protocol = paho.MQTTv311
            raise ConnectionError(f"it refuses the connection ({answer})")
        return client

    def _publish_state(self, key: StateKey, value: int | None) -> None:
        """An empty retained message deletes a topic, and in Home Assistant its entity."""
        if prefix := self._parameters.discovery_prefix.rstrip("/"):
            subtopic, content = discovery(key, self._source, self._root)
            self._retain(f"{prefix}/{subtopic}", "" if value is None else json.dumps(content))
        self._retain(f"{self._root}/{key.subtopic}", "" if value is None else str(value))

    def _retain(self, topic: str, payload: str) -> None:
        if self._retained.get(topic) != payload:
            self._publish(topic, payload, retain=True)
            self._retained[topic] = payload

    def _publish(self, topic: str, payload: str, *, retain: bool = False) -> None:
        assert self._client is not None
        self._answer = None
        self._client.publish(topic, payload, qos=1, retain=retain)
        if (answer := self._await_answer(self._client)).is_failure:
            raise ConnectionError(f"it refuses the topic {topic} ({answer})")

    def _take_answer(self, client: Any, data: Any, detail: Any, reason: Any, extra: Any) -> None:
        self._answer = reason

    def _await_answer(self, client: paho.Client) -> Any:
        deadline = time.monotonic() + _TIMEOUT
        while self._answer is None:
            if time.monotonic() > deadline:
                raise TimeoutError("it does not answer")
            try:
                _run_once(client, 1.0)
            except ConnectionError:
                if self._answer is None:
                    raise
        return self._answer


def _run_once(client: paho.Client, timeout: float) -> None:
    if client.loop(timeout) != paho.MQTT_ERR_SUCCESS:
        raise ConnectionError("it has closed the connection")
