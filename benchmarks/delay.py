"""Relays loopback port `5600 + n` to the n-th host given, and holds each request for 1 ms."""

import socket
import sys
import threading
import time


def pump(source, target, delay):
    target.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    while data := source.recv(1 << 16):
        if delay:
            time.sleep(delay)
        target.sendall(data)


def relay(port, host):
    near, _ = socket.create_server(("127.0.0.1", port)).accept()
    far = socket.create_connection((host, 5555))
    threading.Thread(target=pump, args=(far, near, 0.0), daemon=True).start()
    pump(near, far, 1e-3)


if __name__ == "__main__":
    for number, host in enumerate(sys.argv[1:]):
        threading.Thread(target=relay, args=(5600 + number, host)).start()
