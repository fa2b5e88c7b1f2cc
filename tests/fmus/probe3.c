/* FMI 3: echoes an input of each type, integrates an array whose size is a structural parameter,
   returns early for an event every 0.13 s, and stops at stop_at. It enforces the modes. */
#include <stdlib.h>
#include <string.h>
#include "fmi3Functions.h"

enum { INSTANTIATED, CONFIGURING, INITIALIZING, EVENT, STEPPING };
typedef struct {
    int mode, due; size_t size, bytes; long long whole[12];
    double rate[8], sum[8], events, stop_at; float single; char text[64]; fmi3Byte data[8];
    fmi3LogMessageCallback log;
} Probe;
#define CALL(name, ...) fmi3Status fmi3##name(fmi3Instance c, ##__VA_ARGS__)
#define REFS const fmi3ValueReference r[], size_t n
#define P ((Probe *)c)
#define ENTER(next) { P->mode = next; return 0; }
#define DISCRETE if (P->mode == STEPPING) return fmi3Error;
#define WHOLE(Type, slot) \
    CALL(Get##Type, REFS, fmi3##Type v[], size_t m) { *v = P->whole[slot]; return 0; } \
    CALL(Set##Type, REFS, const fmi3##Type v[], size_t m) { \
        DISCRETE if (*r == 1) return P->size = *v, P->mode == CONFIGURING ? 0 : fmi3Error; \
        P->whole[*r == 50 ? 11 : slot] = *v; return 0; }

fmi3Instance fmi3InstantiateCoSimulation(fmi3String a, fmi3String b, fmi3String d, fmi3Boolean e, fmi3Boolean f,
        fmi3Boolean events, fmi3Boolean early, const fmi3ValueReference g[], size_t h, fmi3InstanceEnvironment i,
        fmi3LogMessageCallback log, fmi3IntermediateUpdateCallback j) {
    void *c = calloc(1, sizeof(Probe));
    P->size = 2, P->stop_at = 1e9, P->log = log;
    return events && early ? c : NULL;
}
void fmi3FreeInstance(fmi3Instance c) { free(c); }
CALL(EnterConfigurationMode) ENTER(CONFIGURING)
CALL(ExitConfigurationMode) ENTER(INSTANTIATED)
CALL(EnterInitializationMode, fmi3Boolean a, fmi3Float64 t, fmi3Float64 s, fmi3Boolean b, fmi3Float64 e) ENTER(INITIALIZING)
CALL(ExitInitializationMode) { P->log(NULL, fmi3Warning, "", "cold start"); ENTER(EVENT) }
CALL(EnterEventMode) ENTER(EVENT)
CALL(EnterStepMode) ENTER(STEPPING)
CALL(Terminate) { return 0; }
WHOLE(Int8, 0) WHOLE(UInt8, 1) WHOLE(Int16, 2) WHOLE(UInt16, 3) WHOLE(Int32, 4) WHOLE(UInt32, 5)
WHOLE(Int64, *r == 51 ? 11 : 6) WHOLE(UInt64, 7) WHOLE(Boolean, 8)
CALL(GetFloat32, REFS, fmi3Float32 v[], size_t m) { *v = P->single; return 0; }
CALL(SetFloat32, REFS, const fmi3Float32 v[], size_t m) { DISCRETE P->single = *v; return 0; }
CALL(GetString, REFS, fmi3String v[], size_t m) { *v = P->text; return 0; }
CALL(SetString, REFS, const fmi3String v[], size_t m) { DISCRETE strncpy(P->text, *v, 63); return 0; }
CALL(GetBinary, REFS, size_t sizes[], fmi3Binary v[], size_t m) { *v = P->data, *sizes = P->bytes; return 0; }
CALL(SetBinary, REFS, const size_t sizes[], const fmi3Binary v[], size_t m) { memcpy(P->data, *v, P->bytes = *sizes); return 0; }
CALL(GetFloat64, REFS, fmi3Float64 v[], size_t m) {
    for (size_t i = 0; i < n; i++)
        if (r[i] == 3) memcpy(v, P->sum, 8 * P->size), v += P->size, m -= P->size;
        else *v++ = P->events, m--;
    return m ? fmi3Error : 0;
}
CALL(SetFloat64, REFS, const fmi3Float64 v[], size_t m) {
    if (*r == 5) return P->stop_at = *v, 0;
    memcpy(P->rate, v, 8 * m);
    return m == P->size ? 0 : fmi3Error;
}
CALL(UpdateDiscreteStates, fmi3Boolean *again, fmi3Boolean *stop, fmi3Boolean *a, fmi3Boolean *b, fmi3Boolean *timed, fmi3Float64 *t) {
    P->events += *again = P->due, P->due = *stop = *a = *b = *timed = 0;
    return P->mode == EVENT ? 0 : fmi3Error;
}
CALL(DoStep, fmi3Float64 time, fmi3Float64 step, fmi3Boolean final, fmi3Boolean *event, fmi3Boolean *stop,
     fmi3Boolean *early, fmi3Float64 *reached) {
    double next = 0.13 * (P->events + 1);
    *reached = (*event = *early = P->due = next <= time + step) ? next : time + step;
    *stop = *reached >= P->stop_at;
    for (size_t i = 0; i < P->size; i++) P->sum[i] += P->rate[i] * (*reached - time);
    return P->mode == STEPPING ? 0 : fmi3Error;
}
