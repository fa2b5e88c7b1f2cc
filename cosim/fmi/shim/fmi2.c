/* The FMI 2 co-simulation interface of an exported component. */
#include "fmi2Functions.h"
#include "link.c"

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
    if (uri[0] == '/' && uri[1] && uri[2] == ':') uri++; /* a drive letter */
    for (; *uri && size + 1 < PATH_SIZE; uri++)
        if (*uri == '%' && uri[1] && uri[2] && sscanf(uri + 1, "%2x", &byte) == 1) path[size++] = (char)byte, uri += 2;
        else path[size++] = *uri;
    path[size] = 0;
    return path;
}

fmi2Component fmi2Instantiate(fmi2String name, fmi2Type type, fmi2String guid, fmi2String uri,
                              const fmi2CallbackFunctions *callbacks, fmi2Boolean visible, fmi2Boolean logging) {
    char path[PATH_SIZE];
    Instance *self = type == fmi2CoSimulation ? calloc(1, sizeof *self) : NULL;
    if (!self) return NULL;
    self->link.log = log_message;
    if (callbacks) self->logger = callbacks->logger, self->environment = callbacks->componentEnvironment;
    snprintf(self->name, sizeof self->name, "%s", name ? name : "");
    if (open_link(&self->link, guid, path_of(uri, path)) != FAILED) return self;
    fmi2FreeInstance(self);
    return NULL;
}

void fmi2FreeInstance(fmi2Component c) { if (c) close_link(c), free(c); }
const char *fmi2GetTypesPlatform(void) { return fmi2TypesPlatform; }
const char *fmi2GetVersion(void) { return fmi2Version; }

#define CALL(name, ...) fmi2Status fmi2##name(fmi2Component c, ##__VA_ARGS__)
#define REFERENCES const fmi2ValueReference r[], size_t n
#define UNSUPPORTED { return fail(c, "This FMU does not support that function."); }
#define NO_VARIABLES(Type) \
    CALL(Get##Type, REFERENCES, fmi2##Type v[]) { return n ? fmi2Error : fmi2OK; } \
    CALL(Set##Type, REFERENCES, const fmi2##Type v[]) { return n ? fmi2Error : fmi2OK; }

CALL(SetDebugLogging, fmi2Boolean on, size_t n, const fmi2String categories[]) { return fmi2OK; }
CALL(SetupExperiment, fmi2Boolean a, fmi2Real tolerance, fmi2Real start, fmi2Boolean b, fmi2Real stop) {
    ((Link *)c)->reached = start;
    return fmi2OK;
}
CALL(EnterInitializationMode) { return enter_initialization(c, ((Link *)c)->reached); }
CALL(ExitInitializationMode) { return exit_initialization(c); }
CALL(Terminate) { return tell(c, 'T'); }
CALL(Reset) { return tell(c, 'R'); }
CALL(GetReal, REFERENCES, fmi2Real v[]) { return exchange(c, r, n, v, n, 0); }
CALL(SetReal, REFERENCES, const fmi2Real v[]) { return exchange(c, r, n, (double *)v, n, 1); }
CALL(DoStep, fmi2Real time, fmi2Real step, fmi2Boolean final) { return ask(c, 'S', time, step, NULL, NULL); }
CALL(GetFMUstate, fmi2FMUstate *state) { return ask(c, 'G', 0, 0, NULL, (Blob **)state); }
CALL(SetFMUstate, fmi2FMUstate state) { return ask(c, 'P', 0, 0, state, NULL); }
CALL(FreeFMUstate, fmi2FMUstate *state) { return free(*state), *state = NULL, fmi2OK; }
CALL(SerializedFMUstateSize, fmi2FMUstate state, size_t *size) { return *size = ((Blob *)state)->size, fmi2OK; }
CALL(SerializeFMUstate, fmi2FMUstate state, fmi2Byte data[], size_t size) { return serialize(state, data, size); }
CALL(DeSerializeFMUstate, const fmi2Byte data[], size_t size, fmi2FMUstate *state) { return deserialize(data, size, state); }
CALL(GetRealStatus, const fmi2StatusKind kind, fmi2Real *value) { return *value = ((Link *)c)->reached, fmi2OK; }
CALL(GetBooleanStatus, const fmi2StatusKind kind, fmi2Boolean *value) { return *value = ((Link *)c)->stopped, fmi2OK; }
CALL(GetStatus, const fmi2StatusKind kind, fmi2Status *value) { return fmi2Discard; }
CALL(GetIntegerStatus, const fmi2StatusKind kind, fmi2Integer *value) { return fmi2Discard; }
CALL(GetStringStatus, const fmi2StatusKind kind, fmi2String *value) { return fmi2Discard; }
NO_VARIABLES(Integer) NO_VARIABLES(Boolean) NO_VARIABLES(String)
CALL(CancelStep) UNSUPPORTED
CALL(SetRealInputDerivatives, REFERENCES, const fmi2Integer order[], const fmi2Real v[]) UNSUPPORTED
CALL(GetRealOutputDerivatives, REFERENCES, const fmi2Integer order[], fmi2Real v[]) UNSUPPORTED
CALL(GetDirectionalDerivative, REFERENCES, const fmi2ValueReference k[], size_t m, const fmi2Real a[], fmi2Real b[]) UNSUPPORTED
