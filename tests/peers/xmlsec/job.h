/* The two timed operations, on libxmlsec1. */
#ifndef JOB_H
#define JOB_H

#include <stdbool.h>

#include <libxml/tree.h>
#include <xmlsec/xmlsec.h>
#include <xmlsec/buffer.h>
#include <xmlsec/keys.h>

/* Why the last call returned false. `by` is NULL unless that is a verdict on the message. */
extern struct failure {
    const char *by;
    char reason[1024];
} failure;

/* A verify job has both keys; a secure job has only the holder's. */
struct job {
    xmlSecBufferPtr message;
    xmlSecKeyPtr issuer;
    xmlSecKeyPtr holder;
};

/* Records a failure and returns false. */
bool fail(const char *by, const char *format, ...) __attribute__((format(printf, 2, 3)));

bool job_init_library(void);
bool job_load_verify(struct job *job, const char *message, const char *issuer_cert, const char *holder_cert);
bool job_load_secure(struct job *job, const char *message, const char *key);
/* Runs the operation once, and writes the message to `out` unless that is NULL. */
bool job_run(const struct job *job, const char *out);
void job_clear(struct job *job);

#endif
