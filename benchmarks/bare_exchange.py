"""The baseline for messaging: plain pyzmq with the main scenario's pattern and message sizes."""

import subprocess
import sys
import tempfile
import time

import zmq


def echo(address, size, busy_us):
    socket, reply = zmq.Context().socket(zmq.PAIR), bytes(int(size))
    socket.connect(address)
    busy = float(busy_us) / 1e6
    while socket.recv():
        if busy:
            until = time.perf_counter() + busy
            while time.perf_counter() < until:
                pass
        socket.send(reply)


def exchange_us(busy_us=None, steps=10_000):
    """Time per step beyond `busy_us`, for which each worker spins before it answers."""
    from measure import COACH

    from cosim.master.board import Board
    from cosim.master.order import stages
    from cosim.scenario.loader import load_scenario

    scenario = load_scenario(COACH, {})
    board, sockets, workers = Board(scenario), {}, []
    with tempfile.TemporaryDirectory() as folder, zmq.Context() as context:
        for name, outputs in board.outputs.items():
            sockets[name] = context.socket(zmq.PAIR)
            sockets[name].bind(address := f"ipc://{folder}/{name}")
            busy = busy_us[name] if busy_us else 0
            command = [sys.executable, __file__, address, str(outputs.nbytes), str(busy)]
            workers.append(subprocess.Popen(command))
        pattern = [
            [(sockets[name], board.routes[name].inputs.tobytes()) for name in stage]
            for stage in stages(scenario)
        ]
        for count in (100, steps):
            started = time.perf_counter()
            for stage in pattern * count:
                for socket, request in stage:
                    socket.send(request)
                for socket, _ in stage:
                    socket.recv()
        seconds = time.perf_counter() - started
        for socket, worker in zip(sockets.values(), workers, strict=True):
            socket.send(b"")
            worker.wait()
            socket.close()
    return 1e6 * seconds / steps - (sum(busy_us.values()) if busy_us else 0)


if __name__ == "__main__":
    echo(*sys.argv[1:])
