"""Builds an exported FMU's library for 64-bit Windows, on any machine that has ziglang.

It is linked against Windows' own DLLs alone. That takes seconds, where zig's usual way would first
compile a whole C runtime for more than a minute.
"""

import tempfile
from collections.abc import Sequence
from pathlib import Path

from cosim.fmi.compiler import HEADERS, ZIG, run_compiler

_IMPORTS = {
    "kernel32": """CloseHandle CreateFileW CreatePipe CreateProcessW DeleteProcThreadAttributeList
        DuplicateHandle GetCurrentProcess GetEnvironmentVariableW GetFileType GetStdHandle
        InitializeProcThreadAttributeList MultiByteToWideChar PeekNamedPipe ReadFile
        SetHandleInformation Sleep TerminateProcess UpdateProcThreadAttribute WaitForSingleObject
        WideCharToMultiByte WriteFile""",
    "ucrtbase": """__stdio_common_vfscanf __stdio_common_vsprintf __stdio_common_vsscanf _difftime64
        _strnicmp _time64 _wfopen calloc fclose fmin fread free malloc memchr memcmp memcpy memmove
        memset strchr strcmp strcpy strlen strncmp wcscat wcslen""",
    "ntdll": "__chkstk",
}


def windows_binary_name(version: int, identifier: str) -> str:
    return f"binaries/{'win64' if version == 2 else 'x86_64-windows'}/{identifier}.dll"


def compile_for_windows(source: Path, library: Path, flags: Sequence[str] = ()) -> None:
    """windows_runtime.c lies beside `source`."""
    library.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as name:
        parts = []
        for file in (source, source.with_name("windows_runtime.c")):
            parts.append(Path(name, f"{file.stem}.obj"))
            options = "-target", "x86_64-windows-gnu", "-O2", "-g0", f"-I{HEADERS}", *flags
            run_compiler([*ZIG, "cc", *options, "-c", file, "-o", parts[-1]])
        for dll, functions in _IMPORTS.items():
            listing = Path(name, f"{dll}.def")
            listing.write_text("\n".join([f"LIBRARY {dll}.dll", "EXPORTS", *functions.split(), ""]))
            parts.append(listing.with_suffix(".lib"))
            run_compiler([*ZIG, "dlltool", "-m", "i386:x86-64", "-d", listing, "-l", parts[-1]])
        linking = "-dll", "-noentry", "-nodefaultlib", "-alternatename:___chkstk_ms=__chkstk"
        run_compiler([*ZIG, "lld-link", *linking, f"-out:{library}", *parts])
