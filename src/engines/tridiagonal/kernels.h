/* The work on one pack of blocks, on one thread and with no library.
 *
 * A vector holds `span` consecutive entries of a row, for each of `lanes` blocks. Tiny blocks go
 * together, one in each lane, so that no kernel shuffles; larger ones go alone, and so stay in the
 * cache. The lanes never mix, so a NaN in one does not reach the others.
 *
 * Matrices are lower triangles, row after row, with zeros from the diagonal to the end of its
 * vector. A vector of real parts is followed by its imaginary parts. A Hermitian A is kept as the B
 * for which A = B + B^H, so with half of its diagonal. */
#ifndef FD_TRIDIAGONAL_KERNELS_H
#define FD_TRIDIAGONAL_KERNELS_H

#include "base/view.h"
#include "engines/engine.h"

enum { FD_MOST_LANES = 8 };

/* Lengths are in doubles. */
typedef struct {
    int64_t size;
    bool is_complex;
    int lanes;
    int span;       /* a power of two */
    int64_t stride; /* from one row to the next */
} fd_pack_shape;

static inline int64_t fd_vector_length(fd_pack_shape shape)
{
    return (int64_t)shape.lanes * shape.span;
}

/* Where a row has the real part of an entry, for the first block. */
static inline int64_t fd_column_start(fd_pack_shape shape, int64_t column)
{
    return (column + (shape.is_complex ? column & -(int64_t)shape.span : 0)) * shape.lanes;
}

/* What is kept of S: these vectors, a row with the diagonal of S^-1, and the K of S = K^H K. */
enum {
    FD_BROKEN_ROW,   /* from 1 and from the end, where S proves not positive definite; or 0 */
    FD_INVERSE_NORM, /* from above; not finite if it overflows */
    FD_INVERSE_TRACE,
    FD_OVERLAP_TRACE,
    FD_FACTOR_FACTS
};

static inline int64_t fd_factor_start(fd_pack_shape shape)
{
    return FD_FACTOR_FACTS * fd_vector_length(shape) + shape.stride;
}

/* A = centre + unit Q T Q^H, with T real, tridiagonal and of a norm near 1. It is kept as these
 * vectors, and two more for each row of T. */
enum {
    FD_CENTRE,
    FD_UNIT,        /* a power of two */
    FD_LEVELS_NORM, /* of unit T, from above; not finite if A overflows */
    FD_LEVELS_TRACE,
    FD_SENSITIVITY, /* as in fd_loaded */
    FD_REDUCTION_FACTS
};

typedef struct {
    const double *factor; /* NULL with no S */
    double *reflectors;   /* of Q: a matrix, and one more row */
    double *tridiagonal;
} fd_pack;

/* Each stage carries the form x^H A x of a pseudo-random vector over to its result. */
typedef enum {
    FD_FACTOR_CHECK,
    FD_CONGRUENCE_CHECK,
    FD_REDUCTION_CHECK,
    FD_RESTORATION_CHECK,
    FD_PACK_CHECKS
} fd_pack_check;

/* `work` has this many vectors for each row. */
enum { FD_WORK_PER_ROW = 16 };

/* One thread's memory, in which all but `misfits` may be spoilt by any kernel. */
typedef struct {
    fd_pack_shape shape;
    const double *probe; /* that vector, as a row */
    double *misfits; /* the largest difference in each check so far, over the size of its terms */
    double *work;
    double *matrices[3];
} fd_pack_room;

typedef struct {
    int lanes;
    int span;

    /* Between a pack's matrix, which is not the room's last, and each lane's values: a whole dense
     * matrix of the pack's kind, with no gaps. Both return how many rows they did. */
    int64_t (*read)(const fd_pack_room *room, double *const *values, double *a);
    int64_t (*write)(const fd_pack_room *room, double *const *values, double *a);

    /* From the S at fd_factor_start. */
    void (*factor)(const fd_pack_room *room, double *factor);

    /* From the H in the pack's reflectors; or with S, in the room's first matrix. */
    void (*reduce)(const fd_pack_room *room, fd_pack pack);

    /* Whether `energy` lies on that side of the levels of every block. */
    bool (*is_definite)(int64_t size, const double *tridiagonal, double energy, fd_side side);

    /* Results for the first so many blocks, at [block * count + shift]. With no weights in `sum`,
     * they have no traces. */
    void (*resolve)(int64_t size, const double *tridiagonal, int blocks, const fd_pole_sum *sum,
                    fd_resolvent *results);

    /* Leaves P, or with `is_weighted` W, in the room's first matrix. */
    void (*restore)(const fd_pack_room *room, fd_pack pack, const fd_pole_sum *sum,
                    bool is_weighted);
} fd_pack_kernels;

/* All but the first exist on x86-64 alone. */
extern const fd_pack_kernels fd_plain_alone, fd_avx2_alone, fd_avx2_together, fd_avx512_alone,
    fd_avx512_together;

/* ---- transfer.c. A pack has the caller's rows and columns in reverse order, and transposed. ----
 */

/* Each lane from the Hermitian part of its matrix; a real lane takes the real part. Lanes whose
 * matrix is NULL are left out. */
void fd_pack_read(const fd_pack_kernels *kernels, const fd_pack_room *room,
                  const fdgpu_matrix *const *matrices, double *a);
void fd_pack_write(const fd_pack_kernels *kernels, const fd_pack_room *room, double *a,
                   fdgpu_matrix *const *matrices);

/* tr(AB) in one lane */
double fd_lane_trace(fd_pack_shape shape, const double *a, const double *b, int lane);

#endif
