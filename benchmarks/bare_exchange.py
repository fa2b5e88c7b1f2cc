"""The baseline for messaging: plain pyzmq with the main scenario's pattern and message sizes."""

import subprocess
import sys
import tempfile
import time

import zmq


def echo(address, size):
    socket, reply = zmq.Context().socket(zmq.PAIR), bytes(int(size))
    socket.connect(address)
    while socket.recv():
        socket.send(reply)


def exchange_us(steps=10_000):
    from measure import COACH

    from cosim.master.order import stages
    from cosim.scenario.loader import load_scenario
    from cosim.transport.host import new_buffers

    scenario, requests, workers = load_scenario(COACH, {}), {}, []
    with tempfile.TemporaryDirectory() as folder, zmq.Context() as context:
        for name, member in scenario.members.items():
            (inputs, outputs), socket = new_buffers(member.variables, 0), context.socket(zmq.PAIR)
            socket.bind(address := f"ipc://{folder}/{name}")
            workers.append(
                subprocess.Popen([sys.executable, __file__, address, str(outputs.nbytes)])
            )
            requests[name] = socket, inputs.tobytes()
        pattern = [[requests[name] for name in stage] for stage in stages(scenario)]
        for count in (100, steps):
            started = time.perf_counter()
            for stage in pattern * count:
                for socket, request in stage:
                    socket.send(request)
                for socket, _ in stage:
                    socket.recv()
        seconds = time.perf_counter() - started
        for (socket, _), worker in zip(requests.values(), workers, strict=True):
            socket.send(b"")
            worker.wait()
            socket.close()
    return 1e6 * seconds / steps


if __name__ == "__main__":
    echo(*sys.argv[1:])
