"""With pyzmq: `SERVER ALLOWED CLIENT` prints how the client's CURVE handshake on loopback ends.

Each name stands for the files NAME.key and NAME.key_secret.
"""

import json
import sys

import zmq
from zmq.auth import load_certificate
from zmq.auth.thread import ThreadAuthenticator
from zmq.utils.monitor import recv_monitor_message

PATIENCE_MS = 30_000

server_name, allowed_name, client_name = sys.argv[1:]


class OnlyAllowed:
    def callback(self, _domain, key):
        return key == load_certificate(f"{allowed_name}.key")[0]


def curve_socket(kind, name):
    socket = context.socket(kind)
    socket.linger, socket.rcvtimeo, socket.sndtimeo = 0, PATIENCE_MS, PATIENCE_MS
    socket.curve_publickey, socket.curve_secretkey = load_certificate(f"{name}.key_secret")
    return socket


context = zmq.Context()
authenticator = ThreadAuthenticator(context)
authenticator.start()
try:
    authenticator.configure_curve_callback(credentials_provider=OnlyAllowed())
    server, client = curve_socket(zmq.PULL, server_name), curve_socket(zmq.PUSH, client_name)
    server.curve_server = True
    client.curve_serverkey = load_certificate(f"{server_name}.key")[0]
    monitor = client.get_monitor_socket(zmq.EVENT_HANDSHAKE_SUCCEEDED | zmq.EVENT_HANDSHAKE_FAILED_AUTH)
    monitor.rcvtimeo = PATIENCE_MS
    client.connect(f"tcp://127.0.0.1:{server.bind_to_random_port('tcp://127.0.0.1')}")
    event = zmq.Event(recv_monitor_message(monitor)["event"])
    if event == zmq.EVENT_HANDSHAKE_SUCCEEDED:
        client.send(b"hello")
        assert server.recv() == b"hello"
    print(json.dumps(f"EVENT_{event.name}"))
finally:
    authenticator.stop()
    context.destroy(linger=0)
