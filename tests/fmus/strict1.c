/* FMI 1.0 co-simulation. Any call or argument that the standard forbids is an error.
   x' = gain u from x = x0 + u,  y = gain u,  m = n,  lit = on,  said = word. */
#include <math.h>
#include <stdio.h>
#include <string.h>
#include "fmi1Functions.h"

enum { U, Y, X, GAIN, X0, CLOCK, TWICE, COUNT };
enum { SOUND = 1, PENDS, DISCARDS };
enum { NEW = 1, RUNNING = 2, ENDED = 4, FAILED = 8, PENDING = 16 };
typedef struct {
    double v[COUNT], slope, stop;
    int whole[2], mode;
    char on, word[32], name[32];
    fmi1CallbackFunctions f;
} Slave;
#define P ((Slave *)c)
#define V P->v
#define CALL(name, ...) int old_fmi##name(void *c, ##__VA_ARGS__)
#define REFS const unsigned r[], size_t n
#define REQUIRE(condition) if (!(condition)) return forbid(c, __func__, #condition)
#define IN(modes) REQUIRE(P->mode & (modes))

static int forbid(void *c, const char *function, const char *rule) {
    P->f.logger(c, P->name, fmi1Error, "", "forbidden: %s: %s", function, rule);
    P->mode = FAILED;
    return fmi1Error;
}
static void fresh(void *c) {
    memset(V, 0, sizeof V);
    V[GAIN] = 1, P->slope = P->whole[0] = P->whole[1] = P->on = *P->word = 0, P->mode = NEW;
}

const char *old_fmiGetVersion(void) { return "1.0"; }
const char *old_fmiGetTypesPlatform(void) { return "standard32"; }
void *old_fmiInstantiateSlave(const char *name, const char *guid, const char *location, const char *mime,
                              double timeout, char visible, char interactive, fmi1CallbackFunctions f, char logs) {
    /* The GUID is the MIME type that the description states. */
    if (strcmp(guid, mime) || strncmp(location, "file://", 7) || visible || interactive) return NULL;
    void *c = f.allocateMemory(1, sizeof(Slave));
    P->f = f, snprintf(P->name, sizeof P->name, "%s", name), fresh(c);
    return c;
}
void old_fmiFreeSlaveInstance(void *c) {
    if (P->mode & (RUNNING | PENDING)) forbid(c, __func__, "neither terminated nor cancelled");
    P->f.freeMemory(c);
}
CALL(InitializeSlave, double start, char stops, double stop) {
    IN(NEW);
    V[CLOCK] = start, V[X] = V[X0] + V[U], V[TWICE] = 2 * V[GAIN];
    P->stop = stops ? stop : -INFINITY, P->mode = RUNNING;
    return 0;
}
CALL(TerminateSlave) { IN(RUNNING); P->mode = ENDED; return 0; }
CALL(ResetSlave) { IN(RUNNING | ENDED); fresh(c); return 0; }
CALL(CancelStep) { IN(PENDING); P->mode = FAILED; return 0; }
CALL(DoStep, double time, double step, char accepted) {
    IN(RUNNING);
    REQUIRE(accepted == 1 && step > 0 && fabs(time - V[CLOCK]) < 1e-12);
    REQUIRE(time + step <= P->stop);
    if (time > 0.45 && P->whole[1] == PENDS) return P->mode = PENDING, 5;
    if (time > 0.45 && P->whole[1] == DISCARDS) return fmi1Discard;
    V[X] += V[GAIN] * step * (V[U] + P->slope * step / 2);
    V[U] += P->slope * step, V[CLOCK] = time + step;
    return 0;
}
CALL(GetReal, REFS, double v[]) { IN(RUNNING | ENDED); V[Y] = V[GAIN] * V[U]; while (n--) v[n] = V[r[n]]; return 0; }
CALL(GetInteger, REFS, int v[]) { IN(RUNNING | ENDED); while (n--) v[n] = P->whole[r[n]]; return 0; }
CALL(GetBoolean, REFS, char v[]) { IN(RUNNING | ENDED); while (n--) v[n] = P->on; return 0; }
CALL(GetString, REFS, const char *v[]) { IN(RUNNING | ENDED); while (n--) v[n] = P->word; return 0; }
CALL(SetReal, REFS, const double v[]) {
    while (n--) {
        REQUIRE(r[n] == U || r[n] == GAIN || r[n] == X0);
        IN(r[n] == U ? NEW | RUNNING : NEW);
        V[r[n]] = v[n];
    }
    return 0;
}
CALL(SetInteger, REFS, const int v[]) { while (n--) { IN(r[n] ? NEW : NEW | RUNNING); P->whole[r[n]] = v[n]; } return 0; }
CALL(SetBoolean, REFS, const char v[]) { IN(NEW | RUNNING); REQUIRE(*v == 0 || *v == 1); P->on = *v; return 0; }
CALL(SetString, REFS, const char *v[]) { IN(NEW | RUNNING); snprintf(P->word, sizeof P->word, "%s", *v); return 0; }
CALL(SetRealInputDerivatives, REFS, const int order[], const double v[]) {
    IN(RUNNING);
    REQUIRE(n == 1 && *r == U && *order == 1);
    P->slope = *v;
    return 0;
}
#define UNUSED(name) CALL(name) { return fmi1Error; }
UNUSED(SetDebugLogging) UNUSED(GetRealOutputDerivatives) UNUSED(GetStatus) UNUSED(GetRealStatus)
UNUSED(GetIntegerStatus) UNUSED(GetBooleanStatus) UNUSED(GetStringStatus)
