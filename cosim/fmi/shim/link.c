/* Starts the Python worker of an exported component and exchanges messages with it.
   cosim/fmi/exported.py is the other end. model.h, written at export, gives the sizes. */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "model.h"

#ifdef _WIN32
#include <windows.h>
typedef struct { HANDLE process, in, out; } Worker;
#else
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <spawn.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>
extern char **environ;
typedef struct { pid_t process; int socket; } Worker;
#endif

enum { OK, WARNING, STOP, FAILED };
enum { PATH_SIZE = 4096, GREETING_MS = 120000 };

typedef struct { uint64_t code, size; double time, step; } Request;
typedef struct { uint64_t status, size, text_size; double time; } Reply;
typedef struct { size_t size; char data[]; } Blob;

typedef struct Link {
    Worker worker;
    int alive, initializing, changed, stopped;
    double reached;
    void (*log)(struct Link *, int status, const char *text);
    double values[VALUE_COUNT + 1]; /* parameters, inputs, outputs */
} Link;

#ifdef _WIN32

static int start_worker(Worker *w, const char *python, const char *resources) {
    SECURITY_ATTRIBUTES shared = {sizeof shared, NULL, TRUE};
    STARTUPINFOA start = {.cb = sizeof start, .dwFlags = STARTF_USESTDHANDLES};
    PROCESS_INFORMATION made;
    char line[3 * PATH_SIZE];
    snprintf(line, sizeof line, "\"%s\" -P -m cosim.fmi.guest \"%s/.\"", python, resources);
    CreatePipe(&start.hStdInput, &w->out, &shared, 0);
    CreatePipe(&w->in, &start.hStdOutput, &shared, 0);
    SetHandleInformation(w->out, HANDLE_FLAG_INHERIT, 0);
    SetHandleInformation(w->in, HANDLE_FLAG_INHERIT, 0);
    start.hStdError = GetStdHandle(STD_ERROR_HANDLE);
    int started = CreateProcessA(NULL, line, NULL, NULL, TRUE, CREATE_NO_WINDOW, NULL, NULL, &start, &made);
    CloseHandle(start.hStdInput), CloseHandle(start.hStdOutput);
    if (!started) return CloseHandle(w->in), CloseHandle(w->out), 0;
    CloseHandle(made.hThread);
    w->process = made.hProcess;
    return 1;
}

static long move_some(Worker *w, char *data, size_t size, int sending) {
    DWORD moved = 0, most = size < 1 << 20 ? (DWORD)size : 1 << 20;
    if (sending) WriteFile(w->out, data, most, &moved, NULL);
    else ReadFile(w->in, data, most, &moved, NULL);
    return (long)moved;
}

static int answers_soon(Worker *w) { return w != NULL; }

static void end_worker(Worker *w) {
    CloseHandle(w->out);
    if (WaitForSingleObject(w->process, 3000)) TerminateProcess(w->process, 1);
    CloseHandle(w->in), CloseHandle(w->process);
}

#else

static int start_worker(Worker *w, const char *python, const char *resources) {
    char *words[] = {(char *)python, "-P", "-m", "cosim.fmi.guest", (char *)resources, NULL};
    posix_spawn_file_actions_t actions;
    int pair[2];
    if (socketpair(AF_UNIX, SOCK_STREAM, 0, pair)) return 0;
    fcntl(pair[0], F_SETFD, FD_CLOEXEC), fcntl(pair[1], F_SETFD, FD_CLOEXEC);
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, pair[1], 0);
    posix_spawn_file_actions_adddup2(&actions, pair[1], 1);
    int failed = posix_spawnp(&w->process, python, &actions, NULL, words, environ);
    posix_spawn_file_actions_destroy(&actions);
    close(pair[1]);
    if (failed) close(pair[0]);
    w->socket = pair[0];
    return !failed;
}

static long move_some(Worker *w, char *data, size_t size, int sending) {
    long moved;
    do moved = sending ? send(w->socket, data, size, MSG_NOSIGNAL) : recv(w->socket, data, size, 0);
    while (moved < 0 && errno == EINTR);
    return moved;
}

static int answers_soon(Worker *w) {
    struct pollfd waiting = {w->socket, POLLIN, 0};
    return poll(&waiting, 1, GREETING_MS) != 0;
}

static void end_worker(Worker *w) {
    close(w->socket);
    for (int waited_ms = 0; waited_ms < 3000; waited_ms += 5, poll(NULL, 0, 5))
        if (waitpid(w->process, NULL, WNOHANG)) return;
    kill(w->process, SIGKILL);
    waitpid(w->process, NULL, 0);
}

#endif

static int move(Link *link, const void *data, size_t size, int sending) {
    for (char *rest = (char *)data; size;) {
        long moved = move_some(&link->worker, rest, size, sending);
        if (moved <= 0) return 0;
        rest += moved, size -= (size_t)moved;
    }
    return 1;
}

static int fail(Link *link, const char *text) {
    link->log(link, FAILED, text);
    return FAILED;
}

static void close_link(Link *link) {
    if (link->alive) end_worker(&link->worker);
    link->alive = 0;
}

/* Sends the values and `given`. Receives the values, the log, and a state if `taken` is set. */
static int ask(Link *link, char code, double time, double step, const Blob *given, Blob **taken) {
    const size_t bytes = VALUE_COUNT * sizeof(double);
    Request request = {(uint64_t)code, given ? given->size : 0, time, step};
    Reply reply;
    Blob *rest = NULL;
    if (!(link->alive && move(link, &request, sizeof request, 1) && move(link, link->values, bytes, 1)
          && move(link, given ? given->data : NULL, request.size, 1)
          && move(link, &reply, sizeof reply, 0) && move(link, link->values, bytes, 0)
          && (rest = calloc(1, sizeof *rest + reply.size + reply.text_size + 1))
          && move(link, rest->data, reply.size + reply.text_size, 0))) {
        free(rest), close_link(link);
        return fail(link, "The Python worker of this FMU has ended unexpectedly.");
    }
    rest->size = reply.size;
    if (reply.text_size) link->log(link, (int)reply.status, rest->data + reply.size);
    if (taken && reply.status != FAILED) free(*taken), *taken = rest;
    else free(rest);
    link->stopped = reply.status == STOP, link->reached = reply.time;
    return (int)reply.status;
}

static int tell(Link *link, char code) { return ask(link, code, 0, 0, NULL, NULL); }

static int greets(Link *link, const char *python, const char *resources) {
    char word[sizeof GREETING] = "";
    if (!python || !*python || !start_worker(&link->worker, python, resources)) return 0;
    link->alive = 1;
    if (answers_soon(&link->worker)) move(link, word, sizeof word - 1, 0);
    if (strcmp(word, GREETING)) close_link(link);
    return link->alive;
}

static int open_link(Link *link, const char *token, const char *resources) {
    char name[2 * PATH_SIZE], recorded[PATH_SIZE] = "";
    if (!token || strcmp(token, TOKEN)) return fail(link, "The model description is not this library's.");
    if (!resources) return fail(link, "The importer gave no path to the FMU's resources.");
    snprintf(name, sizeof name, "%s/python.txt", resources);
    FILE *file = fopen(name, "rb");
    if (file) recorded[fread(recorded, 1, sizeof recorded - 1, file)] = 0, fclose(file);
    const char *candidates[] = {getenv("COSIM_PYTHON"), recorded, "python3", "python"};
    for (int i = 0; i < 4; i++)
        if (greets(link, candidates[i], resources)) return tell(link, 'R');
    return fail(link, "This FMU needs Python with railcosim installed, and found none. "
                      "Set COSIM_PYTHON to such an interpreter.");
}

/* Value reference r holds values[FIRST[r]] up to values[FIRST[r + 1]]. Time comes after them. */
static int exchange(Link *link, const uint32_t *references, size_t count, double *values, size_t room, int setting) {
    int status = OK;
    if (!setting && link->initializing && link->changed) link->changed = 0, status = tell(link, 'I');
    for (size_t i = 0; i < count && status != FAILED; i++) {
        uint32_t r = references[i];
        if (r > REFERENCE_COUNT || (setting && r >= FIRST_OUTPUT)) return fail(link, "No such variable can be set or read.");
        size_t size = r == REFERENCE_COUNT ? 1 : FIRST[r + 1] - FIRST[r];
        double *own = r == REFERENCE_COUNT ? &link->reached : link->values + FIRST[r];
        if (size > room) return fail(link, "The number of values does not match the variables.");
        memcpy(setting ? own : values, setting ? values : own, size * sizeof(double));
        values += size, room -= size, link->changed |= setting;
    }
    return status;
}

static int enter_initialization(Link *link, double time) {
    link->initializing = link->changed = 1;
    return ask(link, 'B', time, 0, NULL, NULL);
}

static int exit_initialization(Link *link) {
    int status = exchange(link, NULL, 0, NULL, 0, 0);
    link->initializing = 0;
    return status == FAILED ? FAILED : tell(link, 'X');
}

static int serialize(const Blob *blob, void *data, size_t size) {
    if (size < blob->size) return FAILED;
    memcpy(data, blob->data, blob->size);
    return OK;
}

static int deserialize(const void *data, size_t size, void **state) {
    Blob *blob = malloc(sizeof *blob + size);
    if (!blob) return FAILED;
    blob->size = size, memcpy(blob->data, data, size), *state = blob;
    return OK;
}
