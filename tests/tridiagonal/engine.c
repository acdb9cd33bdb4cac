/* The engine keeps its contract at every size where a vector, a group of rows or a pack is ragged,
 * with all the kernels that this processor can run. */
#include "device/device.h"
#include "engines/tridiagonal/packs.h"
#include "support/check.h"
#include "support/engine_check.h"

enum { MOST_BLOCKS = 8 };

static const fd_pack_kernels *tested;

static fdgpu_status create_tested(fdgpu_solver *solver, struct fd_device *device, fd_shape shape,
                                  fd_engine **engine)
{
    FD_TRY(fd_tridiagonal_engine.create(solver, device, shape, engine));
    fd_packs_use((fd_packs *)*engine, tested);
    return FDGPU_OK;
}

static void check_size(fdgpu_solver *solver, const fd_engine_ops *ops, int size, int count,
                       uint64_t *seed)
{
    for (int kind = 0; kind < 4; kind++) {
        const bool is_complex = kind & 1;
        test_case("%d blocks of size %d, kind %d, in %d lanes of %d", count, size, kind,
                  tested->lanes, tested->span);
        square h[MOST_BLOCKS];
        square s[MOST_BLOCKS];
        for (int b = 0; b < count; b++) {
            const double fill = b % 2 ? 0.1 : 1;
            h[b] = random_hermitian(seed, size, is_complex, fill);
            s[b] = kind & 2 ? random_overlap(seed, size, is_complex, fill, 30) : (square){0};
        }
        const engine_trial trial = {ops, FDGPU_DEVICE_CPU, is_complex, .pairs = size % 19};
        check_engine_batch(solver, trial, count, h, s, seed);
        for (int b = 0; b < count; b++) {
            free(h[b].at);
            free(s[b].at);
        }
    }
}

/* One pack of whole dense matrices. */
typedef struct {
    fd_engine *engine;
    fdgpu_matrix *matrices[MOST_BLOCKS][3]; /* H, S and P */
    fd_pencil pencils[MOST_BLOCKS];
} dense_batch;

static void make_batch(fdgpu_solver *solver, int size, bool is_complex, uint64_t *seed,
                       dense_batch *batch)
{
    fd_device *device = NULL;
    CHECK_OK(solver, fd_device_open(solver, FDGPU_DEVICE_CPU, &device));
    CHECK_OK(solver,
             create_tested(solver, device, (fd_shape){size, tested->lanes, is_complex, true},
                           &batch->engine));
    for (int b = 0; b < tested->lanes; b++) {
        fdgpu_matrix **own = batch->matrices[b];
        for (int role = 0; role < 3; role++) {
            const square a = role == 1 ? random_overlap(seed, size, is_complex, 1, 3)
                                       : random_hermitian(seed, size, is_complex, 1);
            AT(a, 0, size - 1) += 1e-3; /* both triangles count */
            own[role] = store(a, (storage){.is_complex = is_complex});
            free(a.at);
        }
        batch->pencils[b] =
            (fd_pencil){.hamiltonian = own[0], .overlap = own[1], .density = own[2]};
    }
}

static void free_batch(dense_batch *batch)
{
    for (int k = 0; k < 3 * tested->lanes; k++) {
        free_stored(batch->matrices[k / 3][k % 3]);
    }
    batch->engine->ops->destroy(batch->engine);
}

static fdgpu_status load(dense_batch *batch)
{
    fd_loaded loaded[MOST_BLOCKS] = {{0}};
    return batch->engine->ops->load(batch->engine, batch->pencils, loaded);
}

static fdgpu_status collect(dense_batch *batch)
{
    const double complex shift = 0.1 + 0.3 * I;
    const double complex weight = 0.2 - 0.1 * I;
    double observables[MOST_BLOCKS];
    return batch->engine->ops->collect(batch->engine, &(fd_pole_sum){1, &shift, &weight},
                                       observables);
}

static void close_gaps(fdgpu_matrix *matrix)
{
    const int64_t width = matrix->scalar == FDGPU_COMPLEX ? 2 : 1;
    for (int64_t j = 0; j < matrix->size; j++) {
        memmove(matrix->values + j * matrix->size * width,
                matrix->values + j * matrix->leading_dimension * width,
                (size_t)(matrix->size * width) * sizeof(double));
    }
    matrix->leading_dimension = matrix->size;
}

/* Matrices with no gaps take another way in and out, to the same bits. */
static void check_transfers(fdgpu_solver *solver, int size, bool is_complex, uint64_t *seed)
{
    dense_batch batch;
    make_batch(solver, size, is_complex, seed, &batch);
    CHECK_OK(solver, load(&batch));
    CHECK_OK(solver, collect(&batch));
    square densities[MOST_BLOCKS];
    const int count = tested->lanes;
    for (int b = 0; b < count; b++) {
        densities[b] = to_square(batch.matrices[b][2]);
        close_gaps(batch.matrices[b][0]);
        close_gaps(batch.matrices[b][1]);
        batch.matrices[b][2]->leading_dimension = size;
    }
    CHECK_OK(solver, load(&batch));
    CHECK_OK(solver, collect(&batch));
    for (int b = 0; b < count; b++) {
        CHECK(largest_difference(batch.matrices[b][2], densities[b]) == 0);
        free(densities[b].at);
    }
    free_batch(&batch);
}

/* A reflector that changes between two steps stands for a processor that computes wrongly. */
static void check_faults(fdgpu_solver *solver, uint64_t *seed)
{
    dense_batch batch;
    make_batch(solver, 11, true, seed, &batch);
    const fd_packs *packs = (fd_packs *)batch.engine;
    CHECK_OK(solver, load(&batch));
    double *entry = fd_pack_at(packs, 0).reflectors + 5 * packs->shape.stride + tested->lanes - 1;
    const double faults[] = {1e-6, NAN};
    for (int i = 0; i < 2; i++) {
        *entry += faults[i];
        CHECK_REFUSED(solver, collect(&batch), FDGPU_ERROR_NUMERICAL,
                      i == 0 ? "its own check in the way back" : "its own check");
    }
    free_batch(&batch);
}

int main(void)
{
    fdgpu_solver *solver = test_solver();
    fd_engine_ops ops = fd_tridiagonal_engine;
    ops.create = create_tested;
    const fd_pack_kernels *kernels[FD_MOST_KERNELS];
    uint64_t seed = 1;
    for (int k = fd_list_kernels(kernels) - 1; k >= 0; k--) {
        tested = kernels[k];
        for (int size = 1; size <= 18; size++) {
            check_size(solver, &ops, size, 1 + (size + k) * 3 % MOST_BLOCKS, &seed);
            check_transfers(solver, size, false, &seed);
            check_transfers(solver, size, true, &seed);
        }
        check_size(solver, &ops, 33 + k, 1, &seed);
        if (tested->span == 8) { /* large blocks have loops of their own */
            check_size(solver, &ops, 163, 1, &seed);
        }
        check_faults(solver, &seed);
    }
    fdgpu_destroy(solver);
    return 0;
}
