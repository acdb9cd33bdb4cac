/* Runs the sweeps for a list of systems. Each worker takes an equal share, with a factor of its
 * own; threads without a share help with the others' large products. */
#ifndef FD_SPARSE_WORKERS_H
#define FD_SPARSE_WORKERS_H

#include "engines/sparse/pivots.h"
#include "engines/sparse/sweeps/sweeps.h"

typedef struct {
    fd_system system;
    fd_pivot_summary pivots; /* the rest is the outcome */
    fd_row_sizes growth;
    double multiplier; /* a bound on the m_i^2 of sweeps/invert.h, since |l|^2 |d| <= growth */
    double complex trace;
    double terms; /* of the inversion, as in fd_sweeps; 0 where it was not measured */
} fd_job;

typedef struct {
    const char *stage; /* for the progress */
    int count;
    fd_job *jobs;
    bool inverts;
    int sums; /* to which the inverses are added, after they are cleared */
    /* The inversion's terms are measured where a job's multiplier exceeds this. */
    double harmless_multiplier;
} fd_run;

typedef struct {
    const fd_sweeps *one_lane;
    const fd_sweeps *two_lanes;
    const fd_sweeps *real_lanes;
} fd_builds;

typedef struct {
    fd_builds builds;
    fd_batch pencil;            /* the part that all batches share */
    double largest_hamiltonian; /* entry */
    double largest_overlap;
    fd_watch watch;
    int lanes; /* of complex numbers, and */
    int sums;  /* for which each worker has room */
    int count;
    double **spaces;      /* one allocation for each worker */
    int buffered_threads; /* for which the pencil has buffers */
} fd_workers;

/* The bytes of one worker. */
double fd_worker_bytes(const fd_structure *structure, bool is_complex, int lanes, int sums);

/* The memory available, or infinity if `bytes` are too few to be worth finding that out. */
double fd_room_for(const fdgpu_solver *solver, double bytes);

fdgpu_status fd_workers_run(fdgpu_solver *solver, fd_workers *workers, fd_run run);

/* A sum over the systems of the last run that added to it. */
fd_values fd_workers_sum(const fd_workers *workers, int sum);

/* Needed before the structure, the lanes or the number of sums change. */
void fd_workers_release(fd_workers *workers);

#endif
