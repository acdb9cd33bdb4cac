/* The two ways in which one thread works through shifted systems. Each takes a workspace aligned to
 * a cache line, and adds system i to sums[i]. */
#ifndef FD_DEVICE_CPU_SYSTEMS_H
#define FD_DEVICE_CPU_SYSTEMS_H

#include <complex.h>

#include "device/batch_ops.h"

/* sweep.c: up to FD_SWEEP_LANES small systems from `first` on, side by side, without pivoting. */
enum { FD_SWEEP_LANES = 4 };
enum { FD_LARGEST_SWEEP = 160 }; /* about where BLAS draws level (bench/lu, AMD Zen 3) */
int64_t fd_sweep_bytes(int64_t size);
void fd_sweep_systems(const fd_batch_task *task, int first, int count, const fd_view *sums,
                      void *workspace);

/* invert.c: one system of any size, by BLAS and LAPACK. Only a task with a solver can fail. */
int64_t fd_invert_bytes(int64_t size);
fdgpu_status fd_invert_system(const fd_batch_task *task, int index, fd_view sum, void *workspace);

/* A running product of pivots from the lower half-plane that keeps its whole phase:
 * value 2^exponent exp(-i pi half_turns). One logarithm then serves them all. */
typedef struct {
    double real;
    double imaginary;
    int64_t exponent;
    int64_t half_turns;
    int64_t negatives; /* the pivots with a negative real part */
} fd_determinant;
#define FD_DETERMINANT_INIT ((fd_determinant){.real = 1})

/* A pivot that rounding has carried across the real axis is reflected back. */
void fd_determinant_multiply(fd_determinant *product, double real, double imaginary);
void fd_determinant_report(const fd_determinant *product, fd_outcome *outcome);

#endif
