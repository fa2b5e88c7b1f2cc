/* Small hybrid systems for model exchange, as FMI 2 or FMI 3. `model` chooses one. Any call out of
   the state machine, and any time past `horizon` or before the last completed step, is an error. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { X, V, Y, WHEN, EVENTS, U, MODEL, P, HORIZON, GEAR, COUNT };
enum { RAMP, LEVEL, CLOCKED, EXPONENTIAL, DISCARDS, PEAK, BALL, TICKS, RELAY, STIFF, WINDOW, STEPPED,
       QUITS, INPUT, GEARED, RESCALED, WALL, SHY, TOUCH, SPRING, RESTLESS };
enum { NEW = 1, INITIAL = 2, EVENT = 4, CONTINUOUS = 8, ENDED = 16, CONFIGURING = 32 };
typedef struct { double v[COUNT], time, floor, start; int mode, discarded; } Model;
#define M ((Model *)c)
#define S M->v
#define IS(model) (S[MODEL] == model)
#define IN(modes) if (!(M->mode & (modes))) return 3

static double indicator(void *c) {
    switch ((int)S[MODEL]) {
        case LEVEL: return S[X] - S[P];
        case CLOCKED: case SHY: return M->time - S[P];
        case EXPONENTIAL: return exp(S[X]) - S[P];
        case BALL: case RELAY: return S[X];
        case WINDOW: return 0.01 - fabs(M->time - S[P]);
        case INPUT: return S[U] - S[P];
        case TOUCH: return -fabs(M->time - S[P]);
    }
    return -1;
}
static int rates(void *c, double *d, size_t n) {
    IN(INITIAL | EVENT | CONTINUOUS);
    if (n != STATES || !n) return 3;
    d[0] = 1, d[1] = 0;
    switch ((int)S[MODEL]) {
        case DISCARDS: if (M->time > S[P] && !M->discarded++) return 2; break;
        case WALL: if (M->time > S[P]) return 2; break;
        case PEAK: d[0] = M_PI * cos(M_PI * M->time); break;
        case BALL: d[0] = S[V], d[1] = -8; break;
        case RELAY: d[0] = S[Y] ? -1 : 1; break;
        case STIFF: d[0] = -1e7 * (S[X] - cos(M->time)) - sin(M->time); break;
        case INPUT: d[0] = S[U]; break;
        case GEARED: d[0] = S[GEAR]; break;
        case RESCALED: d[0] = S[Y] ? -5 * S[X] : 1; break;
        case SPRING: d[0] = S[V], d[1] = S[U] - S[P] * S[X]; break;
    }
    return 0;
}
/* Returns the next time event, or infinity. */
static double update(void *c, int *again, int *quit) {
    double next = INFINITY;
    *again = IS(RESTLESS) && M->time > 0, *quit = 0;
    if (IS(BALL)) {
        if (S[X] <= 0 && S[V] < 0) S[V] *= -S[P], S[X] = 1e-300, S[Y]++, S[WHEN] = M->time;
    } else if (IS(TICKS)) {
        if (M->time == M->start + (S[Y] + 1) * S[P]) S[Y]++, S[X] = 0, S[WHEN] = M->time, *again = 1;
        else next = M->start + (S[Y] + 1) * S[P];
    } else if (IS(RELAY)) S[Y] = S[X] > 0;
    else if (IS(STEPPED)) { if (S[X] > S[P]) S[V] += S[X], S[X] = 0; }
    else if (IS(RESCALED) || IS(QUITS) || IS(RESTLESS)) {
        if (M->time < S[P]) next = S[P];
        else if (!S[Y]) S[Y] = 1, S[X] *= 1e-12, *quit = IS(QUITS);
    } else if (indicator(c) > 0 && !S[Y]) S[Y] = 1, S[WHEN] = M->time;
    return next;
}
static int completed(void *c, int *event, int *quit) {
    IN(CONTINUOUS);
    M->floor = M->time;
    if (IS(PEAK)) S[Y] = fmax(S[Y], S[X]);
    *event = IS(STEPPED) && S[X] > S[P], *quit = IS(RAMP) && S[P] && S[X] > S[P];
    return 0;
}
static void *create(void) { void *c = calloc(1, sizeof(Model)); S[HORIZON] = 1e99, M->mode = NEW; return c; }
static int go(void *c, int from, int to) { IN(from); M->mode = to; return 0; }

#if FMI == 2
#define F(name) fmi2##name
#define STATE(verb) fmi2##verb##FMUstate
#define DOUBLES(verb) fmi2##verb##Real
#define MORE
#define BYTE fmi2Byte
#else
#define F(name) fmi3##name
#define STATE(verb) fmi3##verb##FMUState
#define DOUBLES(verb) fmi3##verb##Float64
#define MORE , size_t count
#define BYTE fmi3Byte
#endif
#define CALL(name, ...) F(Status) name(void *c, ##__VA_ARGS__)

void F(FreeInstance)(void *c) { free(c); }
CALL(F(ExitInitializationMode)) { return go(c, INITIAL, EVENT); }
CALL(F(EnterEventMode)) { S[EVENTS]++, M->floor = M->time; return go(c, CONTINUOUS, EVENT); }
CALL(F(EnterContinuousTimeMode)) { return go(c, EVENT, CONTINUOUS); }
CALL(F(Terminate)) { return go(c, EVENT | CONTINUOUS, ENDED); }
CALL(F(SetTime), double time) {
    IN(CONTINUOUS);
    M->time = time;
    return time < M->floor || time > S[HORIZON] ? 3 : 0;
}
CALL(DOUBLES(Get), const unsigned r[], size_t n, double v[] MORE) { while (n--) v[n] = S[r[n]]; return 0; }
CALL(DOUBLES(Set), const unsigned r[], size_t n, const double v[] MORE) {
    while (n--) {
        IN(NEW | INITIAL | (r[n] == GEAR ? EVENT : r[n] == U ? EVENT | CONTINUOUS : 0));
        S[r[n]] = v[n];
    }
    return 0;
}
CALL(F(SetContinuousStates), const double x[], size_t n) { IN(CONTINUOUS); memcpy(S, x, 8 * n); return 0; }
CALL(F(GetContinuousStates), double x[], size_t n) { memcpy(x, S, 8 * n); return 0; }
CALL(F(GetNominalsOfContinuousStates), double x[], size_t n) {
    while (n--) x[n] = IS(RESCALED) && S[Y] ? 1e-12 : 1;
    return 0;
}
CALL(F(GetEventIndicators), double z[], size_t n) {
    if (IS(SHY) && M->time > 0.35 && !M->discarded++) return 2;
    *z = indicator(c);
    return 0;
}
CALL(F(CompletedIntegratorStep), F(Boolean) final, F(Boolean) *event, F(Boolean) *quit) {
    int e = 0, q = 0, status = completed(c, &e, &q);
    *event = e, *quit = q;
    return status;
}
CALL(STATE(Get), void **s) { *s = memcpy(*s ? *s : malloc(sizeof *M), c, sizeof *M); return 0; }
CALL(STATE(Set), void *s) { memcpy(c, s, sizeof *M); return 0; }
CALL(STATE(Free), void **s) { free(*s), *s = 0; return 0; }
CALL(STATE(Serialize), void *s, BYTE data[], size_t n) { memcpy(data, s, n); return 0; }

#if FMI == 2
void *fmi2Instantiate(fmi2String name, fmi2Type type, fmi2String guid, fmi2String resources,
                      const fmi2CallbackFunctions *f, fmi2Boolean visible, fmi2Boolean logs) { return create(); }
CALL(fmi2SetupExperiment, fmi2Boolean a, double tolerance, double start, fmi2Boolean stops, double stop) {
    M->time = M->floor = M->start = start;
    if (stops) S[HORIZON] = fmin(S[HORIZON], stop);
    return 0;
}
CALL(fmi2EnterInitializationMode) { return go(c, NEW, INITIAL); }
CALL(fmi2GetDerivatives, double d[], size_t n) { return rates(c, d, n); }
CALL(fmi2NewDiscreteStates, fmi2EventInfo *info) {
    IN(EVENT);
    info->nextEventTime = update(c, &info->newDiscreteStatesNeeded, &info->terminateSimulation);
    info->nextEventTimeDefined = isfinite(info->nextEventTime);
    info->valuesOfContinuousStatesChanged = info->nominalsOfContinuousStatesChanged = 1;
    return 0;
}
CALL(fmi2SerializedFMUstateSize, void *s, size_t *n) { *n = sizeof *M; return 0; }
CALL(fmi2DeSerializeFMUstate, const BYTE data[], size_t n, void **s) { *s = memcpy(malloc(n), data, n); return 0; }
#else
void *fmi3InstantiateModelExchange(fmi3String name, fmi3String token, fmi3String resources, bool visible,
                                   bool logs, void *environment, fmi3LogMessageCallback log) { return create(); }
CALL(fmi3EnterInitializationMode, bool a, double tolerance, double start, bool stops, double stop) {
    M->time = M->floor = M->start = start;
    if (stops) S[HORIZON] = fmin(S[HORIZON], stop);
    return go(c, NEW, INITIAL);
}
CALL(fmi3EnterConfigurationMode) { return go(c, NEW, CONFIGURING); }
CALL(fmi3ExitConfigurationMode) { return go(c, CONFIGURING, NEW); }
CALL(fmi3SetUInt64, const unsigned r[], size_t n, const fmi3UInt64 v[], size_t count) { IN(CONFIGURING); return *v == STATES ? 0 : 3; }
CALL(fmi3GetNumberOfContinuousStates, size_t *n) { IN(NEW); *n = STATES; return 0; }
CALL(fmi3GetNumberOfEventIndicators, size_t *n) { IN(NEW); *n = 1; return 0; }
CALL(fmi3GetContinuousStateDerivatives, double d[], size_t n) { return rates(c, d, n); }
CALL(fmi3UpdateDiscreteStates, bool *again, bool *quit, bool *nominals, bool *values, bool *timed, double *next) {
    IN(EVENT);
    int a, q;
    *next = update(c, &a, &q);
    *again = a, *quit = q, *nominals = *values = true, *timed = isfinite(*next);
    return 0;
}
CALL(fmi3SerializedFMUStateSize, void *s, size_t *n) { *n = sizeof *M; return 0; }
CALL(fmi3DeserializeFMUState, const BYTE data[], size_t n, void **s) { *s = memcpy(malloc(n), data, n); return 0; }
#endif
