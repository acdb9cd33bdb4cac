/* The engine for small blocks: the band engine with a band of one. Each block is reduced once to a
 * real tridiagonal matrix, so a shift costs O(N) in the search for mu and O(N^2) in the sum. Blocks
 * go in the packs of kernels.h, and a pack belongs to one thread at a time; so a block's results do
 * not depend on the number of threads, or on the values of the blocks beside it. */
#ifndef FD_TRIDIAGONAL_PACKS_H
#define FD_TRIDIAGONAL_PACKS_H

#include "engines/tridiagonal/kernels.h"

/* It runs on the host, and its estimate is infinite with an overlap cutoff, which it cannot load.
 * The array of pencils must last until collect. */
extern const fd_engine_ops fd_tridiagonal_engine;

/* The distinct overlaps, which are numbered as they first occur, and packed as blocks are. */
typedef struct {
    int *of_block;    /* the number of each block's */
    int *owners;      /* the first block of each */
    uint64_t *hashes; /* of each */
    bool *is_stale;   /* for each pack */
    int count;
    int capacity; /* in packs */
    double *factors;
} fd_overlaps;

typedef struct {
    fd_engine base;
    const fd_pack_kernels *kernels;
    fd_pack_shape shape;
    const fd_pencil *pencils;
    fd_overlaps overlaps;
    double *reflectors; /* of each pack; the next array is part of its allocation */
    double *tridiagonals;
    double *scratch; /* the probe, and then each thread's */
    int scratch_count;
    double misfits[FD_PACK_CHECKS]; /* of the last step */
} fd_packs;

/* One thread's memory. */
typedef struct {
    fd_pack_room room;
    double *factor; /* only with S */
} fd_pack_scratch;

static inline int fd_packs_for(fd_pack_shape shape, int blocks)
{
    return blocks / shape.lanes + (blocks % shape.lanes > 0);
}

/* How many of so many blocks a pack holds. Its other lanes repeat the last of them. */
static inline int fd_blocks_in(fd_pack_shape shape, int pack, int blocks)
{
    return blocks - pack * shape.lanes < shape.lanes ? blocks - pack * shape.lanes : shape.lanes;
}

static inline int fd_block_at(fd_pack_shape shape, int pack, int lane, int blocks)
{
    return lane < blocks - pack * shape.lanes ? pack * shape.lanes + lane : blocks - 1;
}

static inline int64_t fd_factor_length(fd_pack_shape shape)
{
    return fd_factor_start(shape) + shape.size * shape.stride;
}

/* One of the numbers that open a factor or a tridiagonal matrix. */
static inline double fd_fact_of(fd_pack_shape shape, const double *facts, int fact, int lane)
{
    return facts[fact * fd_vector_length(shape) + lane];
}

/* ---- packs.c ---- */

/* Before anything is reserved. */
void fd_packs_use(fd_packs *packs, const fd_pack_kernels *kernels);

fdgpu_status fd_packs_reserve(fd_packs *packs);
double fd_packs_missing_bytes(const fd_packs *packs);

/* With no factor. */
fd_pack fd_pack_at(const fd_packs *packs, int pack);

/* A step of the solve, for each of `count` packs. */
typedef struct {
    const char *name;  /* for fdgpu_step */
    const char *stage; /* for the progress callback */
    int count;
    double seconds; /* about, for each */
    void (*run)(const fd_packs *packs, int pack, const fd_pack_scratch *scratch, void *context);
    void *context;
} fd_pack_step;

fdgpu_status fd_packs_run(fd_packs *packs, fd_pack_step step);

/* Fails if the last step failed a check. Ask once bad input has been ruled out. */
fdgpu_status fd_packs_check(const fd_packs *packs);

/* ---- overlaps.c ---- */

/* Factors each S that is new, and fills in what `loaded` says of S. Fails as a load does. */
fdgpu_status fd_overlaps_update(fd_packs *packs, fd_loaded *loaded);
void fd_overlaps_free(fd_overlaps *overlaps);

/* The factors of a pack's blocks: where they are kept, or gathered in `room`. */
const double *fd_factors_of(const fd_packs *packs, int pack, double *room);

/* ---- cost.c ---- */

/* Those that this processor can run, from the narrowest. Returns their number. */
enum { FD_MOST_KERNELS = 5 };
int fd_list_kernels(const fd_pack_kernels *kernels[FD_MOST_KERNELS]);

/* The choice does not depend on the number of threads. */
const fd_pack_kernels *fd_choose_kernels(fd_shape shape);

/* For one pack on one thread: of so many times N^3 operations, and of a sweep of so many shifts. */
double fd_cubic_seconds(const fd_packs *packs, double cubes);
double fd_sweep_seconds(const fd_packs *packs, int shifts);

double fd_packs_seconds(const fd_packs *packs, const fd_pencil *pencil, int shifts);

#endif
