"""Mosquitto and a webhook's server, on loopback, for one test."""

import getpass
import json
import os
import shutil
import socket
import ssl
import subprocess
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from support.ros import wait_until

HOST = "127.0.0.1"


def certificate(folder):
    """The paths of a self-signed certificate for loopback, and of a file with its key too."""
    public, both = folder / "ca.pem", folder / "both.pem"
    request = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test"
    options = "-addext", f"subjectAltName=IP:{HOST}", "-keyout", both, "-out", public
    subprocess.run([*request.split(), *options], check=True, capture_output=True)
    both.write_text(both.read_text() + public.read_text())
    return public, both


class Broker:
    """`port` has the given lines of configuration. Our own subscriber has a port without any.

    That subscriber's session outlives a restart of the broker, so `heard` misses nothing.
    """

    def __init__(self, folder, *lines):
        self._program = shutil.which("mosquitto", path=f"{os.environ['PATH']}:/usr/sbin")
        if not self._program:
            pytest.skip("needs Mosquitto: run scripts/install_system_packages.sh")
        with socket.create_server((HOST, 0)) as first, socket.create_server((HOST, 0)) as second:
            self.port, self._own_port = first.getsockname()[1], second.getsockname()[1]
        self.url, self.heard = f"mqtt://{HOST}:{self.port}", []
        self._config = folder / "mosquitto.conf"
        settings = (
            *(f"user {getpass.getuser()}", "per_listener_settings true", "max_queued_messages 0"),
            *("persistence true", f"persistence_location {folder}/", "set_tcp_nodelay true"),
            *(f"listener {self._own_port} {HOST}", "allow_anonymous true"),
            *(f"listener {self.port} {HOST}", *(lines or ["allow_anonymous true"])),
        )
        self._config.write_text("\n".join(settings) + "\n")

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *error):
        self.stop()

    def start(self):
        command = [self._program, "-c", self._config]
        self.process = subprocess.Popen(command, stderr=subprocess.DEVNULL)
        self._client = self._subscribe("test", self.heard)

    def stop(self):
        self._client.disconnect()
        self._client.loop_stop()
        self.process.terminate()
        self.process.wait()

    def events(self):
        return [json.loads(each.payload) for each in self.heard if "/events/" in each.topic]

    def latest(self, topic):
        payloads = [each.payload.decode() for each in self.heard if each.topic == topic]
        return payloads[-1] if payloads else None

    def retained(self):
        """What a new subscriber is told, by topic."""
        client = self._subscribe("", heard := [])
        client.publish("end", "end", qos=1)
        wait_until(lambda: any(each.topic == "end" for each in heard))
        client.disconnect()
        client.loop_stop()
        return {each.topic: each.payload.decode() for each in heard if each.retain}

    def _subscribe(self, name, heard):
        paho = pytest.importorskip("paho.mqtt.client")
        client = paho.Client(paho.CallbackAPIVersion.VERSION2, name, clean_session=not name)
        subscribed = threading.Event()
        client.on_connect = lambda *_: client.subscribe("#", qos=1)
        client.on_subscribe = lambda *_: subscribed.set()
        client.on_message = lambda client, data, message: heard.append(message)
        client.reconnect_delay_set(0.02, 0.1)
        client.connect_async(HOST, self._own_port)
        client.loop_start()
        assert subscribed.wait(60)
        return client


class WebhookServer(ThreadingHTTPServer):
    """`status_for` is given each message. `taken` holds those that it answered with 200."""

    def __init__(self, certificate_file=None):
        super().__init__((HOST, 0), _Handler)
        self.taken, self.requests, self.status_for = [], [], lambda message: 200
        self.url = f"{'https' if certificate_file else 'http'}://{HOST}:{self.server_port}"
        if certificate_file:
            context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            context.load_cert_chain(certificate_file)
            self.socket = context.wrap_socket(self.socket, server_side=True)
        threading.Thread(target=self.serve_forever, args=[0.02]).start()

    def __exit__(self, *error):
        self.shutdown()
        self.server_close()

    def handle_error(self, request, address):
        """A client that is killed is no fault of the server's."""


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"

    def do_POST(self):
        message = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        self.server.requests.append((self.path, self.headers))
        if (status := self.server.status_for(message)) == 200:
            self.server.taken.append(message)
        self.send_response(status)
        self.send_header("Location", "/elsewhere")
        self.send_header("Content-Length", "0")
        self.end_headers()

    def log_message(self, *arguments):
        pass
