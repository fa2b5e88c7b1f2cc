/* The FMI 3 co-simulation interface of an exported component. */
#include "fmi3Functions.h"
#include "calls.c"

typedef struct { Link link; fmi3LogMessageCallback logger; void *environment; } Instance;

static void log_message(Link *link, int status, const char *text) {
    Instance *self = (Instance *)link;
    const char *category = status == FAILED ? "logStatusError" : "logEvents";
    if (self->logger) self->logger(self->environment, status == STOP ? OK : status, category, text);
}

#define IDENTITY fmi3String name, fmi3String token, fmi3String resources, fmi3Boolean visible, fmi3Boolean logging
#define LOGGER fmi3InstanceEnvironment environment, fmi3LogMessageCallback logger

fmi3Instance fmi3InstantiateCoSimulation(IDENTITY, fmi3Boolean events, fmi3Boolean early,
                                         const fmi3ValueReference required[], size_t count, LOGGER,
                                         fmi3IntermediateUpdateCallback update) {
    Instance *self = calloc(1, sizeof *self);
    if (!self) return NULL;
    self->link.log = log_message, self->logger = logger, self->environment = environment;
    if (events) fail(&self->link, "This FMU has no event mode. Instantiate it with eventModeUsed false.");
    else if (open_link(&self->link, token, resources) != FAILED) return self;
    fmi3FreeInstance(self);
    return NULL;
}

static fmi3Instance refuse_interface(LOGGER) {
    if (logger) logger(environment, fmi3Error, "logStatusError", "This FMU is for co-simulation only.");
    return NULL;
}

fmi3Instance fmi3InstantiateModelExchange(IDENTITY, LOGGER) { return refuse_interface(environment, logger); }
fmi3Instance fmi3InstantiateScheduledExecution(IDENTITY, LOGGER, fmi3ClockUpdateCallback update,
                                               fmi3LockPreemptionCallback lock, fmi3UnlockPreemptionCallback unlock) {
    return refuse_interface(environment, logger);
}
void fmi3FreeInstance(fmi3Instance c) { if (c) free_link(c), free(c); }
const char *fmi3GetVersion(void) { return fmi3Version; }

#define CALL(name, ...) fmi3Status fmi3##name(fmi3Instance c, ##__VA_ARGS__)
#define REFERENCES const fmi3ValueReference r[], size_t n
#define UNSUPPORTED { return fail(c, "This FMU does not support that function."); }
#define IF_NONE { return of_other_type(c, n); }
#define NO_VARIABLES(Type) \
    CALL(Get##Type, REFERENCES, fmi3##Type v[], size_t m) IF_NONE \
    CALL(Set##Type, REFERENCES, const fmi3##Type v[], size_t m) IF_NONE

CALL(SetDebugLogging, fmi3Boolean on, size_t n, const fmi3String categories[]) { return c ? fmi3OK : fmi3Error; }
CALL(EnterInitializationMode, fmi3Boolean a, fmi3Float64 tolerance, fmi3Float64 start, fmi3Boolean b, fmi3Float64 stop) {
    return set_start_time(c, start) == FAILED ? FAILED : enter_initialization(c);
}
CALL(ExitInitializationMode) { return exit_initialization(c); }
CALL(Terminate) { return terminate(c); }
CALL(Reset) { return reset(c); }
CALL(GetFloat64, REFERENCES, fmi3Float64 v[], size_t m) { return get_values(c, r, n, v, m, 1); }
CALL(SetFloat64, REFERENCES, const fmi3Float64 v[], size_t m) { return set_values(c, r, n, v, m); }
CALL(DoStep, fmi3Float64 time, fmi3Float64 step, fmi3Boolean final, fmi3Boolean *event, fmi3Boolean *stop,
     fmi3Boolean *early, fmi3Float64 *reached) {
    if (!c || !event || !stop || !early || !reached) return fail(c, NULL_POINTER);
    int status = do_step(c, time, step);
    *event = *early = fmi3False, *stop = status == STOP, *reached = ((Link *)c)->reached;
    return status == STOP ? OK : status;
}
CALL(GetFMUState, fmi3FMUState *state) { return get_state(c, state); }
CALL(SetFMUState, fmi3FMUState state) { return set_state(c, state); }
CALL(FreeFMUState, fmi3FMUState *state) { return free_state(state); }
CALL(SerializedFMUStateSize, fmi3FMUState state, size_t *size) { return serialized_size(c, state, size); }
CALL(SerializeFMUState, fmi3FMUState state, fmi3Byte data[], size_t size) { return serialize(c, state, data, size); }
CALL(DeserializeFMUState, const fmi3Byte data[], size_t size, fmi3FMUState *state) { return deserialize(c, data, size, state); }

/* The standard requires every function to exist. */
NO_VARIABLES(Float32) NO_VARIABLES(Boolean) NO_VARIABLES(String)
NO_VARIABLES(Int8) NO_VARIABLES(Int16) NO_VARIABLES(Int32) NO_VARIABLES(Int64)
NO_VARIABLES(UInt8) NO_VARIABLES(UInt16) NO_VARIABLES(UInt32) NO_VARIABLES(UInt64)
CALL(GetBinary, REFERENCES, size_t sizes[], fmi3Binary v[], size_t m) IF_NONE
CALL(SetBinary, REFERENCES, const size_t sizes[], const fmi3Binary v[], size_t m) IF_NONE
CALL(GetClock, REFERENCES, fmi3Clock v[]) IF_NONE
CALL(SetClock, REFERENCES, const fmi3Clock v[]) IF_NONE
CALL(EnterEventMode) UNSUPPORTED
CALL(EnterStepMode) UNSUPPORTED
CALL(EnterConfigurationMode) UNSUPPORTED
CALL(ExitConfigurationMode) UNSUPPORTED
CALL(EnterContinuousTimeMode) UNSUPPORTED
CALL(EvaluateDiscreteStates) UNSUPPORTED
CALL(UpdateDiscreteStates, fmi3Boolean *a, fmi3Boolean *b, fmi3Boolean *d, fmi3Boolean *e, fmi3Boolean *f, fmi3Float64 *t) UNSUPPORTED
CALL(CompletedIntegratorStep, fmi3Boolean a, fmi3Boolean *b, fmi3Boolean *d) UNSUPPORTED
CALL(SetTime, fmi3Float64 time) UNSUPPORTED
CALL(SetContinuousStates, const fmi3Float64 v[], size_t n) UNSUPPORTED
CALL(GetContinuousStates, fmi3Float64 v[], size_t n) UNSUPPORTED
CALL(GetContinuousStateDerivatives, fmi3Float64 v[], size_t n) UNSUPPORTED
CALL(GetNominalsOfContinuousStates, fmi3Float64 v[], size_t n) UNSUPPORTED
CALL(GetEventIndicators, fmi3Float64 v[], size_t n) UNSUPPORTED
CALL(GetNumberOfEventIndicators, size_t *n) UNSUPPORTED
CALL(GetNumberOfContinuousStates, size_t *n) UNSUPPORTED
CALL(GetNumberOfVariableDependencies, fmi3ValueReference r, size_t *n) UNSUPPORTED
CALL(GetVariableDependencies, fmi3ValueReference r, size_t a[], fmi3ValueReference b[], size_t d[], fmi3DependencyKind e[], size_t n) UNSUPPORTED
CALL(GetDirectionalDerivative, REFERENCES, const fmi3ValueReference k[], size_t m, const fmi3Float64 a[], size_t p, fmi3Float64 b[], size_t q) UNSUPPORTED
CALL(GetAdjointDerivative, REFERENCES, const fmi3ValueReference k[], size_t m, const fmi3Float64 a[], size_t p, fmi3Float64 b[], size_t q) UNSUPPORTED
CALL(GetOutputDerivatives, REFERENCES, const fmi3Int32 orders[], fmi3Float64 v[], size_t m) UNSUPPORTED
CALL(GetIntervalDecimal, REFERENCES, fmi3Float64 v[], fmi3IntervalQualifier q[]) UNSUPPORTED
CALL(GetIntervalFraction, REFERENCES, fmi3UInt64 a[], fmi3UInt64 b[], fmi3IntervalQualifier q[]) UNSUPPORTED
CALL(GetShiftDecimal, REFERENCES, fmi3Float64 v[]) UNSUPPORTED
CALL(GetShiftFraction, REFERENCES, fmi3UInt64 a[], fmi3UInt64 b[]) UNSUPPORTED
CALL(SetIntervalDecimal, REFERENCES, const fmi3Float64 v[]) UNSUPPORTED
CALL(SetIntervalFraction, REFERENCES, const fmi3UInt64 a[], const fmi3UInt64 b[]) UNSUPPORTED
CALL(SetShiftDecimal, REFERENCES, const fmi3Float64 v[]) UNSUPPORTED
CALL(SetShiftFraction, REFERENCES, const fmi3UInt64 a[], const fmi3UInt64 b[]) UNSUPPORTED
CALL(ActivateModelPartition, fmi3ValueReference r, fmi3Float64 time) UNSUPPORTED
