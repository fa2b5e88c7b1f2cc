/* The model and the rules that strict2.c and strict3.c share. A forbidden call returns an error,
   logs "forbidden: ...", and adds a line to the file that $STRICT_FMU_LOG names.

   x' = rate + feed u,  y = gain u + late,  m = n + late,  w = v,  inner = 7.
   `late` counts only after initialisation. `ticks` counts the time events, one in each `period`.
   The words of the token say what the FMU has declared and how it behaves: see strict_fmus.py. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

enum { TIME, U, Y, X, DER_X, RATE, GAIN, LATE, FEED, PERIOD, Z, CONSTANT, INNER, N, M, TICKS, SIZE, V, W, COUNT };
enum { INSTANTIATED = 1, CONFIGURING = 2, INITIALIZING = 4, EVENT = 8, CONTINUOUS = 16, STEPPING = 32,
       DISCARDED = 64, TERMINATED = 128, FAILED = 256, DEAD = 512, ALIVE = 511 };
enum { OK, WARNING, DISCARD, ERROR, FATAL };

typedef struct { double v[COUNT], array[8], slope, step, stop; int mode, set_up, was_set, at_rest, event_due, ended; } State;
typedef struct {
    State s;
    double promised;
    int exchange, event_mode, early_return, states;
    char token[200];
    void *environment, *logger;
} Model;

#define P ((Model *)c)
#define S P->s
#define HAS(word) (strstr(P->token, word) != NULL)
#define REQUIRE(condition, text) if (!(condition)) return forbid(c, __func__, text)
#define IN(modes) REQUIRE(S.mode & (modes), "called in the wrong state")
#define SLACK 1e-12

static void say(Model *c, const char *text);

static int forbid(void *c, const char *function, const char *rule) {
    char text[200];
    const char *name = getenv("STRICT_FMU_LOG");
    FILE *file = name ? fopen(name, "a") : NULL;
    snprintf(text, sizeof text, "forbidden: %s: %s", function, rule);
    if (file) fprintf(file, "%s\n", text), fclose(file);
    say(c, text);
    if (S.mode != DEAD) S.mode = FAILED;
    return ERROR;
}

static Model *create(const char *token, int exchange, void *environment, void *logger) {
    Model *c = calloc(1, sizeof *c);
    snprintf(c->token, sizeof c->token, "%s", token);
    c->exchange = exchange, c->environment = environment, c->logger = logger, c->promised = -INFINITY;
    S.mode = INSTANTIATED, S.v[RATE] = S.v[SIZE] = 2, S.v[GAIN] = S.v[CONSTANT] = 1, S.v[INNER] = 7;
    S.v[Z] = HAS("infinite") ? INFINITY : 0;
    return c;
}

static int is_folder(const char *path) {
    struct stat found;
    return !stat(path, &found) && S_ISDIR(found.st_mode);
}

static int destroy(void *c) {
    IN(ALIVE);
    if (P->states) forbid(c, __func__, "a state was not freed");
    return free(c), OK;
}

static int set_up(void *c, double start, int has_stop, double stop) {
    IN(INSTANTIATED);
    REQUIRE(!has_stop || stop >= start, "the stop time is before the start");
    if (!has_stop && HAS("needs_stop")) return say(c, "no stop time"), S.mode = FAILED, ERROR;
    S.v[TIME] = start, S.stop = has_stop ? stop : INFINITY, S.set_up = 1;
    return OK;
}

static int exit_initialization(void *c) {
    IN(INITIALIZING);
    S.mode = P->exchange || P->event_mode ? EVENT : STEPPING, S.was_set = 0;
    return OK;
}

static int terminate(void *c) { IN(EVENT | CONTINUOUS | STEPPING | DISCARDED); return S.mode = TERMINATED, OK; }
static double next_tick(void *c) { return S.v[PERIOD] ? (S.v[TICKS] + 1) * S.v[PERIOD] : INFINITY; }
static int is_whole(unsigned r) { return r >= N && r <= SIZE; }

static int get(void *c, unsigned r, int whole, double *value) {
    IN(ALIVE & ~(FMI == 2 ? INSTANTIATED : CONFIGURING));
    REQUIRE(r < (FMI == 2 ? SIZE : COUNT) && is_whole(r) == whole, "no such variable of this type");
    REQUIRE(!(S.mode == STEPPING && S.was_set), "a get after a set without a step");
    REQUIRE(!(FMI == 2 && S.mode == INITIALIZING && r == INNER), "not an initial unknown");
    double late = S.mode > INITIALIZING ? S.v[LATE] : 0;
    S.v[Y] = S.v[GAIN] * S.v[U] + late, S.v[M] = S.v[N] + late, S.v[DER_X] = S.v[RATE] + S.v[FEED] * S.v[U];
    return *value = S.v[r], OK;
}

static int set(void *c, unsigned r, int whole, double value) {
    int discrete = INITIALIZING | EVENT | (P->event_mode ? 0 : STEPPING), early = FMI == 3 ? INSTANTIATED : 0;
    REQUIRE(r < (FMI == 2 ? SIZE : COUNT) && is_whole(r) == whole, "no such variable of this type");
    switch (r) {
        case U: case V: IN(early | INITIALIZING | EVENT | CONTINUOUS | STEPPING); break;
        case N: IN(early | discrete); break;
        case GAIN: IN(INSTANTIATED | discrete | STEPPING); break;
        case X: case RATE: case LATE: case FEED: case PERIOD: IN(INSTANTIATED | INITIALIZING); break;
        case SIZE: IN(CONFIGURING); REQUIRE(value <= 8, "above the maximum"); break;
        default: REQUIRE(0, "a constant or calculated variable");
    }
    S.v[r] = value, S.was_set = 1, S.at_rest = 0;
    if (r == U) S.slope = 0;
    return OK;
}

static int do_step(void *c, double time, double step, int final) {
    IN(STEPPING);
    REQUIRE(!S.ended, "a step after the FMU has asked to stop");
    REQUIRE(!S.event_due, "an event was not handled");
    REQUIRE(step > 0, "the step is not positive");
    REQUIRE(fabs(time - S.v[TIME]) < SLACK, "the step does not start where the last one ended");
    REQUIRE(time + step <= S.stop, "a step past the stop time");
    REQUIRE(HAS("varies") || !S.step || step == S.step, "the step has changed");
    if (final) P->promised = time;
    if (HAS("fatal") && time > 0.45) return S.mode = DEAD, FATAL;
    if (HAS("fails") && time > 0.45) return S.mode = FAILED, ERROR;
    if (HAS("discards") && step > 0.03) return S.mode = FMI == 2 ? DISCARDED : STEPPING, DISCARD;
    double end = time + step;
    if (P->event_mode && P->early_return && !HAS("silent") && next_tick(c) < end - SLACK) end = next_tick(c);
    REQUIRE(!(HAS("silent") && HAS("varies") && next_tick(c) < end - SLACK), "a step over the next event time");
    if (HAS("stops") && end > 0.55) end = 0.55, S.ended = 1;
    double span = end - time, mean = S.v[U] + S.slope * span / 2;
    if (final || !HAS("commits")) S.v[X] += (S.v[RATE] + S.v[FEED] * mean) * span;
    S.v[U] += S.slope * span, S.v[TIME] = end, S.step = step, S.was_set = 0;
    S.event_due = P->event_mode && !S.ended && next_tick(c) <= end + SLACK;
    while (!P->event_mode && next_tick(c) <= end + SLACK) S.v[TICKS]++;
    return OK;
}

static int enter_event_mode(void *c) {
    REQUIRE(P->exchange || P->event_mode, "event mode is not in use");
    IN(CONTINUOUS | STEPPING);
    return S.mode = EVENT, S.at_rest = 0, OK;
}

/* Each tick takes a second round. */
static int update(void *c, int *again) {
    IN(EVENT);
    if (HAS("refuses_update") && P->event_mode) return say(c, "no event mode"), S.mode = FAILED, ERROR;
    S.v[TICKS] += *again = next_tick(c) <= S.v[TIME] + SLACK;
    return S.at_rest = !*again, S.event_due = 0, OK;
}

static int leave_event_mode(void *c, int mode) {
    IN(EVENT);
    REQUIRE(P->exchange == (mode == CONTINUOUS), "a mode of the other interface");
    REQUIRE(S.at_rest, "the discrete states are not up to date");
    return S.mode = mode, S.was_set = 0, OK;
}

static int set_time(void *c, double time) {
    REQUIRE(P->exchange, "only for model exchange");
    IN(EVENT | CONTINUOUS);
    REQUIRE(time <= S.stop, "a time past the stop time");
    REQUIRE(time >= P->promised - SLACK, "a time before a promised point");
    return S.v[TIME] = time, OK;
}

static int completed_step(void *c, int final) {
    IN(CONTINUOUS);
    if (final) P->promised = S.v[TIME];
    return OK;
}

static int set_states(void *c, const double *x, size_t count) {
    IN(CONTINUOUS);
    REQUIRE(count == 1, "there is one state");
    return S.v[X] = *x, OK;
}

static int get_of_states(void *c, unsigned r, double *value, size_t count) {
    REQUIRE(P->exchange, "only for model exchange");
    REQUIRE(count == 1, "there is one state");
    return get(c, r, 0, value);
}

static int save(void *c, void **state) {
    IN(ALIVE);
    REQUIRE(HAS("rolls_back"), "not declared");
    if (!*state) *state = malloc(sizeof S), P->states++;
    return memcpy(*state, &S, sizeof S), OK;
}

static int restore(void *c, const State *state) {
    IN(ALIVE);
    REQUIRE(HAS("rolls_back"), "not declared");
    REQUIRE(state, "no state");
    REQUIRE(state->v[TIME] >= P->promised - SLACK, "a state from before a promised point");
    return S = *state, OK;
}

static int free_state(void *c, void **state) {
    IN(ALIVE);
    REQUIRE(HAS("rolls_back"), "not declared");
    if (*state) free(*state), *state = NULL, P->states--;
    return OK;
}

static int copy_state(void *c, void *to, const void *from, size_t size) {
    IN(ALIVE);
    REQUIRE(HAS("serializes"), "not declared");
    REQUIRE(size == sizeof S, "the wrong size");
    return memcpy(to, from, size), OK;
}

static int deserialize(void *c, const void *data, size_t size, void **state) {
    return *state = malloc(sizeof S), P->states++, copy_state(c, *state, data, size);
}

#define EACH(call) { for (size_t i = 0; i < n; i++) { double d; if (call) return ERROR; (void)d; } return OK; }
#define GET_WHOLE EACH(get(c, r[i], 1, &d) || (v[i] = d, 0))
#define SET_WHOLE EACH(set(c, r[i], 1, v[i]))
