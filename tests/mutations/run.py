"""Puts each fault of list.toml into a copy of the tree, and sees if the default tests notice."""

import argparse
import json
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import time
import tomllib
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
SOURCE = Path("components/cosim_rail")
LEAST_SHARE = 0.95
# It fails for any change to the listed texts, which says nothing about the physics.
LIST_TEST = "tests/mutations/test_list.py"
LEFT_OUT = shutil.ignore_patterns(".git", ".venv", ".*_cache", ".hypothesis", "__pycache__")
Mutation = dict[str, str]
running: set[int] = set()


class NoVerdict(Exception):
    """The tests neither passed nor failed."""


def listed() -> list[Mutation]:
    text = Path(__file__).with_name("list.toml").read_text(encoding="utf-8")
    return tomllib.loads(text)["mutation"]


def title(mutation: Mutation) -> str:
    return f"{mutation['file']}: {mutation['name']}"


def mutated(mutation: Mutation, root: Path = ROOT) -> str:
    text = (root / SOURCE / mutation["file"]).read_text(encoding="utf-8")
    if (count := text.count(mutation["right"])) != 1:
        raise ValueError(
            f'{title(mutation)}: "{mutation["right"]}" occurs {count} times, not once.'
        )
    return text.replace(mutation["right"], mutation["wrong"])


@contextmanager
def copy_of(root: Path) -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="mutation-") as folder:
        yield Path(shutil.copytree(root, Path(folder, "tree"), ignore=LEFT_OUT))


def end_group(leader: int) -> None:
    with suppress(ProcessLookupError):
        os.killpg(leader, signal.SIGKILL)


def first_failure(tree: Path, limit: float, *tests: str, area: str = "", skip: list[str]) -> str:
    """The id of the first test that fails in `tree`, or "" if all pass."""
    with tempfile.TemporaryDirectory(prefix="mutation-") as folder:
        failed, log = Path(folder, "failed"), Path(folder, "log")
        environment = {k: v for k, v in os.environ.items() if k != "COSIM_REFERENCE_DATA"}
        environment["PYTHONPATH"] = os.pathsep.join(map(str, (tree, tree / SOURCE.parent)))
        environment["MUTATION"] = json.dumps({"area": area, "skip": skip, "failed": str(failed)})
        words = [sys.executable, "-m", "pytest", "-xq", "-p", "mutations.plugin", *tests]
        words += ["-p", "no:cacheprovider", f"--ignore={LIST_TEST}", f"--basetemp={folder}/tmp"]
        with log.open("w") as output:
            process = subprocess.Popen(
                words, cwd=tree, env=environment, stdout=output, stderr=output, process_group=0
            )
        running.add(process.pid)
        try:
            status = process.wait(limit)
        except subprocess.TimeoutExpired:
            raise NoVerdict(f"the tests took more than {limit:g} s") from None
        finally:
            end_group(process.pid)
            process.wait()
            running.discard(process.pid)
        if failed.exists():
            return failed.read_text(encoding="utf-8")
        if status:
            said = " ".join(log.read_text(errors="replace").strip().splitlines()[-2:])
            raise NoVerdict(f"pytest ended with status {status}: {said}")
        return ""


@cache
def passes_unmutated(clean: Path, test: str, limit: float) -> bool:
    return not first_failure(clean, limit, test, skip=[])


def judge(mutation: Mutation, clean: Path, limit: float) -> tuple[bool, str]:
    """Whether it is caught, and by what or why not."""
    notes, skip = [], []
    with copy_of(clean) as tree:
        (tree / SOURCE / mutation["file"]).write_text(mutated(mutation, clean), encoding="utf-8")
        area = f"tests/rail/{Path(mutation['file']).parts[0]}/"
        for tests in [[mutation["first"]], []] if "first" in mutation else [[]]:
            try:
                while test := first_failure(tree, limit, *tests, area=area, skip=skip):
                    if passes_unmutated(clean, test, limit):
                        return True, "; ".join([test, *notes])
                    notes.append(f"{test} fails without the fault too")
                    skip.append(test)
            except NoVerdict as reason:
                notes.append(f"{' '.join(tests) or 'the suite'}: {reason}")
    return False, "; ".join(notes) or "all tests pass"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*", help="only faults whose file or name holds one")
    parser.add_argument("--jobs", type=int, default=1, help="faults at a time")
    parser.add_argument("--limit", type=float, default=3600, help="seconds for one run of pytest")
    options = parser.parse_args()
    chosen = [m for m in listed() if any(word in title(m) for word in options.words or [""])]
    if not chosen:
        parser.error("no fault matches.")
    try:
        for mutation in chosen:
            mutated(mutation)
    except ValueError as error:
        parser.error(str(error))
    caught = 0
    # All start from one copy, so the tree can be edited meanwhile.
    with copy_of(ROOT) as clean, ThreadPoolExecutor(options.jobs) as pool:
        jobs = {pool.submit(judge, m, clean, options.limit): m for m in chosen}
        try:
            for job in as_completed(jobs):
                found, detail = job.result()
                caught += found
                print(
                    f"{'caught' if found else 'MISSED'}  {title(jobs[job])}  ({detail})", flush=True
                )
        finally:  # after Ctrl-C, which does not reach the tests' own process groups
            pool.shutdown(wait=False, cancel_futures=True)
            while not all(job.done() for job in jobs):
                for leader in running.copy():
                    end_group(leader)
                time.sleep(0.1)
    print(f"{caught} of {len(chosen)} caught: {100 * caught / len(chosen):.0f} %")
    return int(caught < LEAST_SHARE * len(chosen))


if __name__ == "__main__":
    sys.exit(main())
