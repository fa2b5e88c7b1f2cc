"""What stands in on Windows for process groups and file modes."""

import ctypes
import os
import struct
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

_EXTENDED_LIMITS, _KILL_ON_JOB_CLOSE = 9, 0x2000
_OWNER_RIGHTS = "*S-1-3-4"

if sys.platform == "win32":
    import _winapi
    import msvcrt

    def end_children_with_this_process() -> None:
        """Join a job whose only handle closes when this process ends, however it does."""
        kernel = ctypes.WinDLL("kernel32", use_last_error=True)
        kernel.CreateJobObjectW.restype = kernel.GetCurrentProcess.restype = ctypes.c_void_p
        job = ctypes.c_void_p(kernel.CreateJobObjectW(None, None))
        # JOBOBJECT_EXTENDED_LIMIT_INFORMATION on 64 bits, with nothing set but LimitFlags.
        limits = struct.pack("<16xI124x", _KILL_ON_JOB_CLOSE)
        if not (
            kernel.SetInformationJobObject(job, _EXTENDED_LIMITS, limits, len(limits))
            and kernel.AssignProcessToJobObject(job, ctypes.c_void_p(kernel.GetCurrentProcess()))
        ):
            raise ctypes.WinError(ctypes.get_last_error())

    def await_end_of_input() -> None:
        """By polling, since a pending read of standard input can block the loading of a DLL."""
        with suppress(OSError):
            while True:
                _winapi.PeekNamedPipe(msvcrt.get_osfhandle(0))
                time.sleep(0.2)

    def keep_to_owner(path: Path) -> None:
        program = Path(os.environ["SYSTEMROOT"], "System32", "icacls.exe")
        rights = "/inheritance:r", "/grant:r", f"{_OWNER_RIGHTS}:F"
        if subprocess.run([program, path.resolve(), *rights], capture_output=True).returncode:
            raise OSError(0, "other users cannot be shut out of it on this drive", str(path))
