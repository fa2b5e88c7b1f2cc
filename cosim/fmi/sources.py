"""Builds the library of an FMU that has only sources."""

import posixpath
import re
import sys
from pathlib import Path
from typing import Any, NamedTuple

import fmpy
from lxml import etree

from cosim.fmi.compiler import compile_library
from cosim.fmi.description import Description

_BUILD_DESCRIPTION = "sources/buildDescription.xml"
_CPP = (".cpp", ".cc", ".cxx", ".c++", ".C")
_INCLUDE = re.compile(rb'^[ \t]*#[ \t]*include[ \t]*["<]([^">\n]+\.[cC][cpx]*)[">]', re.MULTILINE)
# These mean the same to every compiler. The other options are meant for one that we may not have.
_PORTABLE_OPTION = re.compile(r"-[DU]\w\S*|-std=(c|gnu)\+\+\w+")


class SourceSet(NamedTuple):
    """Files that are compiled alike. Paths are those in the archive."""

    files: list[str]
    flags: list[str]
    folders: list[str]
    cpp: bool
    libraries: list[str]
    """Of the system, to link with."""


def source_sets(fmu: Description) -> list[SourceSet]:
    """Those of the first way to build it whose files are all there."""
    identifier, names = fmu.interface.modelIdentifier, set(fmu.archive.names)
    ways = _described(fmu) if _BUILD_DESCRIPTION in names else []
    lists = [
        [name for part in configuration.sourceFileSets for name in part.sourceFiles]
        for configuration in (fmu.model.buildConfigurations if fmu.version == 2 else [])
        if configuration.modelIdentifier in (identifier, None)
    ]
    for files in [*lists, *([] if ways or lists else [["all.c"], [f"{identifier}.c"]])]:
        ways.append([SourceSet([_path(name) for name in files], [], [], False, [])])
    for sets in ways:
        if (wanted := {name for part in sets for name in part.files}) and wanted <= names:
            return sets
    return []


def build(fmu: Description, folder: Path, library: Path) -> None:
    """`folder` holds the unpacked FMU."""
    sets = source_sets(fmu)
    objects: list[Path] = []
    files = [name for part in sets for name in part.files]
    included = _included(folder, files)
    # A header is often found only beside another of the listed files.
    near = dict.fromkeys(["sources", *map(posixpath.dirname, files)])
    uses_cpp = False
    for part in sets:
        flags = [*part.flags, *(f"-I{folder / name}" for name in (*part.folders, *near)), "-w"]
        for name in dict.fromkeys(part.files):
            if name in included or not name.endswith((".c", *_CPP)):
                continue
            cpp = part.cpp or name.endswith(_CPP)
            uses_cpp |= cpp
            own = ["-xc++", *flags] if cpp else [f for f in flags if not f.startswith("-std=")]
            objects.append(folder / "objects" / f"{len(objects)}.o")
            compile_library(fmu.version, [folder / name], ["-c", "-fcommon", *own], objects[-1])
    libraries = [*(name for part in sets for name in part.libraries), *["stdc++"] * uses_cpp]
    # The FMU's own `step` or `index` must not be taken for that of the C library.
    binding = ["-Wl,-Bsymbolic"] * (sys.platform == "linux")
    inputs = [*objects, *(Path(f"-l{name}") for name in dict.fromkeys(libraries))]
    compile_library(fmu.version, inputs, binding, library)


def _included(folder: Path, files: list[str]) -> set[str]:
    """Some FMUs list all.c together with the files that it includes."""
    return {
        posixpath.normpath(posixpath.join(base, found.decode(errors="replace")))
        for name in files
        if posixpath.basename(name) == "all.c"
        for found in _INCLUDE.findall((folder / name).read_bytes())
        for base in ("sources", posixpath.dirname(name))
    }


def _path(name: str | None) -> str:
    return posixpath.normpath("sources/" + (name or "").replace("\\", "/"))


def _described(fmu: Description) -> list[list[SourceSet]]:
    """The configurations for this machine, and then those for any."""
    parser = etree.XMLParser(resolve_entities=False)
    try:
        root = etree.fromstring(fmu.archive.read(_BUILD_DESCRIPTION), parser)
    except etree.XMLSyntaxError as error:
        raise ValueError(f"its {_BUILD_DESCRIPTION} cannot be read: {error}.") from None
    return [
        [_source_set(part, configuration) for part in configuration.iterfind("SourceFileSet")]
        for platform in (fmpy.platform_tuple, fmpy.platform, None)
        for configuration in root.iterfind("BuildConfiguration")
        if configuration.get("modelIdentifier") in (fmu.interface.modelIdentifier, None)
        if (configuration.get("platform") or None) == platform
    ]


def _source_set(part: Any, configuration: Any) -> SourceSet:
    flags = [
        f"-D{item.get('name')}" + (f"={item.get('value')}" if item.get("value") else "")
        for item in part.iterfind("PreprocessorDefinition")
        if item.get("optional") not in ("true", "1")
    ]
    flags += filter(_PORTABLE_OPTION.fullmatch, part.get("compilerOptions", "").split())
    language = part.get("language", "").upper()
    return SourceSet(
        [_path(item.get("name")) for item in part.iterfind("SourceFile")],
        [
            *["-std=gnu++20"] * (language == "C++20"),
            *(flag for flag in flags if not re.match(r"-DFMI\d_FUNCTION_PREFIX\b", flag)),
        ],
        [_path(item.get("name")) for item in part.iterfind("IncludeDirectory")],
        language.startswith("C++"),
        [
            item.get("name")
            for item in configuration.iterfind("Library")
            if item.get("external") in ("true", "1")
        ],
    )
