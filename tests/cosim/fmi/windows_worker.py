"""Run by a Python for Windows: prints what becomes of a worker and of a program that it starts."""

import _winapi
import subprocess
import sys
from pathlib import Path

import msgpack
import zmq

from cosim.transport.process import WorkerProcess

SYNCHRONIZE = 0x100000
PARENT = """
import subprocess, sys
from cosim.transport import windows
windows.end_children_with_this_process()
print(subprocess.Popen([sys.executable, "-c", "import time; time.sleep(60)"]).pid, flush=True)
windows.await_end_of_input()
"""

pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
parent = subprocess.Popen([sys.executable, "-c", PARENT], **pipes)
child = _winapi.OpenProcess(SYNCHRONIZE, False, int(parent.stdout.readline()))
print("child ends by itself:", _winapi.WaitForSingleObject(child, 500) == 0)
parent.stdin.close()
print("child ends with its parent:", _winapi.WaitForSingleObject(child, 10_000) == 0)

worker = WorkerProcess(Path())
worker.socket.poll(60_000, zmq.POLLOUT)
worker.socket.send(msgpack.packb(["file", 0, b"x"]))
worker.socket.poll(60_000)
print("reply:", msgpack.unpackb(worker.socket.recv())[0], "with key:", worker.socket.curve_server)
worker.close()
