/* FMI 2: a store of values. Variables that share a reference echo one another, and the last
   real one is the time. A fixed parameter (reference 1) may only be set before the run. */
#include <stdlib.h>
#include "fmi2Functions.h"

enum { FIXED = 1, TIME = 9, COUNT };
typedef struct { double real[COUNT]; int whole[COUNT], running; } Knob;
#define CALL(name, ...) fmi2Status fmi2##name(fmi2Component c, ##__VA_ARGS__)
#define K ((Knob *)c)
#define EACH(name, type, action) CALL(name, const fmi2ValueReference r[], size_t n, type v[]) { \
    for (size_t i = 0; i < n; i++) { action; } return fmi2OK; }

const char *fmi2GetTypesPlatform(void) { return "default"; }
const char *fmi2GetVersion(void) { return "2.0"; }
fmi2Component fmi2Instantiate(fmi2String name, fmi2Type type, fmi2String guid, fmi2String place,
                              const fmi2CallbackFunctions *f, fmi2Boolean a, fmi2Boolean b) {
    Knob *knob = calloc(1, sizeof(Knob));
    knob->real[FIXED] = 1, knob->real[5] = 5, knob->real[6] = 20, knob->real[7] = 7;
    return knob;
}
void fmi2FreeInstance(fmi2Component c) { free(c); }
CALL(SetupExperiment, fmi2Boolean a, fmi2Real b, fmi2Real start, fmi2Boolean d, fmi2Real e) {
    return K->real[TIME] = start, fmi2OK;
}
CALL(EnterInitializationMode) { return fmi2OK; }
CALL(ExitInitializationMode) { return K->running = 1, fmi2OK; }
CALL(Terminate) { return fmi2OK; }
EACH(GetReal, fmi2Real, v[i] = K->real[r[i]])
EACH(SetReal, const fmi2Real, if (r[i] == FIXED && K->running) return fmi2Error; K->real[r[i]] = v[i])
EACH(GetInteger, fmi2Integer, v[i] = K->whole[r[i]])
EACH(SetInteger, const fmi2Integer, K->whole[r[i]] = v[i])
EACH(GetBoolean, fmi2Boolean, v[i] = K->whole[r[i]])
EACH(SetBoolean, const fmi2Boolean, K->whole[r[i]] = v[i])
CALL(DoStep, fmi2Real time, fmi2Real step, fmi2Boolean final) {
    double miss = time - K->real[TIME];
    return K->real[TIME] = time + step, miss * miss < 1e-20 ? fmi2OK : fmi2Error;
}
