"""Speed, messaging, scaling and start-up of the main scenario, each beside its baseline."""

import platform
import sys
import tempfile

import ancf_peer
from bare_exchange import exchange_us
from measure import best, run


def placements():
    inline, process = best(), best(placement="process")
    bare = min(exchange_us() for _ in range(3))
    added = process.step_us - inline.step_us
    print(f"inline: {inline.step_us:.0f} us a step, {inline.real_time_factor:.2f} x real time")
    print(f"processes: {process.step_us:.0f} us a step, {process.real_time_factor:.2f} x real time")
    print(f"processes add {added:.0f} us; bare pyzmq takes {bare:.0f} us; ratio {added / bare:.2f}")


def length():
    line = "alignment=[{type: straight, length: 10 km}]"
    for stop in (20, 200):
        cost = run(line, f"time.stop={stop}", placement="process", watch_memory=True)
        print(f"{stop} s: {cost.step_us:.0f} us a step, largest process {cost.peak_mb:.0f} MB")


def start():
    for placement in ("process", "inline"):
        with tempfile.TemporaryDirectory() as cache:
            first, later = (run("time.stop=1", placement=placement, cache=cache) for _ in range(2))
        print(
            f"{placement}: first step after {first.start_seconds:.0f} s when compiling "
            f"(announced: {'Compiling' in first.log}), then after {later.start_seconds:.1f} s"
        )


def methods():
    for method in ("rigid", "corunning", "beam", "fsm", "ffr", "ancf"):
        cost = best(f"components.track.method={method}", repeats=2)
        print(f"{method}: {cost.step_us:.0f} us a step, {cost.real_time_factor:.2f} x real time")


def ancf():
    ours, theirs = ancf_peer.ours_us(), ancf_peer.exudyn_us()
    print(
        f"nonlinear ANCF, per element and step: {ours:.1f} us; Exudyn's ANCF beam {theirs:.1f} us"
    )


SECTIONS = {section.__name__: section for section in (placements, length, start, methods, ancf)}

if __name__ == "__main__":
    print(platform.platform(), "Python", platform.python_version())
    run("time.stop=0.01")
    for name in sys.argv[1:] or SECTIONS:
        print(f"\n# {name}", flush=True)
        SECTIONS[name]()
