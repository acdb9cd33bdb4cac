/* The operations of the band engine, for a half-bandwidth b. Views are in device memory. A block of
 * long vectors, up to a group's, is passed as its adjoint: `vh` is V^H.
 *
 * On a host device multiply and the dense copy may be called from several threads at once.
 */
#ifndef FD_DEVICE_BAND_OPS_H
#define FD_DEVICE_BAND_OPS_H

#include "device/band_terms.h"
#include "device/device.h"

/* Views of one shape, `step` entries apart. With a step of 0 all members are the same. */
typedef struct {
    fd_view first;
    int64_t step;
} fd_series;

static inline fd_view fd_member(fd_series series, int64_t index)
{
    series.first.data = fd_entry(series.first, index * series.step, 0);
    return series.first;
}

/* The sizes at which a device works best. */
typedef struct {
    int64_t half_bandwidth; /* at most FD_WIDEST_BAND */
    int64_t group;          /* blocks that are transformed back together */
} fd_band_blocking;

/* Whole stages in a few launches, for a device where each call is dear. A device that has these
 * needs no factor_panel. */
typedef struct {
    /* factor_panel, then A = Q^H A Q and x = Q^H x for that unitary factor Q, at once. */
    void (*reflect_panel)(fd_device *device, fd_view panel, fd_view a, fd_view x, fd_view vh,
                          fd_view t, fd_view rh, fd_view scratch);
    void (*cross)(fd_device *device, fd_crossing crossing);
    void (*gather)(fd_device *device, fd_gathering gathering);
} fd_band_stages;

typedef struct fd_band_ops {
    const fd_band_stages *stages; /* or NULL */

    fd_band_blocking (*blocking)(fd_device *device, int64_t size, bool is_complex);

    /* The doubles of `scratch` that `sweep` needs for `count` members, or with a count of 0
     * that the other operations need. */
    int64_t (*scratch_size)(fd_device *device, int64_t size, fd_band_blocking blocking,
                            bool is_complex, int count);

    /* C = alpha op(A) op(B), plus C if `accumulate`, for `count` members, which are complex if
     * there are several. One of the three sizes is small, and the inner one is positive.
     * FD_TRANSPOSE is for B only. */
    void (*multiply)(fd_device *device, int count, double alpha, fd_op op_a, fd_series a,
                     fd_op op_b, fd_series b, bool accumulate, fd_series c);

    /* panel = (I - V T V^H) [R; 0] with a unitary first factor, for a panel of b columns, which is
     * spoilt. T and R^H are b x b, and padded with zeros if the panel has fewer than b rows. R^H is
     * complex even if the rest is real. */
    void (*factor_panel)(fd_device *device, fd_view panel, fd_view vh, fd_view t, fd_view rh,
                         fd_view scratch);

    /* A -= V W^H + W V^H, then Y = A Z, for a Hermitian A whose upper triangle is spoilt. V and W
     * may be shorter than A, and then stand for its last rows. Either pair may have no
     * vectors. Y is packed. */
    void (*update_and_multiply)(fd_device *device, fd_view a, fd_view vh, fd_view wh, fd_view zh,
                                fd_view yh, fd_view scratch);

    /* The upward sweep, and with `has_traces` the downward one, with no pivoting. L_(k-1) is solved
     * for in the elimination that gives g_k, since a product with g_k would lose the digits of its
     * condition. A zero pivot shows in the terms, and is no failure. */
    void (*sweep)(fd_device *device, int count, fd_swept swept, bool has_traces, fd_view scratch);

    /* FD_SUMMARY_SIZE doubles for each member. The trace is that of the diagonal blocks that lie
     * side by side in `blocks`. */
    void (*summarise)(fd_device *device, int count, fd_series terms, fd_series blocks,
                      double *summaries);

    /* These three check the rest, and use no library. The first is the dense probe for B. */
    void (*probe)(fd_device *device, fd_view matrix, fd_view couplings, fd_view probe);
    /* Sets FD_TERM_DEFECT, after the upward sweep or with `has_traces` after both. A device may
     * leave some members at the 0 that its sweep gave them. */
    void (*find_defects)(fd_device *device, int count, fd_swept swept, bool has_traces);
    /* Adds the forms to the summaries, after both sweeps, for the probe's x. */
    void (*find_forms)(fd_device *device, int count, fd_swept swept, fd_view probe,
                       double *summaries);
} fd_band_ops;

#endif
