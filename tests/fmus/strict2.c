/* FMI 2 with the rules of strict.h, for co-simulation and model exchange. */
#include "fmi2Functions.h"
#define FMI 2
#include "strict.h"

#define CALL(name, ...) fmi2Status fmi2##name(fmi2Component c, ##__VA_ARGS__)
#define REFS const fmi2ValueReference r[], size_t n

static void say(Model *c, const char *text) {
    ((fmi2CallbackLogger)c->logger)(c->environment, "strict", fmi2Error, "logStatusError", "%s", text);
}

static int is_folder_uri(const char *uri) {
    char path[4096], *end = path;
    unsigned code;
    if (!uri || strncmp(uri, "file:///", 8) || strchr(uri, ' ') || strlen(uri) >= sizeof path) return 0;
    for (uri += 7; *uri; uri++)
        if (*uri == '%' && sscanf(uri + 1, "%2x", &code)) *end++ = code, uri += 2;
        else *end++ = *uri;
    return *end = 0, is_folder(path);
}

fmi2Component fmi2Instantiate(fmi2String name, fmi2Type type, fmi2String token, fmi2String resources,
                              const fmi2CallbackFunctions *f, fmi2Boolean visible, fmi2Boolean logging) {
    Model *c = create(token, type == fmi2ModelExchange, f->componentEnvironment, f->logger);
    if (*name && is_folder_uri(resources)) return c;
    return forbid(c, __func__, "no name, or no URI of the resources"), free(c), NULL;
}
void fmi2FreeInstance(fmi2Component c) { destroy(c); }
CALL(SetupExperiment, fmi2Boolean a, fmi2Real tolerance, fmi2Real start, fmi2Boolean has_stop, fmi2Real stop) {
    return set_up(c, start, has_stop, stop);
}
CALL(EnterInitializationMode) {
    IN(INSTANTIATED);
    REQUIRE(S.set_up, "the experiment is not set up");
    return S.mode = INITIALIZING, OK;
}
CALL(ExitInitializationMode) { return exit_initialization(c); }
CALL(Terminate) { return terminate(c); }
CALL(GetReal, REFS, fmi2Real v[]) EACH(get(c, r[i], 0, v + i))
CALL(SetReal, REFS, const fmi2Real v[]) EACH(set(c, r[i], 0, v[i]))
CALL(GetInteger, REFS, fmi2Integer v[]) GET_WHOLE
CALL(SetInteger, REFS, const fmi2Integer v[]) SET_WHOLE
CALL(GetFMUstate, fmi2FMUstate *s) { return save(c, s); }
CALL(SetFMUstate, fmi2FMUstate s) { return restore(c, s); }
CALL(FreeFMUstate, fmi2FMUstate *s) { return free_state(c, s); }
CALL(SerializedFMUstateSize, fmi2FMUstate s, size_t *size) { return *size = sizeof S, OK; }
CALL(SerializeFMUstate, fmi2FMUstate s, fmi2Byte data[], size_t size) { return copy_state(c, data, s, size); }
CALL(DeSerializeFMUstate, const fmi2Byte data[], size_t size, fmi2FMUstate *s) { return deserialize(c, data, size, s); }

CALL(SetRealInputDerivatives, REFS, const fmi2Integer order[], const fmi2Real v[]) {
    IN(INSTANTIATED | INITIALIZING | STEPPING);
    REQUIRE(HAS("interpolates"), "not declared");
    REQUIRE(n == 1 && *r == U && *order == 1, "not a derivative of a continuous input");
    return S.slope = *v, OK;
}
CALL(DoStep, fmi2Real time, fmi2Real step, fmi2Boolean final) {
    int status = do_step(c, time, step, final);
    return status == OK && S.ended ? S.mode = DISCARDED, DISCARD : status;
}
CALL(GetBooleanStatus, const fmi2StatusKind kind, fmi2Boolean *v) { IN(DISCARDED); return *v = S.ended, OK; }
CALL(GetRealStatus, const fmi2StatusKind kind, fmi2Real *v) { IN(DISCARDED); return *v = S.v[TIME], OK; }

CALL(EnterEventMode) { return enter_event_mode(c); }
CALL(EnterContinuousTimeMode) { return leave_event_mode(c, CONTINUOUS); }
CALL(NewDiscreteStates, fmi2EventInfo *info) {
    int again = 0, status = update(c, &again);
    *info = (fmi2EventInfo){again, .nextEventTimeDefined = S.v[PERIOD] > 0, .nextEventTime = next_tick(c)};
    return status;
}
CALL(SetTime, fmi2Real time) { return set_time(c, time); }
CALL(CompletedIntegratorStep, fmi2Boolean final, fmi2Boolean *event, fmi2Boolean *stop) {
    return *event = *stop = 0, completed_step(c, final);
}
CALL(SetContinuousStates, const fmi2Real x[], size_t n) { return set_states(c, x, n); }
CALL(GetContinuousStates, fmi2Real x[], size_t n) { return get_of_states(c, X, x, n); }
CALL(GetDerivatives, fmi2Real x[], size_t n) { return get_of_states(c, DER_X, x, n); }
CALL(GetNominalsOfContinuousStates, fmi2Real x[], size_t n) { return get_of_states(c, CONSTANT, x, n); }
CALL(GetEventIndicators, fmi2Real z[], size_t n) { REQUIRE(!n, "there is no indicator"); return OK; }
