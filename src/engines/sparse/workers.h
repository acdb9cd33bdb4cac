/* Runs the sweeps for a list of systems. Each worker takes an equal share, with a factor of its
 * own; threads without a share help with the others' large products. */
#ifndef FD_SPARSE_WORKERS_H
#define FD_SPARSE_WORKERS_H

#include "engines/sparse/pivots.h"
#include "engines/sparse/sweeps/sweeps.h"

typedef struct {
    fd_system system;
    fd_pivot_summary pivots; /* the rest is the outcome */
    double growth;
    double complex trace;
} fd_job;

typedef struct {
    const fd_sweeps *sweeps[FD_MOST_LANES]; /* by their number of lanes */
    fd_batch pencil;                        /* the part that all batches share */
    double largest_hamiltonian;             /* entry */
    double largest_overlap;
    bool keeps[FD_SUMS];
    int lanes;
    int count;
    double **spaces; /* one allocation for each worker */
} fd_workers;

/* The bytes of one worker. */
double fd_worker_bytes(const fd_structure *structure, bool is_complex, int lanes, int sums);

/* The memory available, or infinity if `bytes` are too few to be worth finding that out. */
double fd_room_for(double bytes);

/* Factors each system. With a `stage` it also inverts, and reports progress under that name. */
fdgpu_status fd_workers_run(fdgpu_solver *solver, fd_workers *workers, int count, fd_job *jobs,
                            const char *stage);

/* A sum that is kept, over the systems of the last run that inverted. */
fd_values fd_workers_sum(const fd_workers *workers, int sum);

/* Needed before the structure, the lanes or the kept sums change. */
void fd_workers_release(fd_workers *workers);

#endif
