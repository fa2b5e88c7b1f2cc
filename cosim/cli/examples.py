"""`cosim init`: copies of the shipped scenarios."""

from collections.abc import Iterator
from pathlib import Path

from cosim.errors import InputError, suggest
from cosim.files.document import Node, read_yaml
from cosim.fmi.folders import fmu_files, is_unpacked_fmu


def shipped_scenarios() -> dict[str, Path]:
    package = Path(__file__).parents[1]
    # Inside the package in a wheel, beside it in a checkout.
    folder = next(p for p in (package / "scenarios", package.parent / "scenarios") if p.is_dir())
    files = [*folder.glob("*.yaml"), *folder.glob("validation/*.yaml")]
    return {path.stem: path for path in sorted(files)}


def copy_example(name: str, destination: Path) -> list[Path]:
    """Copy a scenario and the files that it names. Nothing that differs is overwritten."""
    examples, stem = shipped_scenarios(), Path(name).stem
    if stem not in examples:
        raise InputError(f'no example is called "{name}". {suggest(stem, examples)}')
    scenario = examples[stem]
    sources = dict.fromkeys([scenario, *_named_files(read_yaml(scenario), scenario.parent)])
    copies = {destination / s.relative_to(scenario.parent): s.read_bytes() for s in sources}
    try:
        for target, content in copies.items():
            if target.exists() and target.read_bytes() != content:
                raise InputError(f"{target}: exists and differs. Move it, or use another folder.")
        for target, content in copies.items():
            target.parent.mkdir(parents=True, exist_ok=True)
            target.write_bytes(content)
    except OSError as error:
        raise InputError(f"{error.filename}: cannot be written: {error.strerror}.") from None
    return list(copies)


def _named_files(node: Node, folder: Path) -> Iterator[Path]:
    if isinstance(node.value, str) and (folder / node.value).is_file():
        yield folder / node.value
    elif isinstance(node.value, str) and is_unpacked_fmu(folder / node.value):
        yield from fmu_files(folder / node.value)
    for child in node.children():
        yield from _named_files(child, folder)
