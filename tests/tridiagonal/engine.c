/* The engine keeps its contract at every size where a tile, a strip or a pack is ragged, with wide
 * vectors and without. */
#include "engines/tridiagonal/packs.h"
#include "support/check.h"
#include "support/engine_check.h"

enum { MOST_BLOCKS = 8 };

static fdgpu_status create_narrow(fdgpu_solver *solver, struct fd_device *device, fd_shape shape,
                                  fd_engine **engine)
{
    FD_TRY(fd_tridiagonal_engine.create(solver, device, shape, engine));
    ((fd_packs *)*engine)->shape.is_wide = false;
    return FDGPU_OK;
}

static void check_size(fdgpu_solver *solver, const fd_engine_ops *ops, int size, int count,
                       uint64_t *seed)
{
    for (int kind = 0; kind < 4; kind++) {
        const bool is_complex = kind & 1;
        test_case("%d blocks of size %d, kind %d", count, size, kind);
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

int main(void)
{
    fdgpu_solver *solver = test_solver();
    fd_engine_ops narrow = fd_tridiagonal_engine;
    narrow.create = create_narrow;
    uint64_t seed = 1;
    for (int size = 1; size <= 18; size++) {
        check_size(solver, &fd_tridiagonal_engine, size, 1 + size * 3 % MOST_BLOCKS, &seed);
        check_size(solver, &narrow, size, 1 + size % MOST_BLOCKS, &seed);
    }
    check_size(solver, &narrow, 67, 1, &seed);
    check_size(solver, &fd_tridiagonal_engine, 133, 1, &seed);
    fdgpu_destroy(solver);
    return 0;
}
