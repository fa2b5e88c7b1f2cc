"""What "make image", "make keys", "make compose" and "make compose-sweep" do.

The make variables arrive in the environment. See docs/containers.md.
"""

from __future__ import annotations

import fcntl
import hashlib
import os
import shlex
import shutil
import signal
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath

from engine import HERE, IMAGE, USER, Refusal, build_image, compose_command, make_keys, run_once
from services import compose_text

ENDINGS = signal.SIGINT, signal.SIGTERM, signal.SIGHUP
WORK = Path(".railcosim").resolve()
"""Holds what the containers write, until it moves to the current folder."""
RESULTS = WORK / "results"
PROJECT = os.environ.get("COMPOSE_PROJECT_NAME") or (
    f"railcosim-{hashlib.sha256(bytes(WORK)).hexdigest()[:6]}"
)


def locate(variable: str, default: str) -> tuple[Path, PurePosixPath]:
    """The folder to mount at /scenarios, and where the containers then find the file."""
    name, given = Path(os.environ.get(variable) or default), os.environ.get("SCENARIOS")
    folder = Path(given or HERE.parent / "scenarios").expanduser().resolve()
    if name.parts[:2] == ("/", "scenarios"):
        file = folder.joinpath(*name.parts[2:])
    elif given and (folder / name).is_file():
        file = Path(os.path.normpath(folder / name))
    else:
        name = name.expanduser()
        file = name.parent.resolve() / name.name
        if not given:
            folder = Path.cwd() if Path.cwd() in file.parents else file.parent
    if not file.is_file():
        raise Refusal(f"{file}: no such file. Name one with {variable}=FILE.")
    if folder not in file.parents:
        raise Refusal(f"{file} lies outside SCENARIOS, {folder}. Name a folder that holds it.")
    if ":" in f"{folder}{WORK}":
        raise Refusal(f'Docker cannot mount a path with ":". Rename {folder} or {WORK.parent}.')
    return folder, PurePosixPath("/scenarios", file.relative_to(folder))


def containers(*labels: str) -> list[str]:
    filters = [f"--filter=label=com.docker.compose.{x}" for x in (f"project={PROJECT}", *labels)]
    return subprocess.check_output(["docker", "ps", "-aq", *filters], text=True).split()


def take_down() -> None:
    """By label, which also finds what a killed "make" has left. The master saves its state."""
    quiet = subprocess.DEVNULL
    if masters := containers("service=master"):
        subprocess.run(["docker", "stop", "-t", "60", *masters], stdout=quiet, check=True)
    if rest := containers():
        subprocess.run(["docker", "rm", "--force", *rest], stdout=quiet, check=True)
    subprocess.run(["docker", "network", "rm", f"{PROJECT}_default"], capture_output=True)


def bring_in(*names: str) -> None:
    """Copies, so that the current folder keeps its own until there is something newer."""
    partial = WORK / "incoming"
    shutil.rmtree(partial, ignore_errors=True)
    partial.mkdir()
    for path in filter(Path.exists, map(Path, names)):
        (shutil.copytree if path.is_dir() else shutil.copyfile)(path, partial / path.name)
    for path in [partial, *partial.rglob("*")]:
        path.chmod(0o777 if path == partial else 0o755 if path.is_dir() else 0o644)
        if not os.getuid():
            os.chown(path, *map(int, USER.split(":")))
    partial.replace(RESULTS)


def hand_over() -> None:
    """Writes the report, and moves all to the current folder."""
    if not RESULTS.exists():
        return
    for result in [*RESULTS.glob("result.h5"), *RESULTS.glob("*.csv")]:
        Path(f"{result.stem}.html").unlink(missing_ok=True)
        Path(f"{result.name}.checkpoint").unlink(missing_ok=True)
        report = [*run_once("--volume", f"{RESULTS}:/results"), "report", result.name]
        subprocess.run(report, stdout=subprocess.DEVNULL)
    names = sorted(path.name for path in RESULTS.glob("[!.]*"))
    for path in [path for name in names for path in [RESULTS / name, *RESULTS.glob(f"{name}/*")]]:
        target = path.relative_to(RESULTS)
        if path.is_dir():
            target.mkdir(exist_ok=True)
            continue
        if not os.getuid():
            os.chown(path, os.getuid(), os.getgid(), follow_symlinks=False)
        path.replace(target)
    shutil.rmtree(RESULTS)
    if names:
        print(f"In {Path.cwd()}: {', '.join(names)}", flush=True)


@contextmanager
def own_folder() -> Iterator[None]:
    """However the block ends, no container is left and the results are handed over."""
    try:
        fcntl.flock(os.open(".", os.O_RDONLY), fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise Refusal("Containers already run for this folder. Wait, or use another.") from None
    except OSError:  # some network file systems lock no folders
        if containers():
            raise Refusal(f'Remove the project "{PROJECT}" first, or wait for it.') from None
    WORK.mkdir(mode=0o700, exist_ok=True)
    take_down()
    hand_over()
    try:
        yield
    finally:
        for ending in ENDINGS:
            signal.signal(ending, signal.SIG_IGN)
        take_down()
        hand_over()
        shutil.rmtree(WORK)


def follow(compose: list[str], file: Path, *options: str) -> int:
    """Starts the project, and returns the master's exit status.

    Compose's own --exit-code-from would stop all when one worker dies, which a sweep survives.
    """
    print(f"Compose project: {PROJECT}", flush=True)
    words = [*compose, "--project-name", PROJECT, "--file", str(file), "up", "--detach", *options]
    subprocess.run(words, check=True)
    (master,) = containers("service=master")
    # In a session of its own it outlives Ctrl-C, and shows the master's last words.
    log = subprocess.Popen(["docker", "logs", "--follow", master], start_new_session=True)
    status = int(subprocess.check_output(["docker", "wait", master]))
    log.wait()
    return status


def run_scenario() -> int:
    folder, scenario = locate("SCENARIO", "/scenarios/coach.yaml")
    options = shlex.split(os.environ.get("ARGS", ""))
    build_image()
    compose, file = compose_command(), WORK / "compose.json"
    make_keys()
    with own_folder():
        file.write_text(compose_text(folder, scenario, options, RESULTS), encoding="utf-8")
        bring_in(*["result.h5", "result.h5.checkpoint"] * ("--resume" in options))
        return follow(compose, file)


def run_sweep() -> int:
    folder, sweep = locate("SWEEP", "/scenarios/coach_sweep.yaml")
    workers = os.environ.get("WORKERS") or "3"
    if not (workers.isdecimal() and int(workers)):
        raise Refusal(f"WORKERS={workers}: give a whole number, 1 or more.")
    build_image()
    os.environ.update(
        IMAGE=IMAGE, RUN_AS=USER, SCENARIOS=str(folder), SWEEP=str(sweep), RESULTS=str(RESULTS)
    )
    with own_folder():
        bring_in(f"{sweep.stem}.csv", f"{sweep.stem}.cases")
        return follow(compose_command(), HERE / "sweep.yaml", "--scale", f"worker={workers}")


def main() -> int:
    for ending in ENDINGS:
        if signal.getsignal(ending) != signal.SIG_IGN:  # as under nohup
            signal.signal(ending, signal.default_int_handler)
    jobs = {"image": build_image, "keys": make_keys, "run": run_scenario, "sweep": run_sweep}
    try:
        return jobs[sys.argv[1]]() or 0
    except (Refusal, OSError, ValueError) as error:
        print(error, file=sys.stderr)
        return 2
    except subprocess.CalledProcessError as error:  # it has said why
        return error.returncode
    except KeyboardInterrupt:
        return 130


if __name__ == "__main__":
    sys.exit(main())
