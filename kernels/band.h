/* The band engine's kernels. Blocks have FD_MOST_THREADS threads. */
#ifndef FD_KERNELS_BAND_H
#define FD_KERNELS_BAND_H

#include "device/band_terms.h"
#include "kernels/kernel.h"

/* V^H and R^H from a panel as geqrf leaves it. `stack` is [V^H; Y^H; x^H], and gets its first and
 * last part. A block takes 32 rows of the panel. */
typedef struct {
    fd_view panel, x, vh, rh, stack;
} fd_band_reflectors_job;
FD_KERNEL(band_reflectors);

/* From overlaps = stack V, with Y = A V. Block 0 gives T, and the factors for which
 * W^H = factors [V^H; Y^H]. In the other blocks a thread takes a row of x -= V T^H V^H x. */
typedef struct {
    fd_view panel, taus, overlaps, t, factors, x;
} fd_band_triangle_job;
FD_KERNEL(band_triangle);

/* A block takes all of one shift's sweeps. */
typedef struct {
    fd_swept swept;
    bool has_traces;
} fd_band_sweep_job;
FD_KERNEL(band_sweep);

/* A block takes a block column of a group, or the group's product of carriers. */
typedef fd_crossing fd_band_cross_job;
FD_KERNEL(band_cross);

/* A thread takes an entry of the group's V^H. */
typedef fd_gathering fd_band_gather_job;
FD_KERNEL(band_gather);

/* A block takes a block row of the group's T, from overlaps = V^H V. */
typedef fd_gathering fd_band_join_job;
FD_KERNEL(band_join);

#endif
