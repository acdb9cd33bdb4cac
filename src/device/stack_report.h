/* What an operation on a stack tells of one matrix. Plain data, which kernels read too. */
#ifndef FD_DEVICE_STACK_REPORT_H
#define FD_DEVICE_STACK_REPORT_H

#include <stdint.h>

/* Up to this size one block of threads has a thread for each row. */
enum { FD_LARGEST_STACKED = 128 };

typedef struct {
    double value;  /* x^H A x, for the pseudo-random probe x */
    double square; /* x^H x */
    double norm;   /* the largest sum of sizes along a row */
    double trace;
    double squares; /* of all entries */
} fd_stack_form;

typedef struct {
    fd_stack_form given, result;
    double difference, scale; /* of the operation's own check, as fd_check_difference takes them */
    double inverse_norm;
    int64_t row; /* from 1, where Cholesky's factorisation broke down; or 0 */
} fd_stack_report;

#endif
