/* The line protocol of ../README.md: benchmark verbs only. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "job.h"

enum { MAX_FIELDS = 16 };

struct request {
    const char *verb;
    int count;
    struct {
        const char *key, *value;
        bool read;
    } fields[MAX_FIELDS];
};

static bool split(char *line, struct request *request) {
    line[strcspn(line, "\n")] = '\0';
    request->verb = strsep(&line, "\t");
    while (line) {
        char *value = strsep(&line, "\t");
        const char *key = strsep(&value, "=");
        if (!value) return fail(NULL, "expected key=value, found %s", key);
        if (request->count == MAX_FIELDS) return fail(NULL, "too many fields");
        request->fields[request->count].key = key;
        request->fields[request->count++].value = value;
    }
    return true;
}

static const char *optional(struct request *request, const char *key) {
    for (int i = 0; i < request->count; i++) {
        if (strcmp(request->fields[i].key, key) == 0) {
            request->fields[i].read = true;
            return request->fields[i].value;
        }
    }
    return NULL;
}

static bool required(struct request *request, const char *key, const char **value) {
    return (*value = optional(request, key)) || fail(NULL, "missing field %s", key);
}

static bool finish(const struct request *request) {
    for (int i = 0; i < request->count; i++)
        if (!request->fields[i].read) return fail(NULL, "unexpected field %s", request->fields[i].key);
    return true;
}

static bool load(struct request *request, struct job *job, bool secure) {
    const char *message, *issuer, *holder;
    job_clear(job);
    /* Every driver takes the same load line and uses the fields that it needs. */
    optional(request, "cert"), optional(request, "audience"), optional(request, "ttl");
    bool good = required(request, "message", &message);
    if (secure)
        good = good && required(request, "key", &holder) && finish(request) && job_load_secure(job, message, holder);
    else
        good = good && required(request, "issuer-cert", &issuer) && required(request, "holder-cert", &holder)
            && finish(request) && job_load_verify(job, message, issuer, holder);
    if (!good) job_clear(job);
    return good && puts("ok") >= 0;
}

static bool check(struct request *request, const struct job *job) {
    const char *out = optional(request, "out");
    return finish(request) && job_run(job, out) && puts("ok") >= 0;
}

static long long now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return time.tv_sec * 1000000000LL + time.tv_nsec;
}

static bool measure(struct request *request, const struct job *job) {
    const char *text = optional(request, "iterations");
    bool counted = text != NULL;
    if (!(counted || required(request, "millis", &text)) || !finish(request)) return false;
    char *end;
    long long limit = strtoll(text, &end, 10);
    if (*end || limit < 1) return fail(NULL, "iterations or millis must be positive, found %s", text);
    long long iterations = 0, nanos, start = now();
    do {
        if (!job_run(job, NULL)) return false;
        iterations++;
        nanos = now() - start;
    } while ((counted ? iterations : nanos / 1000000) < limit);
    printf("ok\titerations=%lld\tnanos=%lld\n", iterations, nanos);
    return true;
}

static bool memory(void) {
    FILE *status = fopen("/proc/self/status", "r");
    if (!status) return fail(NULL, "cannot read /proc/self/status");
    char line[256];
    long peak = -1;
    while (peak < 0 && fgets(line, sizeof line, status)) sscanf(line, "VmHWM: %ld", &peak);
    fclose(status);
    if (peak < 0) return fail(NULL, "no VmHWM in /proc/self/status");
    printf("ok\tpeak-kib=%ld\n", peak);
    return true;
}

/* Prints the answer if it is `ok`. */
static bool dispatch(struct request *request) {
    static struct job jobs[2];
    const char *verb = request->verb;
    if (strcmp(verb, "memory") == 0) return finish(request) && memory();

    const char *op = optional(request, "op");
    bool secure = op && strcmp(op, "secure") == 0;
    if (op && !secure && strcmp(op, "verify") != 0) return fail(NULL, "op: expected verify or secure, found %s", op);
    struct job *job = &jobs[secure];
    if (strcmp(verb, "load") == 0) return load(request, job, secure);

    bool timed = strcmp(verb, "time") == 0;
    if (!timed && strcmp(verb, "check") != 0) return fail(NULL, "unknown verb %s", verb);
    if (!job->message) return fail(NULL, "nothing is loaded for op=%s", secure ? "secure" : "verify");
    return timed ? measure(request, job) : check(request, job);
}

static void print_failure(void) {
    static const char special[] = "\\\t\n\r", escaped[] = "\\tnr";
    if (failure.by) printf("refused\tby=%s\tfault=none\treason=", failure.by);
    else printf("error\treason=");
    for (const char *c = failure.reason; *c; c++) {
        const char *at = strchr(special, *c);
        if (at) printf("\\%c", escaped[at - special]);
        else putchar(*c);
    }
    putchar('\n');
}

int main(void) {
    if (!job_init_library()) {
        fputs("cannot initialise libxmlsec1\n", stderr);
        return 1;
    }
    char *line = NULL;
    size_t capacity = 0;
    while (getline(&line, &capacity, stdin) >= 0) {
        struct request request = {0};
        if (!split(line, &request) || !dispatch(&request)) print_failure();
        fflush(stdout);
    }
    free(line);
    return 0;
}
