/* Elimination on one complex matrix by BLAS and LAPACK, on as many threads as they take. */
#ifndef FD_DEVICE_CPU_ELIMINATION_H
#define FD_DEVICE_CPU_ELIMINATION_H

#include "device/cpu/systems.h"

enum { FD_WIDEST_PANEL = 128 };

typedef struct {
    fd_view m;
    bool is_symmetric; /* m is its own transpose, and its lower triangle is used */
    bool inverts;
    bool pivoted; /* only to invert, and never with is_symmetric */
    double *work; /* 3 FD_WIDEST_PANEL complex columns */
    int *pivots;
    const double complex *probe;

    /* Start these at 1 and 0. The sums are those that fd_outcome defines the growth by. */
    fd_determinant determinant;
    double *row_sums;
    double *column_sums;
    double complex form; /* x^H L U x for the probe, unless it inverts */
} fd_elimination;

/* Takes the panel from column `start` on, and returns where the next begins. If `inverts` is set,
 * the last leaves -m^-1. */
int64_t fd_eliminate_panel(fd_elimination *e, int64_t start);

#endif
