/* The engine for small blocks: the band engine with a band of one. Each block is reduced once to a
 * real tridiagonal matrix, so a shift costs O(N) in the search for mu and O(N^2) in the sum. Blocks
 * go in packs of FD_LANES, and a pack belongs to one thread at a time; so a block's results do not
 * depend on the number of threads, or on the blocks beside it. */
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
    int capacity;      /* in packs */
    fd_lanes *factors; /* for each pack, an fd_inverse_sizes and then L */
} fd_overlaps;

typedef struct {
    fd_engine base;
    fd_lane_shape shape;
    const fd_pencil *pencils;
    fd_overlaps overlaps;
    fd_lanes *reflectors; /* of each pack; the next array is part of its allocation */
    fd_lanes *tridiagonals;
    fd_lanes *scratch;
    int scratch_count;
} fd_packs;

/* One thread's memory. */
typedef struct {
    fd_lanes *work;
    fd_lanes *triangle;
    fd_lanes *spare;  /* another */
    fd_lanes *factor; /* as in fd_overlaps, and only with S */
} fd_pack_scratch;

static inline int fd_packs_for(int blocks)
{
    return blocks / FD_LANES + (blocks % FD_LANES > 0);
}

/* How many of so many blocks a pack holds. */
static inline int fd_lanes_in(int pack, int blocks)
{
    return blocks - pack * FD_LANES < FD_LANES ? blocks - pack * FD_LANES : FD_LANES;
}

/* Lengths, in vectors. */
static inline int64_t fd_triangle_length(fd_lane_shape shape)
{
    return fd_row_start(shape.size, shape.is_complex);
}

static inline int64_t fd_sizes_length(fd_lane_shape shape)
{
    return (int64_t)(sizeof(fd_inverse_sizes) / sizeof(fd_lanes)) + shape.size;
}

static inline int64_t fd_factor_length(fd_lane_shape shape)
{
    return fd_sizes_length(shape) + fd_triangle_length(shape);
}

/* ---- packs.c ---- */

fdgpu_status fd_packs_reserve(fd_packs *packs);
double fd_packs_missing_bytes(const fd_packs *packs);

fd_lanes *fd_reflectors_of(const fd_packs *packs, int pack);
fd_tridiagonal *fd_tridiagonal_of(const fd_packs *packs, int pack);

/* A step of the solve, for each of `count` packs. */
typedef struct {
    const char *name;  /* for fdgpu_step */
    const char *stage; /* for the progress callback */
    int count;
    double seconds; /* about, for each */
    void (*run)(const fd_packs *packs, int pack, fd_pack_scratch scratch, void *context);
    void *context;
} fd_pack_step;

fdgpu_status fd_packs_run(fd_packs *packs, fd_pack_step step);

/* ---- overlaps.c ---- */

/* Factors each S that is new, and fills in what `loaded` says of S. Fails as a load does. */
fdgpu_status fd_overlaps_update(fd_packs *packs, fd_loaded *loaded);
void fd_overlaps_free(fd_overlaps *overlaps);

/* The factors of a pack's blocks: where they are kept, or gathered in `room`. */
const fd_lanes *fd_factors_of(const fd_packs *packs, int pack, fd_lanes *room);

/* ---- cost.c ---- */

/* For one pack on one thread: of so many times N^3 operations, and of a sweep of so many shifts. */
double fd_cubic_seconds(const fd_packs *packs, double cubes);
double fd_sweep_seconds(const fd_packs *packs, int shifts);

double fd_packs_seconds(const fd_packs *packs, const fd_pencil *pencil, int shifts);

#endif
