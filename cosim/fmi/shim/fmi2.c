/* The FMI 2 co-simulation interface of an exported component. */
#include "fmi2Functions.h"
#include "calls.c"

typedef struct { Link link; fmi2CallbackLogger logger; void *environment; char name[256]; } Instance;

static void log_message(Link *link, int status, const char *text) {
    Instance *self = (Instance *)link;
    const char *category = status == FAILED ? "logStatusError" : "logAll";
    if (self->logger) self->logger(self->environment, self->name, status == STOP ? OK : status, category, "%s", text);
}

static const char *path_of(const char *uri, char *path) {
    size_t size = 0;
    unsigned byte;
    if (!uri) return NULL;
    uri += !strncmp(uri, "file://localhost/", 17) ? 16 : !strncmp(uri, "file:///", 8) ? 7 : !strncmp(uri, "file:", 5) ? 5 : 0;
#ifdef _WIN32
    if (uri[0] == '/' && uri[1] && (uri[2] == ':' || !_strnicmp(uri + 2, "%3A", 3))) uri++; /* a drive letter */
    else if (uri[0] == '/' && uri[1] == '/' && uri[2] && uri[3] == ':') uri += 2;
#endif
    for (; *uri && size + 1 < PATH_SIZE; uri++)
        if (*uri == '%' && uri[1] && uri[2] && sscanf(uri + 1, "%2x", &byte) == 1) path[size++] = (char)byte, uri += 2;
        else path[size++] = *uri;
    path[size] = 0;
    return path;
}

fmi2Component fmi2Instantiate(fmi2String name, fmi2Type type, fmi2String guid, fmi2String uri,
                              const fmi2CallbackFunctions *callbacks, fmi2Boolean visible, fmi2Boolean logging) {
    char path[PATH_SIZE];
    Instance *self = calloc(1, sizeof *self);
    if (!self) return NULL;
    self->link.log = log_message;
    if (callbacks) self->logger = callbacks->logger, self->environment = callbacks->componentEnvironment;
    snprintf(self->name, sizeof self->name, "%s", name ? name : "");
    if (type != fmi2CoSimulation) fail(&self->link, "This FMU is for co-simulation only.");
    else if (open_link(&self->link, guid, path_of(uri, path)) != FAILED) return self;
    fmi2FreeInstance(self);
    return NULL;
}

void fmi2FreeInstance(fmi2Component c) { if (c) free_link(c), free(c); }
const char *fmi2GetTypesPlatform(void) { return fmi2TypesPlatform; }
const char *fmi2GetVersion(void) { return fmi2Version; }

#define CALL(name, ...) fmi2Status fmi2##name(fmi2Component c, ##__VA_ARGS__)
#define REFERENCES const fmi2ValueReference r[], size_t n
#define UNSUPPORTED { return fail(c, "This FMU does not support that function."); }
#define NO_VARIABLES(Type) \
    CALL(Get##Type, REFERENCES, fmi2##Type v[]) { return of_other_type(c, n); } \
    CALL(Set##Type, REFERENCES, const fmi2##Type v[]) { return of_other_type(c, n); }

CALL(SetDebugLogging, fmi2Boolean on, size_t n, const fmi2String categories[]) { return c ? fmi2OK : fmi2Error; }
CALL(SetupExperiment, fmi2Boolean a, fmi2Real tolerance, fmi2Real start, fmi2Boolean b, fmi2Real stop) {
    return set_start_time(c, start);
}
CALL(EnterInitializationMode) { return enter_initialization(c); }
CALL(ExitInitializationMode) { return exit_initialization(c); }
CALL(Terminate) { return terminate(c); }
CALL(Reset) { return reset(c); }
CALL(GetReal, REFERENCES, fmi2Real v[]) { return get_values(c, r, n, v, n, 0); }
CALL(SetReal, REFERENCES, const fmi2Real v[]) { return set_values(c, r, n, v, n); }
CALL(DoStep, fmi2Real time, fmi2Real step, fmi2Boolean final) { return do_step(c, time, step); }
CALL(GetFMUstate, fmi2FMUstate *state) { return get_state(c, state); }
CALL(SetFMUstate, fmi2FMUstate state) { return set_state(c, state); }
CALL(FreeFMUstate, fmi2FMUstate *state) { return free_state(state); }
CALL(SerializedFMUstateSize, fmi2FMUstate state, size_t *size) { return serialized_size(c, state, size); }
CALL(SerializeFMUstate, fmi2FMUstate state, fmi2Byte data[], size_t size) { return serialize(c, state, data, size); }
CALL(DeSerializeFMUstate, const fmi2Byte data[], size_t size, fmi2FMUstate *state) { return deserialize(c, data, size, state); }
CALL(GetRealStatus, const fmi2StatusKind kind, fmi2Real *value) {
    if (!c || !value) return fail(c, NULL_POINTER);
    return kind == fmi2LastSuccessfulTime ? (*value = ((Link *)c)->reached, fmi2OK) : fmi2Discard;
}
CALL(GetBooleanStatus, const fmi2StatusKind kind, fmi2Boolean *value) {
    if (!c || !value) return fail(c, NULL_POINTER);
    return kind == fmi2Terminated ? (*value = ((Link *)c)->mode == STOPPED, fmi2OK) : fmi2Discard;
}
CALL(GetStatus, const fmi2StatusKind kind, fmi2Status *value) { return fmi2Discard; }
CALL(GetIntegerStatus, const fmi2StatusKind kind, fmi2Integer *value) { return fmi2Discard; }
CALL(GetStringStatus, const fmi2StatusKind kind, fmi2String *value) { return fmi2Discard; }
NO_VARIABLES(Integer) NO_VARIABLES(Boolean) NO_VARIABLES(String)
CALL(CancelStep) UNSUPPORTED
CALL(SetRealInputDerivatives, REFERENCES, const fmi2Integer order[], const fmi2Real v[]) UNSUPPORTED
CALL(GetRealOutputDerivatives, REFERENCES, const fmi2Integer order[], fmi2Real v[]) UNSUPPORTED
CALL(GetDirectionalDerivative, REFERENCES, const fmi2ValueReference k[], size_t m, const fmi2Real a[], fmi2Real b[]) UNSUPPORTED
