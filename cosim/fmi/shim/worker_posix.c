/* The worker's process and the socket to it, on Linux and macOS. */
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <spawn.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#ifndef SOCK_CLOEXEC
#define SOCK_CLOEXEC 0
#endif

extern char **environ;
typedef struct { pid_t process; int socket; } Worker;

static FILE *open_file(const char *path) { return fopen(path, "rb"); }

static void chosen_python(char *path) {
    const char *chosen = getenv("COSIM_PYTHON");
    if (chosen) snprintf(path, PATH_SIZE, "%s", chosen);
}

static int start_worker(Worker *w, const char *python, const char *resources) {
    char *words[] = {(char *)python, "-P", "-m", "cosim.fmi.guest", (char *)resources, NULL};
    posix_spawn_file_actions_t actions;
    int pair[2];
    if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, pair)) return 0;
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

/* Waits a tick at most. True if a read would not block, be it that the worker has ended. */
static int can_read(Worker *w) {
    struct pollfd waiting = {w->socket, POLLIN, 0};
    return poll(&waiting, 1, TICK_MS) > 0;
}

static void end_worker(Worker *w) {
    close(w->socket);
    for (int waited_ms = 0; waited_ms < FAREWELL_MS; waited_ms += 5, poll(NULL, 0, 5))
        if (waitpid(w->process, NULL, WNOHANG)) return;
    kill(w->process, SIGKILL);
    waitpid(w->process, NULL, 0);
}
