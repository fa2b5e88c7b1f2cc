/* The state machine that FMI 2 and FMI 3 share. A refused call changes nothing. */
#include <float.h>

#include "link.c"

#define NULL_POINTER "An argument is a null pointer."

static int is_finite(double value) { return fabs(value) <= DBL_MAX; }

static int refuses(Link *link, int modes, const char *action) {
    if (!link || link->mode & modes) return !link;
    if (link->mode == BROKEN) return fail(link, "This FMU cannot %s, for it has failed: %s", action, link->last_failure);
    return fail(link, "This FMU cannot %s %s.", action,
                link->mode == INSTANTIATED ? "before initialization mode is entered"
                : link->mode == INITIALIZING ? "in initialization mode"
                : link->mode == STEPPING ? "after its initialization, unless it is reset"
                : link->mode == STOPPED ? "after it has asked to stop" : "after it is terminated");
}

/* After a failure of the model, only a reset or an earlier state makes it usable again. */
static int change_mode(Link *link, int status, int mode) {
    link->mode = status < STOP ? mode : BROKEN;
    return status < STOP ? status : FAILED;
}

static int tell(Link *link, char code, int mode) {
    return change_mode(link, ask(link, code, link->reached, 0, NULL, NULL), mode);
}

static int of_other_type(Link *link, size_t count) {
    return count || !link ? fail(link, "This FMU has no variable of that type.") : OK;
}

static int settle(Link *link) {
    if (link->mode != INITIALIZING || !link->changed) return OK;
    link->changed = 0;
    return tell(link, 'I', INITIALIZING);
}

/* The reference after the last is the time, in FMI 3. */
static size_t size_of(const Link *link, uint32_t r) { return r == link->references ? 1 : link->first[r + 1] - link->first[r]; }

static int misfits(Link *link, const uint32_t *references, size_t count, const double *values, size_t room, int with_time) {
    size_t total = 0;
    if (count && (!references || !values)) return fail(link, NULL_POINTER);
    for (size_t i = 0; i < count; i++) {
        if (references[i] >= link->references + with_time) return fail(link, "No variable has the value reference %u.", references[i]);
        total += size_of(link, references[i]);
    }
    return total != room && fail(link, "These variables hold %.0f values, not %.0f.", (double)total, (double)room);
}

static int get_values(Link *link, const uint32_t *references, size_t count, double *values, size_t room, int with_time) {
    if (!link || misfits(link, references, count, values, room, with_time)) return FAILED;
    int outputs = 0;
    for (size_t i = 0; i < count; i++) outputs |= references[i] >= link->first_output && references[i] < link->references;
    if (outputs && refuses(link, ANY_MODE & ~INSTANTIATED, "give an output")) return FAILED;
    int status = outputs ? settle(link) : OK;
    for (size_t i = 0; i < count && status != FAILED; values += size_of(link, references[i++])) {
        uint32_t r = references[i];
        memcpy(values, r == link->references ? &link->reached : link->values + link->first[r], size_of(link, r) * sizeof *values);
    }
    return status;
}

static int set_values(Link *link, const uint32_t *references, size_t count, const double *values, size_t room) {
    if (link && !count && !room) return OK;
    if (refuses(link, INSTANTIATED | INITIALIZING | STEPPING | STOPPED, "set a variable")
        || misfits(link, references, count, values, room, 0)) return FAILED;
    const double *value = values;
    for (size_t i = 0; i < count; i++) {
        uint32_t r = references[i];
        if (r >= link->first_output) return fail(link, "The variable with the value reference %u is an output, and cannot be set.", r);
        for (size_t k = link->first[r]; k < link->first[r + 1]; k++, value++) {
            /* Some hosts send all parameters again in each step, which does no harm. */
            if (r < link->first_input && *value != link->values[k]
                && refuses(link, INSTANTIATED | INITIALIZING, "change a fixed parameter")) return FAILED;
        }
    }
    for (size_t i = 0; i < count; values += size_of(link, references[i++]))
        memcpy(link->values + link->first[references[i]], values, size_of(link, references[i]) * sizeof *values);
    link->changed = 1;
    return OK;
}

static int set_start_time(Link *link, double time) {
    if (refuses(link, INSTANTIATED, "take a start time")) return FAILED;
    if (!is_finite(time)) return fail(link, "The start time is not finite.");
    link->reached = time;
    return OK;
}

static int enter_initialization(Link *link) {
    if (refuses(link, INSTANTIATED, "enter initialization mode")) return FAILED;
    link->changed = 1;
    return tell(link, 'B', INITIALIZING);
}

static int exit_initialization(Link *link) {
    if (refuses(link, INITIALIZING, "exit initialization mode")) return FAILED;
    int settled = settle(link), started = settled == FAILED ? FAILED : tell(link, 'X', STEPPING);
    return started > settled ? started : settled;
}

static int do_step(Link *link, double time, double step) {
    if (refuses(link, STEPPING, "step")) return FAILED;
    if (!(step > 0 && is_finite(step))) return fail(link, "The step must be above zero and finite, but is %g s.", step);
    /* Hosts round their clocks, some to nanoseconds and some to single precision. */
    if (!(fabs(time - link->reached) <= fmin(0.25 * step, 1e-3 * step + 2e-9 + 2e-7 * fabs(time))))
        return fail(link, "This FMU is at %.12g s, so a step cannot start at %.12g s. To go back, set an earlier FMU state.",
                    link->reached, time);
    int status = ask(link, 'S', time, step, NULL, NULL);
    return status == STOP ? (link->mode = STOPPED, STOP) : change_mode(link, status, STEPPING);
}

static int terminate(Link *link) { return refuses(link, STEPPING | STOPPED, "terminate") ? FAILED : tell(link, 'T', TERMINATED); }

static int reset(Link *link) {
    if (!link) return FAILED;
    int status = tell(link, 'R', INSTANTIATED);
    link->reached = 0;
    return status;
}

/* FNV-1a. With the token in it, a state fits only the model that it came from. */
static uint64_t checksum_of(const Link *link, const Blob *blob) {
    uint64_t sum = 14695981039346656037u ^ blob->mode;
    for (const char *letter = link->token; *letter; letter++) sum = (sum ^ (unsigned char)*letter) * 1099511628211u;
    for (uint64_t i = 0; i < blob->size; i++) sum = (sum ^ (unsigned char)blob->data[i]) * 1099511628211u;
    return sum;
}

static int get_state(Link *link, void **state) {
    Blob *blob = NULL;
    if (!link || !state) return fail(link, NULL_POINTER);
    if (refuses(link, ANY_MODE & ~BROKEN, "give its state")) return FAILED;
    /* The worker learns the start time only when initialization begins. */
    if (link->mode == INSTANTIATED && tell(link, 'B', INSTANTIATED) == FAILED) return FAILED;
    int status = ask(link, 'G', 0, 0, NULL, &blob);
    if (status == FAILED) return FAILED;
    blob->mode = (uint64_t)link->mode, free(*state), *state = blob;
    return status;
}

static int set_state(Link *link, const Blob *blob) {
    if (!link || !blob) return fail(link, NULL_POINTER);
    link->changed = 1;
    return change_mode(link, ask(link, 'P', 0, 0, blob, NULL), (int)blob->mode);
}

static int free_state(void **state) {
    if (state) free(*state), *state = NULL;
    return OK;
}

static int serialized_size(Link *link, const Blob *blob, size_t *size) {
    if (!link || !blob || !size) return fail(link, NULL_POINTER);
    *size = sizeof *blob + blob->size;
    return OK;
}

static int serialize(Link *link, Blob *blob, void *data, size_t size) {
    if (!link || !blob || !data) return fail(link, NULL_POINTER);
    if (size < sizeof *blob + blob->size) return fail(link, "The buffer is too small for this state.");
    blob->checksum = checksum_of(link, blob);
    memcpy(data, blob, sizeof *blob + blob->size);
    return OK;
}

static int deserialize(Link *link, const void *data, size_t size, void **state) {
    if (!link || !data || !state) return fail(link, NULL_POINTER);
    Blob *blob = size < sizeof *blob ? NULL : malloc(size);
    if (blob) memcpy(blob, data, size);
    if (!blob || blob->size > size - sizeof *blob || blob->checksum != checksum_of(link, blob))
        return free(blob), fail(link, "This state is damaged, or comes from another FMU.");
    *state = blob;
    return OK;
}
