"""An imported FMU's library for this machine: shipped, or compiled from its sources."""

import logging
from pathlib import Path

import fmpy

from cosim.cache import recall, remember
from cosim.files.archive import file_digest
from cosim.fmi.compiler import binary_name, find_compiler
from cosim.fmi.description import Description
from cosim.fmi.sources import build, source_sets
from cosim.warning import warn

_single_instances: dict[str, Path] = {}
"""By token, the library of each FMU that allows only one instance in a process."""


def require_runnable(fmu: Description) -> None:
    wanted = binary_name(fmu.version, fmu.interface.modelIdentifier)
    if wanted in fmu.archive.names:
        return
    if source_sets(fmu):
        find_compiler()
        return
    platforms = {name.split("/")[1] for name in fmu.archive.names if name.startswith("binaries/")}
    raise ValueError(
        f"{fmu.archive.path} has binaries for {', '.join(sorted(platforms)) or 'no platform'} and "
        f"no sources, but this machine needs {wanted}. Export it for this platform, or run it "
        'elsewhere with "cosim serve".'
    )


def unpack(fmu: Description, folder: Path) -> Path:
    """Returns the library. Each instance gets its own copy, so that they share no globals."""
    fmu.archive.unpack(folder)
    (folder / "resources").mkdir(exist_ok=True)  # the FMU is given this path
    identifier = fmu.interface.modelIdentifier
    name = binary_name(fmu.version, identifier)
    library = folder / name
    if not library.resolve().is_relative_to(folder.resolve()):
        raise ValueError(f'its modelIdentifier "{identifier}" is no name. Export it again.')
    if name in fmu.archive.names:
        _warn_if_shared(fmu, library)
        return library
    key = f"{file_digest(fmu.archive.path)[:24]}-{fmu.exchanges_model:d}-{fmpy.platform_tuple}"
    if compiled := recall(f"libraries/{key}"):
        library.parent.mkdir(parents=True, exist_ok=True)
        library.write_bytes(compiled)
        return library
    logging.getLogger("cosim").info("Compiling an FMU from its sources; later runs skip this.")
    build(fmu, folder, library)
    remember(f"libraries/{key}", library.read_bytes())
    return library


def _warn_if_shared(fmu: Description, library: Path) -> None:
    """A process loads the libraries that an FMU depends on only once, whatever their folder."""
    if not fmu.interface.canBeInstantiatedOnlyOncePerProcess:
        return
    other, _single_instances[fmu.model.guid] = _single_instances.get(fmu.model.guid), library
    beside = list(library.parent.glob(f"*{fmpy.sharedLibraryExtension}*"))
    if other and other.exists() and (len(beside) > 1 or fmu.interface.needsExecutionTool):
        warn(
            f"{fmu.archive.path.name} allows one instance in a process, and two may share the "
            'state of the libraries that they use. Give each "at: process".'
        )
