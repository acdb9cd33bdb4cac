/* The lu engine inverts A - shift for every block and shift, and sums as it goes. */
#ifndef FD_ENGINES_LU_LU_H
#define FD_ENGINES_LU_LU_H

#include "device/batch_ops.h"
#include "device/stack_report.h"
#include "engines/dense/front.h"

typedef struct {
    fd_pencil pencil;
    fd_view a, sum;    /* A and the last pole sum, packed, with a row for each level that is kept */
    double level_size; /* the root mean square of the levels */
    double form;       /* what the sum's form on the probe should be, if the device is a GPU */
    double form_size;  /* of that one's terms */
} fd_lu_block;

/* On a GPU, small blocks go side by side through all steps, in place of the front end. */
typedef struct {
    bool is_used;
    fd_view factors, scratch; /* a square for each block; with no S the first has no data */
    bool knows_overlaps;      /* those of the last load, for this cutoff */
    double cutoff;
    bool drops; /* the cutoff does in some block, so the front end takes all of them */
    fd_stack_report *reports;
    double *inverse_norms;
    fd_destination *destinations;
    const fdgpu_matrix **inputs;
} fd_lu_stack;

typedef struct {
    fd_engine base;
    fd_front front;
    fd_lu_stack stack;
    fd_lu_block *blocks;
    fd_lu_block **by_size; /* the order in which they lie in the next two */
    fd_view matrices;      /* each block's A, on the device */
    fd_view sums;
    fd_view scratch; /* one more matrix */

    int64_t batch_size; /* the rows that `batch` was made for */
    fd_batch *batch;
    int capacity; /* of the three arrays below, which serve one run */
    fd_system *systems;
    fd_outcome *outcomes;
    fd_resolvent **destinations;
} fd_lu;

static inline fd_view fd_lu_scratch(const fd_lu *lu, fd_view model)
{
    return fd_packed_view(lu->scratch.data, model.rows, model.columns, model.is_complex);
}

/* For a loop over the blocks: reports once in about 10^8 operations. */
static inline fdgpu_status fd_lu_report(const fd_engine *engine, const char *stage, int block)
{
    const int64_t size = engine->shape.size + 32;
    const int64_t period = 1 + 100000000 / (size * size * size);
    return (block + 1) % period != 0
               ? FDGPU_OK
               : fd_progress(engine->solver, stage, (double)block / engine->shape.blocks);
}

/* stack.c. The first half of a load sets is_used; the other calls are for when it is true. The last
 * delivers W, or else P and tr(PX), to stack.destinations. */
bool fd_lu_suits_stack(const fd_engine *engine);
fdgpu_status fd_lu_stack_prepare(fd_lu *lu, const fd_pencil *pencils, fd_loaded *loaded);
fdgpu_status fd_lu_stack_load(fd_lu *lu, const fd_pencil *pencils, fd_loaded *loaded);
fdgpu_status fd_lu_stack_is_definite(fd_lu *lu, double sign, double energy, bool *definite);
fdgpu_status fd_lu_stack_deliver(fd_lu *lu, bool is_energy_density);
void fd_lu_stack_free(fd_lu *lu);

/* deliver.c */
fdgpu_status fd_lu_collect(fd_engine *engine, const fd_pole_sum *sum, double *observables);
fdgpu_status fd_lu_recollect(fd_engine *engine, const fd_pole_sum *sum,
                             fdgpu_matrix *const *energy_densities);

/* Fills results[block * count + shift] for the shifts from `first` on. With weights, also finds
 * the traces and adds the terms to the sums. */
fdgpu_status fd_lu_run_systems(fd_lu *lu, const fd_pole_sum *sum, int first, fd_resolvent *results);

/* Sets the sum of a single block to the term of a real shift, by Cholesky's factorisation. If the
 * shift proves to lie inside the spectrum, `done` is false and the sum is untouched. */
fdgpu_status fd_lu_real_shift(fd_lu *lu, double shift, double weight, fd_resolvent *result,
                              bool *done);

#endif
