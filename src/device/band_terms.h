/* How the sweeps on the band report their results. Kernels read this too. */
#ifndef FD_DEVICE_BAND_TERMS_H
#define FD_DEVICE_BAND_TERMS_H

#include "base/view.h"

enum { FD_WIDEST_BAND = 32 };

/* What row i of an elimination S = L U leaves behind. Here |z| may be |Re z| + |Im z|. */
enum {
    FD_TERM_LOGARITHM,   /* log |u_ii| */
    FD_TERM_ANGLE,       /* -|arg u_ii| */
    FD_TERM_GROWTH,      /* sum_k |l_ik| |u_ki| */
    FD_TERM_MULTIPLIERS, /* sum_(k < i) |l_ik|^2 */
    FD_TERM_CARRIER,     /* the squared norm of the carrier's column i */
    FD_TERM_DEFECT, /* in a block's first row: its residual over the terms that rounding acts on */
    FD_TERMS
};

/* What a whole sweep comes to. */
enum {
    FD_SUMMARY_LOG_DETERMINANT = 0, /* complex */
    FD_SUMMARY_TRACE = 2,           /* complex */
    FD_SUMMARY_GROWTH = 4,
    FD_SUMMARY_GAIN,      /* by how much a relative error in a diagonal block of G can grow */
    FD_SUMMARY_NEGATIVES, /* the pivots with a negative real part */
    FD_SUMMARY_DEFECT,
    FD_SUMMARY_FORM, /* x^H G x, complex; 0 until it is asked for, as is the next */
    FD_SUMMARY_FORM_TERMS = FD_SUMMARY_FORM + 2, /* their size */
    FD_SUMMARY_SIZE
};

/* The band matrix and the sweeps on it, as engines/band/band.h describes them. The series are given
 * by their first members. */
typedef struct {
    fd_view matrix, couplings;
    const double *shifts;
    fd_view diagonal, down, across, terms;
    int64_t step, term_step;
} fd_swept;

/* What fd_band_cross of engines/band/band.h does, for all groups. A group has `group` + 2 squares
 * of `carried` for each term: one that is not used, its last row, and Y^H. */
typedef struct {
    fd_swept swept; /* its matrix gets each group's square */
    int64_t count, group;
    fd_view weights, thin[2], carried;
} fd_crossing;

/* Blocks of reflectors that are to act as one, I - V T V^H. */
typedef struct {
    fd_view vectors;   /* their V_k^H side by side, each b columns shorter than the last */
    fd_view triangles; /* their T_k */
    fd_view vh, t;     /* the results, padded with zeros */
    fd_view overlaps;  /* room like T */
} fd_gathering;

/* The rows of block k. */
static inline int64_t fd_swept_rows(const fd_swept *swept, int64_t k)
{
    const int64_t rest = swept->terms.columns - k * swept->couplings.rows;
    return rest < swept->couplings.rows ? rest : swept->couplings.rows;
}

/* The first rows of block k in a member of `diagonal`, `down` or `couplings`, `offset` entries in.
 */
static inline fd_view fd_swept_block(fd_view first, int64_t offset, int64_t k, int64_t rows)
{
    return fd_subview(first, offset, k * first.rows, rows, first.rows);
}

#endif
