/* What every benchmark measures with. */
#ifndef FD_BENCH_MEASURE_H
#define FD_BENCH_MEASURE_H

#include "base/handle.h"

/* Sorts `samples`. */
double median(double *samples, int count);

/* The time of one product of two N x N matrices, on the current threads. */
double gemm_seconds(int64_t size, bool is_complex);

/* Resident memory now, and the most since the last reset. */
double resident_bytes(void);
double peak_resident_bytes(void);
void reset_peak_resident(void);

/* End the benchmark with a message on failure. */
void require(const fdgpu_solver *solver, fdgpu_status status);
void *zeroed_array(int64_t count, size_t item_size);

#endif
