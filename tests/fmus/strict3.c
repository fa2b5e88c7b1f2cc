/* FMI 3 with the rules of strict.h, for co-simulation and model exchange. */
#include "fmi3Functions.h"
#define FMI 3
#include "strict.h"

#define CALL(name, ...) fmi3Status fmi3##name(fmi3Instance c, ##__VA_ARGS__)
#define REFS const fmi3ValueReference r[], size_t n

static void say(Model *c, const char *text) {
    ((fmi3LogMessageCallback)c->logger)(c->environment, fmi3Error, "logStatusError", text);
}

static Model *checked(Model *c, const char *name, const char *resources) {
    if (!*name || (resources && !(is_folder(resources) && resources[strlen(resources) - 1] == '/')))
        forbid(c, __func__, "no name, or no path of the resources");
    else if (c->event_mode && !HAS("events")) forbid(c, __func__, "event mode is not declared");
    else if (c->event_mode ? HAS("refuses_mode") : !c->exchange && HAS("refuses_plain")) say(c, "not this mode");
    else return c;
    return free(c), NULL;
}

fmi3Instance fmi3InstantiateModelExchange(fmi3String name, fmi3String token, fmi3String resources,
        fmi3Boolean visible, fmi3Boolean logging, fmi3InstanceEnvironment environment, fmi3LogMessageCallback log) {
    return checked(create(token, 1, environment, log), name, resources);
}
fmi3Instance fmi3InstantiateCoSimulation(fmi3String name, fmi3String token, fmi3String resources,
        fmi3Boolean visible, fmi3Boolean logging, fmi3Boolean events, fmi3Boolean early, REFS,
        fmi3InstanceEnvironment environment, fmi3LogMessageCallback log, fmi3IntermediateUpdateCallback update) {
    Model *c = create(token, 0, environment, log);
    c->event_mode = events, c->early_return = early;
    return checked(c, name, resources);
}
void fmi3FreeInstance(fmi3Instance c) { destroy(c); }
CALL(EnterConfigurationMode) { IN(INSTANTIATED); return S.mode = CONFIGURING, OK; }
CALL(ExitConfigurationMode) { IN(CONFIGURING); return S.mode = INSTANTIATED, OK; }
CALL(EnterInitializationMode, fmi3Boolean a, fmi3Float64 tolerance, fmi3Float64 start, fmi3Boolean has_stop, fmi3Float64 stop) {
    return set_up(c, start, has_stop, stop) ? ERROR : (S.mode = INITIALIZING, OK);
}
CALL(ExitInitializationMode) { return exit_initialization(c); }
CALL(Terminate) { return terminate(c); }

static size_t width(void *c, unsigned r) { return r == V || r == W ? S.v[SIZE] : 1; }
static int fits(void *c, REFS, size_t count) {
    while (n--) count -= width(c, r[n]);
    return !count;
}
CALL(GetFloat64, REFS, fmi3Float64 v[], size_t count) {
    REQUIRE(fits(c, r, n, count), "the wrong number of values");
    for (size_t i = 0; i < n; v += width(c, r[i++])) {
        if (get(c, r[i], 0, v)) return ERROR;
        if (r[i] >= V) memcpy(v, S.array, sizeof *v * width(c, V));
    }
    return OK;
}
CALL(SetFloat64, REFS, const fmi3Float64 v[], size_t count) {
    REQUIRE(fits(c, r, n, count), "the wrong number of values");
    for (size_t i = 0; i < n; v += width(c, r[i++])) {
        if (set(c, r[i], 0, *v)) return ERROR;
        if (r[i] == V) memcpy(S.array, v, sizeof *v * width(c, V));
    }
    return OK;
}
static int ticking(void *c) { return S.mode == EVENT && next_tick(c) <= S.v[TIME] + SLACK; }
CALL(GetClock, REFS, fmi3Clock v[]) { IN(EVENT); return *v = ticking(c), OK; }
CALL(GetInt32, REFS, fmi3Int32 v[], size_t count) {
    if (*r != TICKS || !HAS("clocked")) GET_WHOLE
    REQUIRE(S.mode == INITIALIZING || ticking(c), "its clock is not active");
    return *v = S.v[TICKS] + ticking(c), OK;
}
CALL(SetInt32, REFS, const fmi3Int32 v[], size_t count) SET_WHOLE
CALL(GetUInt64, REFS, fmi3UInt64 v[], size_t count) GET_WHOLE
CALL(SetUInt64, REFS, const fmi3UInt64 v[], size_t count) SET_WHOLE
CALL(GetFMUState, fmi3FMUState *s) { return save(c, s); }
CALL(SetFMUState, fmi3FMUState s) { return restore(c, s); }
CALL(FreeFMUState, fmi3FMUState *s) { return free_state(c, s); }
CALL(SerializedFMUStateSize, fmi3FMUState s, size_t *size) { return *size = sizeof S, OK; }
CALL(SerializeFMUState, fmi3FMUState s, fmi3Byte data[], size_t size) { return copy_state(c, data, s, size); }
CALL(DeserializeFMUState, const fmi3Byte data[], size_t size, fmi3FMUState *s) { return deserialize(c, data, size, s); }

CALL(DoStep, fmi3Float64 time, fmi3Float64 step, fmi3Boolean final, fmi3Boolean *event, fmi3Boolean *stop,
     fmi3Boolean *early, fmi3Float64 *reached) {
    int status = do_step(c, time, step, final);
    *event = S.event_due && !HAS("silent"), *stop = S.ended, *reached = S.v[TIME];
    *early = P->early_return && *reached < time + step;
    return status;
}
CALL(EnterEventMode) { return enter_event_mode(c); }
CALL(EnterStepMode) { return leave_event_mode(c, STEPPING); }
CALL(EnterContinuousTimeMode) { return leave_event_mode(c, CONTINUOUS); }
CALL(UpdateDiscreteStates, fmi3Boolean *more, fmi3Boolean *stop, fmi3Boolean *nominals, fmi3Boolean *values,
     fmi3Boolean *timed, fmi3Float64 *next) {
    int again = 0, status = update(c, &again);
    *more = again, *stop = *nominals = *values = 0, *next = next_tick(c);
    *timed = S.v[PERIOD] > 0 && (P->exchange || HAS("silent"));
    return status;
}
CALL(SetTime, fmi3Float64 time) { return set_time(c, time); }
CALL(CompletedIntegratorStep, fmi3Boolean final, fmi3Boolean *event, fmi3Boolean *stop) {
    return *event = *stop = 0, completed_step(c, final);
}
CALL(GetNumberOfContinuousStates, size_t *n) { return *n = 1, OK; }
CALL(GetNumberOfEventIndicators, size_t *n) { return *n = 0, OK; }
CALL(SetContinuousStates, const fmi3Float64 x[], size_t n) { return set_states(c, x, n); }
CALL(GetContinuousStates, fmi3Float64 x[], size_t n) { return get_of_states(c, X, x, n); }
CALL(GetContinuousStateDerivatives, fmi3Float64 x[], size_t n) { return get_of_states(c, DER_X, x, n); }
CALL(GetNominalsOfContinuousStates, fmi3Float64 x[], size_t n) { return get_of_states(c, CONSTANT, x, n); }
CALL(GetEventIndicators, fmi3Float64 z[], size_t n) { REQUIRE(!n, "there is no indicator"); return OK; }
