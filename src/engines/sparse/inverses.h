/* The inverse at each shift, kept on the pattern so that its weight can still change. */
#ifndef FD_SPARSE_INVERSES_H
#define FD_SPARSE_INVERSES_H

#include "engines/engine.h"
#include "engines/sparse/values.h"

/* Twice the shifts of a tight tolerance. */
enum { FD_MOST_INVERSES = 64 };

typedef struct {
    int capacity;    /* as memory allows; 0 where none are kept */
    int count;       /* of the last evaluation, if it kept them */
    bool is_current; /* they are of the loaded H, not of the one before */
    double complex shifts[FD_MOST_INVERSES];
    fd_resolvent results[FD_MOST_INVERSES];
    double *data[FD_MOST_INVERSES]; /* as in fd_system; NULL until needed */
    fd_values change;               /* of H at the last load, while they are not current */
} fd_inverses;

/* The bytes of one inverse. */
double fd_inverse_bytes(const fd_structure *structure, bool is_complex);

/* Makes room for the first `count`. */
fdgpu_status fd_inverses_reserve(fdgpu_solver *solver, const fd_structure *structure,
                                 bool is_complex, int count, fd_inverses *inverses);
void fd_inverses_free(fd_inverses *inverses);

/* How many of the sum's first shifts have been kept. */
int fd_inverses_matching(const fd_inverses *inverses, const fd_pole_sum *sum);

/* Sets `values` to the sum of w_i G_i and its adjoint, or of w_i shift_i G_i. All shifts match. */
void fd_inverses_sum(const fd_structure *structure, const fd_inverses *inverses,
                     const fd_pole_sum *sum, bool times_shift, fd_values values);

#endif
