/* The band engine: A - centre = Q B Q^H with a block tridiagonal B, and f(A) = Q f(B) Q^H, where
 * f(B) is short for f(B + centre).
 *
 * B has blocks of b rows, the last perhaps fewer: A_k on the diagonal and D_k = B(k, k + 1).
 * Q = Q_0 Q_1 ..., where Q_k = I - V_k T_k V_k^H acts on the rows from block k on.
 */
#ifndef FD_ENGINES_BAND_BAND_H
#define FD_ENGINES_BAND_BAND_H

#include "device/band_ops.h"
#include "engines/dense/front.h"

/* Device memory that only grows, handed out in pieces. With no memory yet it just counts. */
typedef struct {
    fd_view memory;
    int64_t used; /* doubles */
} fd_arena;

/* For each shift, with G = (B - shift)^-1 and i >= j. Block k of each is its k-th b x b square. */
typedef struct {
    fd_series diagonal; /* G(k, k) */
    fd_series down;     /* L_k, with G(i + 1, j) = L_i G(i, j) */
    fd_series across;   /* R_k, with G(j, i + 1) = G(j, i) R_i; for real B that is L_k^T */
    fd_series terms;
    fd_view shifts, summaries, scratch;
} fd_sweeps;

/* A term is one shift's weighted G; for complex B its adjoint is another. The first three hold the
 * terms' b rows one below another. */
typedef struct {
    fd_view thin[2]; /* U^H from an even and from an odd group on */
    fd_view carried; /* two block rows of a group for each lane */
    fd_view identities;
    fd_view identity, weights;
    fd_view scales; /* each weight times I, side by side */
} fd_expansion;

/* A block of reflectors whose update A -= V W^H + W V^H is still to come. {0} stands for none. */
typedef struct {
    fd_view vh, zh, wh;
    int slot; /* which of the engine's two places holds W */
} fd_reflection;

typedef struct {
    fd_engine base;
    fd_front front;
    fd_pencil pencil;
    fd_band_blocking blocking; /* the device's, which a small matrix cuts down */
    int64_t dropped;           /* A and B have so many rows fewer than H */
    double centre;             /* the mean level */
    int64_t half_bandwidth;
    int64_t blocks;
    int64_t group; /* blocks in each but the last */
    int64_t lanes; /* groups that the threads cross at the same time */

    fd_view matrix;                 /* A, then the A_k in their places, then f(B) and f(A) */
    fd_view vectors;                /* each V_k^H, side by side */
    fd_view triangles;              /* each T_k */
    fd_view couplings;              /* each D_(k-1), complex */
    fd_view probe;                  /* its x is Q^H times the pseudo-random one */
    fd_view zh, wh[2], gathered[2]; /* each has room for a group's vectors */
    fd_view gathered_triangle, overlaps, scratch;
    fd_sweeps sweeps;
    fd_expansion expansion;

    fd_arena reduction_arena, sweep_arena, expansion_arena;
    double *host;
    int64_t host_doubles;
} fd_band;

/* workspace.c. Each lays out one stage's views for `count` shifts, and keeps no values. */
fdgpu_status fd_band_reserve_reduction(fd_band *band);
fdgpu_status fd_band_reserve_sweeps(fd_band *band, int count);
fdgpu_status fd_band_reserve_expansion(fd_band *band, int count);
fdgpu_status fd_band_reserve_host(fd_band *band, int64_t doubles);
void fd_band_release(fd_band *band);

/* The device memory that a solve would take beyond what the engine holds. */
double fd_band_missing_bytes(const fd_band *band, const fd_pencil *pencil, int count);

/* reflect.c. Makes the waiting update, and prepares that of V with Z^H = op(T) V^H. */
fd_reflection fd_band_reflect(fd_band *band, fd_reflection waiting, fd_view vh, fd_op op,
                              fd_view t);

/* reduce.c. From A and its form. Sets `growth` as fd_loaded has it. */
fdgpu_status fd_band_reduce(fd_band *band, fd_form form, double *growth);

/* restore.c. Leaves Q f(B) Q^H in `matrix`, for f the weighted sum over the last sweeps. */
fdgpu_status fd_band_restore(fd_band *band, int count, const double complex *weights);

/* sweep.c. Without `traces` it stops at the log-determinants. */
fdgpu_status fd_band_sweep(fd_band *band, int count, const double complex *shifts, bool traces,
                           fd_resolvent *results);

/* expand.c */
fdgpu_status fd_band_seed(fd_band *band, int count, const double complex *weights);
/* All that depends on the sweeps alone: a group's square on the diagonal of f(B), its own columns
 * of U^H, and its last row, which stays in its lane. */
void fd_band_cross(const fd_band *band, int count, int64_t group, fd_view square, fd_view own);
/* From any columns `uh` of the next group's U^H: those rows of f(B) under a crossed group, and the
 * same columns of its own U^H. */
void fd_band_descend(const fd_band *band, int count, int64_t group, fd_view uh, fd_view below,
                     fd_view next);
/* Writes a group's columns of f(B), given that those of all later groups were. */
void fd_band_expand(const fd_band *band, int count, int64_t group);

/* check.c. The forms on the x of band->probe: of B, and of the weighted sum over the last sweeps,
 * with the size of that one's terms. */
fd_form fd_band_form(const fd_band *band, const fd_probe *probe);
fdgpu_status fd_band_expect(fd_band *band, int count, const double complex *weights, double *value,
                            double *scale);

/* cost.c */
double fd_band_seconds(const fd_band *band, const fd_pencil *pencil, int count);
double fd_band_sweep_seconds(const fd_band *band); /* on a GPU */

static inline int64_t fd_band_size(const fd_band *band)
{
    return band->base.shape.size - band->dropped;
}

/* The reduction's growth over |B|. On matrices with a few distinct levels, roundings have one sign
 * and add up: levels moved by up to N/5 roundoffs of the largest. This allows three times that. */
static inline double fd_band_accumulation(int64_t size)
{
    return 1 + (double)size / 100;
}

static inline fd_swept fd_band_swept(const fd_band *band, const fd_sweeps *sweeps)
{
    return (fd_swept){.matrix = band->matrix,
                      .couplings = band->couplings,
                      .shifts = sweeps->shifts.data,
                      .diagonal = sweeps->diagonal.first,
                      .down = sweeps->down.first,
                      .across = sweeps->across.first,
                      .terms = sweeps->terms.first,
                      .step = sweeps->diagonal.step,
                      .term_step = sweeps->terms.step};
}

/* A complex view as numbers of the engine's type: for a real one, each row becomes two. */
static inline fd_view fd_band_as_scalars(const fd_band *band, fd_view a)
{
    const fd_view parts = {a.data, 2 * a.rows, a.columns, 2 * a.stride, false};
    return band->base.shape.is_complex ? a : parts;
}

/* The rows of the blocks from k on. */
static inline int64_t fd_band_rows_from(const fd_band *band, int64_t k)
{
    const int64_t rows = fd_band_size(band) - k * band->half_bandwidth;
    return rows > 0 ? rows : 0;
}

/* The rows of block k. */
static inline int64_t fd_band_rows_of(const fd_band *band, int64_t k)
{
    return fd_band_rows_from(band, k) - fd_band_rows_from(band, k + 1);
}

static inline fd_view fd_columns_at(fd_view a, int64_t first, int64_t count)
{
    return fd_subview(a, 0, first, a.rows, count);
}

static inline int64_t fd_band_group_end(const fd_band *band, int64_t group)
{
    return (group + 1) * band->group < band->blocks ? (group + 1) * band->group : band->blocks;
}

/* U^H from a group's first block on. Its columns are numbered as the rows of B are. */
static inline fd_view fd_band_thin_factor(const fd_band *band, int64_t group)
{
    return band->expansion.thin[group % 2];
}

/* V_k^H */
static inline fd_view fd_band_vectors(const fd_band *band, int64_t k)
{
    const int64_t before = k * fd_band_size(band) - band->half_bandwidth * k * (k - 1) / 2;
    return fd_columns_at(band->vectors, before, fd_band_rows_from(band, k));
}

/* The last rows and columns of the matrix. */
static inline fd_view fd_band_trailing(const fd_band *band, int64_t rows)
{
    const int64_t start = fd_band_size(band) - rows;
    return fd_subview(band->matrix, start, start, rows, rows);
}

/* The share of a transformation's work that the blocks from k on take. */
static inline double fd_band_share(const fd_band *band, int64_t k)
{
    const double part = (double)(band->blocks - k) / (double)band->blocks;
    return part * part * part;
}

static inline fd_series fd_squares_at(fd_series series, int64_t k)
{
    return (fd_series){fd_square_at(series.first, k), series.step};
}

/* One thin product. */
static inline void fd_band_multiply(const fd_band *band, double alpha, fd_op op_a, fd_view a,
                                    fd_op op_b, fd_view b, bool accumulate, fd_view c)
{
    fd_device *device = band->base.device;
    device->band->multiply(device, 1, alpha, op_a, (fd_series){a, 0}, op_b, (fd_series){b, 0},
                           accumulate, (fd_series){c, 0});
}

#endif
