"""With pyzmq: `FOLDER CLIENT...` prints the clients that a server admits, which trusts FOLDER.

The variable SERVER, and one named after each client, hold the paths of the secret certificates.
"""

import os
import sys

import zmq
from zmq.auth import load_certificate
from zmq.auth.thread import ThreadAuthenticator
from zmq.utils.monitor import recv_monitor_message

PATIENCE_MS = 30_000


def curve_socket(kind, variable):
    socket = context.socket(kind)
    socket.linger, socket.rcvtimeo, socket.sndtimeo = 0, PATIENCE_MS, PATIENCE_MS
    socket.curve_publickey, socket.curve_secretkey = load_certificate(os.environ[variable])
    return socket


def is_admitted(name):
    client = curve_socket(zmq.PUSH, name)
    client.curve_serverkey = load_certificate(os.environ["SERVER"])[0]
    monitor = client.get_monitor_socket(zmq.EVENT_HANDSHAKE_SUCCEEDED | zmq.EVENT_HANDSHAKE_FAILED_AUTH)
    monitor.rcvtimeo = PATIENCE_MS
    client.connect(f"tcp://127.0.0.1:{port}")
    if recv_monitor_message(monitor)["event"] != zmq.EVENT_HANDSHAKE_SUCCEEDED:
        return False
    client.send_string(name)
    return server.recv_string() == name


context = zmq.Context()
authenticator = ThreadAuthenticator(context)
authenticator.start()
try:
    authenticator.configure_curve(location=sys.argv[1])
    server = curve_socket(zmq.PULL, "SERVER")
    server.curve_server = True
    port = server.bind_to_random_port("tcp://127.0.0.1")
    print(*filter(is_admitted, sys.argv[2:]))
finally:
    authenticator.stop()
    context.destroy(linger=0)
