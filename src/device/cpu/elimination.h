/* Elimination on one complex matrix by BLAS and LAPACK, on as many threads as they take. */
#ifndef FD_DEVICE_CPU_ELIMINATION_H
#define FD_DEVICE_CPU_ELIMINATION_H

#include "device/cpu/systems.h"

enum { FD_WIDEST_PANEL = 128 };

typedef struct {
    fd_view m;
    bool is_symmetric; /* m is its own transpose; without pivoting its lower triangle is used */
    bool inverts;
    double *work; /* 3 FD_WIDEST_PANEL complex columns */
    int *pivots;

    /* Start these at 1 and 0. The sums are those that fd_outcome defines the growth by. */
    fd_determinant determinant;
    double *row_sums;
    double *column_sums;
} fd_elimination;

/* If `inverts` is set, these leave -m^-1 and m^-1. The second returns false for a singular m. */
void fd_eliminate_unpivoted(fd_elimination *e);
bool fd_eliminate_pivoted(fd_elimination *e);

#endif
