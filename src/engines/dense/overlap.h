/* An overlap S as the dense engines keep it: a matrix X with X^H S X = I. Blocks with one S share
 * it, in all engines on a device. */
#ifndef FD_ENGINES_DENSE_OVERLAP_H
#define FD_ENGINES_DENSE_OVERLAP_H

#include "device/device.h"
#include "engines/dense/probe.h"

typedef enum {
    FD_UNFACTORED,
    FD_BY_CHOLESKY, /* the factor is L, with S = L L^H and X = L^-H */
    FD_BY_INVERSE,  /* it is L^-1, for pattern.h */
    FD_BY_BASIS     /* it is X: the kept eigenvectors, over the roots of their eigenvalues */
} fd_factor_kind;

/* Overlaps with equal keys are the same, unless the hash is 0. */
typedef struct {
    uint64_t hash;
    int64_t size;
    double cutoff;
    bool is_complex;
    bool is_for_pattern;
} fd_overlap_key;

typedef struct {
    fd_overlap_key key;
    int users;
    fd_factor_kind kind;
    fd_view factor; /* on the device, with a column for each level */
    double norm;    /* |S|, erring upward */
    double inverse_norm;
    /* On the host, z = X x and S z for the probe x. The form of H on z is that of X^H H X on x, and
     * the form of X F X^H on S z is that of F on x. */
    fd_view z, sz;
    double vectors[];
} fd_overlap;

/* Replaces `*held`, which may be NULL, by the pencil's overlap. That may be yet to factor. */
fdgpu_status fd_overlap_find(const fd_engine *engine, const fd_pencil *pencil, bool is_for_pattern,
                             fd_overlap **held);
void fd_overlap_release(fd_device *device, fd_overlap *overlap); /* also NULL */

/* From S in a packed view, which is spoilt. Fails as fd_engine_ops.load does. */
fdgpu_status fd_overlap_factor(fd_overlap *overlap, const fd_probe *probe, fd_view s);

/* Refuses an S whose factorisation breaks down at that row or, for 0, whose inverse overflows. */
fdgpu_status fd_refuse_overlap(fdgpu_solver *solver, int64_t row);

#endif
