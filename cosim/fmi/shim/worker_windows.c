/* The worker's process and the pipes to it, on Windows. Every `char` text is UTF-8. */
#include <windows.h>

typedef struct { HANDLE process, in, out; } Worker;

/* The standard asks for UTF-8, but some hosts give paths in the system's code page. */
static int widen(const char *text, wchar_t *wide, int room) {
    return MultiByteToWideChar(CP_UTF8, MB_ERR_INVALID_CHARS, text, -1, wide, room)
        || MultiByteToWideChar(CP_ACP, 0, text, -1, wide, room);
}

static FILE *open_file(const char *path) {
    wchar_t wide[2 * PATH_SIZE];
    return widen(path, wide, 2 * PATH_SIZE) ? _wfopen(wide, L"rbN") : NULL;
}

/* "set COSIM_PYTHON=..." keeps the quotes that a user puts around a path with spaces. */
static void chosen_python(char *path) {
    wchar_t wide[PATH_SIZE], *first = wide;
    DWORD size = GetEnvironmentVariableW(L"COSIM_PYTHON", wide, PATH_SIZE);
    if (!size || size >= PATH_SIZE) return;
    if (size > 1 && wide[0] == L'"' && wide[size - 1] == L'"') wide[size - 1] = 0, first++;
    if (!WideCharToMultiByte(CP_UTF8, 0, first, -1, path, PATH_SIZE, NULL, NULL)) *path = 0;
}

/* No path holds a quote. Backslashes before the closing one are doubled, or they would escape it. */
static int append_quoted(wchar_t *line, const char *path) {
    wchar_t *end = line + wcslen(line);
    *end++ = L'"';
    if (strchr(path, '"') || !widen(path, end, PATH_SIZE)) return 0;
    end += wcslen(end);
    for (const wchar_t *last = end - 1; *last == L'\\'; last--) *end++ = L'\\';
    *end++ = L'"', *end = 0;
    return 1;
}

/* Python needs a standard error that works. A host with a window has none, and a console is not ours. */
static HANDLE error_stream(void) {
    SECURITY_ATTRIBUTES inherited = {sizeof inherited, NULL, TRUE};
    HANDLE own = GetStdHandle(STD_ERROR_HANDLE), self = GetCurrentProcess(), copy;
    if (own && own != INVALID_HANDLE_VALUE && GetFileType(own) == FILE_TYPE_PIPE
        && DuplicateHandle(self, own, self, &copy, 0, TRUE, DUPLICATE_SAME_ACCESS)) return copy;
    return CreateFileW(L"NUL", GENERIC_WRITE, FILE_SHARE_READ | FILE_SHARE_WRITE, &inherited, OPEN_EXISTING, 0, NULL);
}

/* The worker inherits its three streams and nothing else of the host's. */
static HANDLE spawn(wchar_t *line, HANDLE streams[3]) {
    STARTUPINFOEXW start = {.StartupInfo = {.cb = sizeof start, .dwFlags = STARTF_USESTDHANDLES,
        .hStdInput = streams[0], .hStdOutput = streams[1], .hStdError = streams[2]}};
    PROCESS_INFORMATION made = {0};
    SIZE_T size = 0;
    InitializeProcThreadAttributeList(NULL, 1, 0, &size);
    if ((start.lpAttributeList = malloc(size)) && InitializeProcThreadAttributeList(start.lpAttributeList, 1, 0, &size)) {
        if (UpdateProcThreadAttribute(start.lpAttributeList, 0, PROC_THREAD_ATTRIBUTE_HANDLE_LIST, streams,
                                      3 * sizeof *streams, NULL, NULL)
            && CreateProcessW(NULL, line, NULL, NULL, TRUE, CREATE_NO_WINDOW | EXTENDED_STARTUPINFO_PRESENT,
                              NULL, NULL, &start.StartupInfo, &made)) CloseHandle(made.hThread);
        DeleteProcThreadAttributeList(start.lpAttributeList);
    }
    free(start.lpAttributeList);
    return made.hProcess;
}

static void close_handle(HANDLE handle) { if (handle && handle != INVALID_HANDLE_VALUE) CloseHandle(handle); }

static int start_worker(Worker *w, const char *python, const char *resources) {
    HANDLE streams[3] = {NULL, NULL, error_stream()};
    wchar_t *line = calloc(5 * PATH_SIZE, sizeof *line);
    *w = (Worker){0};
    if (line && append_quoted(line, python) && append_quoted(wcscat(line, L" -P -m cosim.fmi.guest "), resources)
        && CreatePipe(&streams[0], &w->out, NULL, 1 << 16) && CreatePipe(&w->in, &streams[1], NULL, 1 << 16)
        && SetHandleInformation(streams[0], HANDLE_FLAG_INHERIT, HANDLE_FLAG_INHERIT)
        && SetHandleInformation(streams[1], HANDLE_FLAG_INHERIT, HANDLE_FLAG_INHERIT)) w->process = spawn(line, streams);
    free(line);
    for (int i = 0; i < 3; i++) close_handle(streams[i]);
    if (!w->process) close_handle(w->in), close_handle(w->out);
    return w->process != NULL;
}

static long move_some(Worker *w, char *data, size_t size, int sending) {
    DWORD moved = 0, most = size < 1 << 20 ? (DWORD)size : 1 << 20;
    if (sending) WriteFile(w->out, data, most, &moved, NULL);
    else ReadFile(w->in, data, most, &moved, NULL);
    return (long)moved;
}

/* Waits a tick at most. True if a read would not block, be it that the worker has ended. */
static int can_read(Worker *w) {
    DWORD waiting = 0;
    if (!PeekNamedPipe(w->in, NULL, 0, NULL, &waiting, NULL) || waiting) return 1;
    return Sleep(TICK_MS), 0;
}

static void end_worker(Worker *w) {
    CloseHandle(w->out);
    if (WaitForSingleObject(w->process, FAREWELL_MS)) TerminateProcess(w->process, 1), WaitForSingleObject(w->process, FAREWELL_MS);
    CloseHandle(w->in), CloseHandle(w->process);
}
