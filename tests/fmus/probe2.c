/* FMI 2, both kinds. Co-simulation: y = gain u + bias, and the clock, with a fault after 0.45 s.
   Model exchange: a ball that bounces, with a time event at 0.25 s. */
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include "fmi2Functions.h"

enum { U, Y, GAIN, BIAS, CLOCK, HEIGHT, SPEED, LENGTH, TORQUE, TICKED, COUNT };
enum { NONE, CRASH, HANG, NOT_A_NUMBER, ERROR, STOP, DISCARD };
typedef struct { double v[COUNT]; int fault, steps, stopped; fmi2CallbackFunctions f; } Probe;
#define CALL(name, ...) fmi2Status fmi2##name(fmi2Component c, ##__VA_ARGS__)
#define REFS const fmi2ValueReference r[], size_t n
#define P ((Probe *)c)
#define V P->v

fmi2Component fmi2Instantiate(fmi2String name, fmi2Type t, fmi2String g, fmi2String u,
                              const fmi2CallbackFunctions *f, fmi2Boolean a, fmi2Boolean b) {
    void *c = calloc(1, sizeof(Probe));
    V[GAIN] = V[HEIGHT] = 1, P->f = *f;
    return c;
}
void fmi2FreeInstance(fmi2Component c) { free(c); }
CALL(SetupExperiment, fmi2Boolean a, fmi2Real t, fmi2Real s, fmi2Boolean b, fmi2Real e) { V[CLOCK] = s; return 0; }
CALL(EnterInitializationMode) { return 0; }
CALL(ExitInitializationMode) { return 0; }
CALL(Terminate) { return 0; }
CALL(GetReal, REFS, fmi2Real v[]) { V[Y] = V[GAIN] * V[U] + V[BIAS]; while (n--) v[n] = V[r[n]]; return 0; }
CALL(SetReal, REFS, const fmi2Real v[]) { while (n--) V[r[n]] = v[n]; return 0; }
CALL(GetInteger, REFS, fmi2Integer v[]) { *v = P->steps; return 0; }
CALL(SetInteger, REFS, const fmi2Integer v[]) { P->fault = *v; return 0; }
CALL(GetFMUstate, fmi2FMUstate *s) { *s = memcpy(*s ? *s : malloc(sizeof *P), c, sizeof *P); return 0; }
CALL(SetFMUstate, fmi2FMUstate s) { memcpy(c, s, sizeof *P); return 0; }
CALL(GetBooleanStatus, const fmi2StatusKind k, fmi2Boolean *v) { *v = P->stopped; return 0; }
CALL(GetRealStatus, const fmi2StatusKind k, fmi2Real *v) { *v = V[CLOCK]; return 0; }

CALL(DoStep, fmi2Real time, fmi2Real step, fmi2Boolean final) {
    if (fabs(time - V[CLOCK]) > 1e-12) return fmi2Error;
    V[CLOCK] = time + step, P->steps++;
    if (time > 0.45) switch (P->fault) {
        case CRASH: abort();
        case HANG: for (volatile int spin = 1; spin;) {}
        case NOT_A_NUMBER: V[BIAS] = NAN; break;
        case ERROR: P->f.logger(P->f.componentEnvironment, "", fmi2Error, "", "valve %d is stuck", 7); return fmi2Error;
        case STOP: P->stopped = 1, V[CLOCK] = time + step / 2; return fmi2Discard;
        case DISCARD: if (step > 0.03) return V[CLOCK] = -1, fmi2Discard;
    }
    return 0;
}

CALL(EnterEventMode) { return 0; }
CALL(EnterContinuousTimeMode) { return 0; }
CALL(SetTime, fmi2Real time) { V[CLOCK] = time; return 0; }
CALL(CompletedIntegratorStep, fmi2Boolean a, fmi2Boolean *event, fmi2Boolean *stop) { return *event = *stop = 0; }
CALL(SetContinuousStates, const fmi2Real x[], size_t n) { V[HEIGHT] = x[0], V[SPEED] = x[1]; return 0; }
CALL(GetContinuousStates, fmi2Real x[], size_t n) { x[0] = V[HEIGHT], x[1] = V[SPEED]; return 0; }
CALL(GetNominalsOfContinuousStates, fmi2Real x[], size_t n) { x[0] = x[1] = 1; return 0; }
CALL(GetDerivatives, fmi2Real d[], size_t n) { d[0] = V[SPEED], d[1] = -8; return 0; }
CALL(GetEventIndicators, fmi2Real z[], size_t n) { z[0] = V[HEIGHT]; return 0; }
CALL(NewDiscreteStates, fmi2EventInfo *info) {
    if (V[HEIGHT] <= 0 && V[SPEED] < 0) V[SPEED] *= -0.5, V[HEIGHT] = 1e-300;
    if (V[CLOCK] >= 0.25 && !V[TICKED]) V[TICKED] = V[CLOCK];
    *info = (fmi2EventInfo){.nextEventTimeDefined = !V[TICKED], .nextEventTime = 0.25};
    return 0;
}
