/* An engine turns shifts and weights into sums, traces and log-determinants of
 *
 *     G(shift) = (H - shift S)^-1.
 *
 * The solver calls load once for each solve; then is_definite, factor and evaluate in any order and
 * number; then collect at most once, straight after an evaluate; then recollect any number of
 * times. After any failure the solver destroys the engine. An engine keeps its set-up and its large
 * arrays from one load to the next.
 */
#ifndef FD_ENGINES_ENGINE_H
#define FD_ENGINES_ENGINE_H

#include <complex.h>

#include "base/handle.h"

struct fd_device;

/* From so many blocks on, a pass over their records pays for threads. */
enum { FD_THREADED_BLOCKS = 512 };

/* One block's matrices, already checked. All but H may be NULL. They stay valid during the solve.
 * Entries are at most 1e100 in size. An output is complex if the pencil is, and may be otherwise.
 */
typedef struct {
    const fdgpu_matrix *hamiltonian;
    const fdgpu_matrix *overlap;
    const fdgpu_matrix *observable;
    fdgpu_matrix *density;
    fdgpu_matrix *energy_density;
    bool same_overlap;     /* S has the values that it had at this engine's last load */
    bool same_pattern;     /* all five are sparse or NULL, with the index arrays of the last load */
    double overlap_cutoff; /* positive: drop the eigenvectors of S below it */
    uint64_t
        overlap_hash; /* of S and the cutoff: if not 0, blocks with equal ones may share a factor */
} fd_pencil;

/* What all blocks of one engine share, for as long as it lives. */
typedef struct {
    int64_t size;
    int blocks; /* above 1 only for an engine that takes batches */
    bool is_complex;
    bool has_overlap;
} fd_shape;

/*     P = sum_i (w_i G_i + conjugate transpose)
 *     W = sum_i (w_i (shift_i G_i + S^-1) + conjugate transpose)
 * A shift has Im > 0, or is real and outside the spectrum. The count may be 0. */
typedef struct {
    int count;
    const double complex *shifts;
    const double complex *weights;
    /* For evaluate: the next one may repeat these shifts, to the last bit, with other weights and
     * with more shifts after them. An engine that keeps inverses then solves only the new ones. */
    bool is_provisional;
} fd_pole_sum;

/* For one block and one shift, in terms of the levels e_k of the pencil. */
typedef struct {
    double complex trace;           /* tr(S G) = sum_k 1/(e_k - shift); not set by factor */
    double complex log_determinant; /* sum_k log(e_k - shift), each Im in [-pi, 0]; for a real
                                       shift only the real part counts */
    /* The size, as an energy, of the largest intermediate of the elimination behind the result,
     * such as max_i sum_k |l_ik|^2 |d_k|, times |S^-1| if S took part. The rounding bound takes
     * the backward error to be a few units of roundoff times this. */
    double growth;
    /* For an inversion that is not backward stable: the largest term that it sums into an entry of
     * G, times |S|. Each entry of G is off by a few units of roundoff times this. Not set by
     * factor. */
    double cancellation;
} fd_resolvent;

/* What loading a block shows. Levels that were dropped take part in nothing afterwards. */
typedef struct {
    double inverse_norm; /* |S^-1|_2 on what is kept, erring upward; 1 with no S */
    double trace;        /* the sum of the levels, tr(S^-1 H) */
    /* As in fd_resolvent, for work that is done once and then serves all shifts. */
    double growth;
    /* Likewise for the rounding of H's entries and of the congruence with S: |D^1/2 S^-1 D^1/2|_2,
     * where d_i is the size of the terms in row i. The solver takes |H| |S^-1| in place of a 0 or
     * of anything larger, which is far too much where the large rows of H are not those of S^-1. */
    double sensitivity;
    double inverse_trace; /* tr(S^-1), or 0 if it is not known */
    int64_t dropped;
    bool keeps_inverses; /* of a provisional sum; only where a shift costs far more than a refit,
                            about 1 ms */
    bool counts_in_parallel; /* `factor` takes little longer for many shifts than for one */
} fd_loaded;

typedef enum { FD_BELOW_SPECTRUM, FD_ABOVE_SPECTRUM } fd_side;

typedef struct fd_engine fd_engine;

typedef struct {
    bool takes_batches;
    bool keeps_overlap; /* each shift's system holds S, which the others remove once, by a
                           congruence */
    bool sets_results;  /* every field of each fd_resolvent; for the others they start as zeros */

    /* Allocates nothing large. */
    fdgpu_status (*create)(fdgpu_solver *solver, struct fd_device *device, fd_shape shape,
                           fd_engine **engine);
    void (*destroy)(fd_engine *engine);

    /* For the choice of engine, the expected wall time of one step of a loop with `shifts` shifts,
     * with S and the pattern unchanged; infinity if it would not fit. Analysis done here is kept
     * for the load that follows. */
    fdgpu_status (*estimate)(fd_engine *engine, const fd_pencil *pencils, int shifts,
                             double *seconds);

    /* Fills in `loaded`, which starts as zeros, block after block. An S that is not positive
     * definite is FDGPU_ERROR_INPUT, with the row where that shows; the solver names the block,
     * which is the first whose inverse_norm is still 0. */
    fdgpu_status (*load)(fd_engine *engine, const fd_pencil *pencils, fd_loaded *loaded);

    /* Whether `energy` lies on that side of the spectrum of every block, by Cholesky's test. */
    fdgpu_status (*is_definite)(fd_engine *engine, double energy, fd_side side, bool *definite);

    /* Log-determinants alone, for shifts with Im > 0. With Im far below the roundoff of H, the
     * phase over -pi is the number of negative pivots, and so of the levels below a shift. A
     * breakdown is no failure: it gives a growth that is not finite. Results go to [block * count +
     * shift]. */
    fdgpu_status (*factor)(fd_engine *engine, int count, const double complex *shifts,
                           fd_resolvent *results);

    /* Log-determinants and traces, and whatever collect needs that is cheaper to keep than redo. */
    fdgpu_status (*evaluate)(fd_engine *engine, const fd_pole_sum *sum, fd_resolvent *results);

    /* Writes the outputs that the pencils ask for, and tr(PX) of each block (0 with no X). `sum` is
     * that of the last evaluate. */
    fdgpu_status (*collect)(fd_engine *engine, const fd_pole_sum *sum, double *observables);

    /* Writes W of each block whose matrix is not NULL, for the sum of the last collect. The
     * pencils' matrices are no longer valid. */
    fdgpu_status (*recollect)(fd_engine *engine, const fd_pole_sum *sum,
                              fdgpu_matrix *const *energy_densities);

    /* Only where the engine keeps inverses, between a load and the next evaluate. For the shifts of
     * the last load's last sum, gives 2 Re sum_i w_i tr(G_i (H - that load's H)) of each block; or
     * 0 if those inverses are gone. */
    fdgpu_status (*respond)(fd_engine *engine, const fd_pole_sum *sum, double *responses);
} fd_engine_ops;

extern const fd_engine_ops fd_lu_engine;
extern const fd_engine_ops fd_band_engine;
extern const fd_engine_ops fd_sparse_engine; /* runs on the host, and ignores the device */

/* The first member of each engine's own struct. */
struct fd_engine {
    const fd_engine_ops *ops;
    fdgpu_solver *solver;
    struct fd_device *device;
    fd_shape shape;

    /* An estimate on a GPU also sets these: the device memory that the engine has yet to take, and
     * the time of each further evaluation, if that is not the whole. */
    double bytes;
    double sweep_seconds;
};

#endif
