/* A skyhook damper as an FMI 2 co-simulation FMU: an actuator with a first-order lag pushes
   against the measured velocity, up to a force limit. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "fmi2Functions.h"

enum { VELOCITY, FORCE, DAMPING, LAG, LIMIT, COUNT };
typedef struct { double v[COUNT]; } Damper;
static const Damper START = {{0, 0, 60000, 0.01, 10000}};

#define CALL(name, ...) fmi2Status fmi2##name(fmi2Component c, ##__VA_ARGS__)
#define REFERENCES const fmi2ValueReference r[], size_t n
#define V ((Damper *)c)->v

CALL(DoStep, fmi2Real time, fmi2Real step, fmi2Boolean final) {
    double wanted = fmax(-V[LIMIT], fmin(V[LIMIT], -V[DAMPING] * V[VELOCITY]));
    V[FORCE] += (wanted - V[FORCE]) * step / (V[LAG] + step);
    return fmi2OK;
}

CALL(GetReal, REFERENCES, fmi2Real values[]) {
    for (size_t i = 0; i < n; i++) {
        if (r[i] >= COUNT) return fmi2Error;
        values[i] = V[r[i]];
    }
    return fmi2OK;
}

CALL(SetReal, REFERENCES, const fmi2Real values[]) {
    for (size_t i = 0; i < n; i++) {
        if (r[i] >= COUNT) return fmi2Error;
        V[r[i]] = values[i];
    }
    return fmi2OK;
}

static fmi2Status copy(void **to, const void *from) {
    if (!*to && !(*to = malloc(sizeof(Damper)))) return fmi2Error;
    memcpy(*to, from, sizeof(Damper));
    return fmi2OK;
}

fmi2Component fmi2Instantiate(fmi2String name, fmi2Type type, fmi2String guid, fmi2String resources,
                              const fmi2CallbackFunctions *callbacks, fmi2Boolean visible, fmi2Boolean log) {
    void *damper = NULL;
    copy(&damper, &START);
    return damper;
}

void fmi2FreeInstance(fmi2Component c) { free(c); }
const char *fmi2GetTypesPlatform(void) { return fmi2TypesPlatform; }
const char *fmi2GetVersion(void) { return fmi2Version; }
CALL(Reset) { return copy(&c, &START); }
CALL(GetFMUstate, fmi2FMUstate *state) { return copy(state, c); }
CALL(SetFMUstate, fmi2FMUstate state) { return copy(&c, state); }
CALL(FreeFMUstate, fmi2FMUstate *state) { return free(*state), *state = NULL, fmi2OK; }
CALL(SerializedFMUstateSize, fmi2FMUstate state, size_t *size) { return *size = sizeof(Damper), fmi2OK; }
CALL(SerializeFMUstate, fmi2FMUstate state, fmi2Byte data[], size_t size) { return copy((void **)&data, state); }
CALL(DeSerializeFMUstate, const fmi2Byte data[], size_t size, fmi2FMUstate *state) { return *state = NULL, copy(state, data); }

/* The standard requires every function to exist. */
#define IDLE { return fmi2OK; }
#define UNSUPPORTED { return fmi2Error; }
#define NONE(Type) \
    CALL(Get##Type, REFERENCES, fmi2##Type v[]) { return n ? fmi2Error : fmi2OK; } \
    CALL(Set##Type, REFERENCES, const fmi2##Type v[]) { return n ? fmi2Error : fmi2OK; } \
    CALL(Get##Type##Status, const fmi2StatusKind kind, fmi2##Type *v) { return fmi2Discard; }
NONE(Integer) NONE(Boolean) NONE(String)
CALL(SetDebugLogging, fmi2Boolean on, size_t n, const fmi2String categories[]) IDLE
CALL(SetupExperiment, fmi2Boolean a, fmi2Real tolerance, fmi2Real start, fmi2Boolean b, fmi2Real stop) IDLE
CALL(EnterInitializationMode) IDLE
CALL(ExitInitializationMode) IDLE
CALL(Terminate) IDLE
CALL(CancelStep) UNSUPPORTED
CALL(GetStatus, const fmi2StatusKind kind, fmi2Status *v) UNSUPPORTED
CALL(GetRealStatus, const fmi2StatusKind kind, fmi2Real *v) UNSUPPORTED
CALL(SetRealInputDerivatives, REFERENCES, const fmi2Integer order[], const fmi2Real v[]) UNSUPPORTED
CALL(GetRealOutputDerivatives, REFERENCES, const fmi2Integer order[], fmi2Real v[]) UNSUPPORTED
CALL(GetDirectionalDerivative, REFERENCES, const fmi2ValueReference k[], size_t m, const fmi2Real a[], fmi2Real b[]) UNSUPPORTED
