/* Starts the Python worker of an exported FMU and exchanges messages with it.
   cosim/fmi/exported.py is the other end. resources/layout.txt gives the sizes, so that one
   compiled library serves every model. */
#include <math.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#define GREETING "railcosim FMU 1\n"
#ifndef GREETING_SECONDS
#define GREETING_SECONDS 120
#endif
enum { PATH_SIZE = 4096, TEXT_SIZE = 2048, TICK_MS = 10, FAREWELL_MS = 3000, MOST_VALUES = 100000000 };

#ifdef _WIN32
#include "worker_windows.c"
#undef FAILED
#else
#include "worker_posix.c"
#endif

enum { OK, WARNING, STOP, FAILED };
enum { INSTANTIATED = 1, INITIALIZING = 2, STEPPING = 4, STOPPED = 8, TERMINATED = 16, BROKEN = 32, ANY_MODE = 63 };

typedef struct { uint64_t code, size; double time, step; } Request;
typedef struct { uint64_t status, size, text_size; double time; } Reply;
/* An FMU state. It is serialised as it lies in memory. */
typedef struct { uint64_t checksum, size, mode; char data[]; } Blob;

typedef struct Link {
    Worker worker;
    int alive, mode, changed;
    double reached;
    void (*log)(struct Link *, int status, const char *text);
    char token[128], last_failure[TEXT_SIZE];
    /* The value references are the parameters, the inputs and the outputs, in that order.
       Reference r holds values[first[r]] up to values[first[r + 1]]. */
    unsigned first_input, first_output, references, *first;
    double *values;
} Link;

static int move(Link *link, const void *data, size_t size, int sending) {
    for (char *rest = (char *)data; size;) {
        long moved = move_some(&link->worker, rest, size, sending);
        if (moved <= 0) return 0;
        rest += moved, size -= (size_t)moved;
    }
    return 1;
}

static int fail(Link *link, const char *format, ...) {
    char text[2 * TEXT_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    if (link) link->log(link, FAILED, text);
    return FAILED;
}

static void close_link(Link *link) {
    if (link->alive) end_worker(&link->worker);
    link->alive = 0;
}

static void free_link(Link *link) { close_link(link), free(link->first), free(link->values); }

/* Sends the values and `given`. Receives the values, the log, and a state if `taken` is set. */
static int ask(Link *link, char code, double time, double step, const Blob *given, Blob **taken) {
    const size_t bytes = link->first[link->references] * sizeof(double);
    Request request = {(uint64_t)code, given ? given->size : 0, time, step};
    Reply reply = {0};
    Blob *rest = NULL;
    if (!(link->alive && move(link, &request, sizeof request, 1) && move(link, link->values, bytes, 1)
          && move(link, given ? given->data : NULL, request.size, 1)
          && move(link, &reply, sizeof reply, 0) && move(link, link->values, bytes, 0)
          && (rest = calloc(1, sizeof *rest + reply.size + reply.text_size + 1))
          && move(link, rest->data, reply.size + reply.text_size, 0))) {
        free(rest), close_link(link);
        strcpy(link->last_failure, "The Python worker of this FMU has ended unexpectedly.");
        return fail(link, "%s", link->last_failure);
    }
    rest->size = reply.size;
    if (reply.text_size) link->log(link, (int)reply.status, rest->data + reply.size);
    if (reply.status >= STOP) snprintf(link->last_failure, TEXT_SIZE, "%s", rest->data + reply.size);
    if (taken && reply.status != FAILED) *taken = rest;
    else free(rest);
    link->reached = reply.time;
    return (int)reply.status;
}

static int greets(Link *link, const char *python, const char *resources) {
    const time_t started = time(NULL);
    const char *awaited = GREETING;
    char letter = 0;
    if (!*python || !start_worker(&link->worker, python, resources)) return 0;
    link->alive = 1;
    while (*awaited && difftime(time(NULL), started) <= GREETING_SECONDS) {
        if (!can_read(&link->worker)) continue;
        if (!move(link, &letter, 1, 0) || letter != *awaited) break;
        awaited++;
    }
    if (*awaited) close_link(link);
    return link->alive;
}

static FILE *open_resource(const char *resources, const char *name) {
    char path[2 * PATH_SIZE];
    int ends_in_slash = *resources && strchr("/\\", resources[strlen(resources) - 1]);
    snprintf(path, sizeof path, "%s%s%s", resources, ends_in_slash ? "" : "/", name);
    return open_file(path);
}

static int read_layout(Link *link, FILE *file) {
    if (fscanf(file, "%127s %u %u %u", link->token, &link->first_input, &link->first_output, &link->references) != 4
        || link->first_input > link->first_output || link->first_output > link->references
        || link->references > MOST_VALUES || !(link->first = calloc(link->references + 1, sizeof *link->first))) return 0;
    for (unsigned r = 0, size; r < link->references; r++) {
        if (fscanf(file, "%u", &size) != 1 || size > MOST_VALUES - link->first[r]) return 0;
        link->first[r + 1] = link->first[r] + size;
    }
    return (link->values = calloc(link->first[link->references] + 1, sizeof(double))) != NULL;
}

static int open_link(Link *link, const char *token, const char *resources) {
    char chosen[PATH_SIZE] = "", recorded[PATH_SIZE] = "";
    if (!resources) return fail(link, "The importer gave no path to the FMU's resources.");
    FILE *file = open_resource(resources, "layout.txt");
    int readable = file && read_layout(link, file);
    if (file) fclose(file);
    if (!readable) return fail(link, "%s has no readable layout.txt. Unpack the whole FMU, and give the path to its resources.", resources);
    if (!token || strcmp(token, link->token)) return fail(link, "The model description is not this FMU's.");
    if ((file = open_resource(resources, "python.txt"))) recorded[fread(recorded, 1, sizeof recorded - 1, file)] = 0, fclose(file);
    chosen_python(chosen);
    link->mode = INSTANTIATED;
    const char *candidates[] = {chosen, recorded, "python3", "python"};
    for (int i = 0; i < 4; i++)
        if (greets(link, candidates[i], resources)) {
            if (i && *chosen) link->log(link, WARNING, "COSIM_PYTHON names no Python with railcosim, so another is used.");
            return ask(link, 'R', 0, 0, NULL, NULL);
        }
    return fail(link, "This FMU needs Python with railcosim installed, and found none. "
                      "Set COSIM_PYTHON to such an interpreter.");
}
