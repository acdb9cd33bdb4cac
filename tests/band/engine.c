/* The band engine against diagonalisation: at sizes below, at and just above multiples of its block
 * sizes, and on matrices whose panels are zero or of low rank. */
#include <omp.h>

#include "band/blocking.h"
#include "support/check.h"
#include "support/devices.h"
#include "support/engine_check.h"
#include "support/random.h"

typedef enum { FULL, ZERO, DIAGONAL, BANDED, BLOCK_DIAGONAL, RANK_ONE, STRUCTURES } structure;

typedef struct {
    fdgpu_solver *solver;
    fd_device *device;
    uint64_t seed;
} bench;

static bool has_entry(structure kind, int i, int j)
{
    return kind == FULL || (kind == DIAGONAL && i == j) || (kind == BANDED && abs(i - j) <= 3) ||
           (kind == BLOCK_DIAGONAL && i / 5 == j / 5);
}

static square structured(uint64_t *seed, int size, bool is_complex, structure kind)
{
    const square h = random_hermitian(seed, size, is_complex, 1);
    for (int j = 0; j < size; j++) {
        for (int i = 0; i < size; i++) {
            AT(h, i, j) = kind == RANK_ONE ? 1.0 / size : has_entry(kind, i, j) * AT(h, i, j);
        }
    }
    return h;
}

/* The two low bits of `variant` choose complex numbers and an overlap. */
static void check(bench *on, int size, int variant, structure kind, int pairs)
{
    const bool is_complex = variant & 1;
    const bool has_overlap = variant & 2;
    const fd_band_blocking blocking = on->device->band->blocking(on->device, size, is_complex);
    test_case("size %d, complex %d, overlap %d, structure %d, %d pairs, band %d, group %d", size,
              is_complex, has_overlap, kind, pairs, (int)blocking.half_bandwidth,
              (int)blocking.group);
    const square h = structured(&on->seed, size, is_complex, kind);
    const square s = has_overlap ? random_overlap(&on->seed, size, is_complex, 1, 20) : (square){0};
    const engine_trial trial = {&fd_band_engine, on->device->kind, is_complex, false, pairs};
    check_engine(on->solver, trial, h, s, &on->seed);
    free(h.at);
    free(s.at);
}

static void check_around(bench *on, int64_t multiple, int variant, int pairs)
{
    for (int size = (int)multiple - 1; size <= multiple + 1; size++) {
        check(on, size, variant + 2 * (size % 2), FULL, pairs);
    }
}

static void check_own_blocking(bench *on, bool is_complex)
{
    const fd_band_blocking own = on->device->band->blocking(on->device, 100, is_complex);
    check_around(on, 2, is_complex, 2);
    check_around(on, own.half_bandwidth, is_complex, 12);
    check_around(on, 2 * own.half_bandwidth, is_complex, 0);
    check_around(on, own.half_bandwidth * own.group, is_complex, 0);
    for (int kind = ZERO; kind < STRUCTURES; kind++) {
        check(on, 2 * (int)own.half_bandwidth + 6, is_complex, (structure)kind, 2);
    }
}

/* With narrow bands and few shifts, small matrices reach the thin factor. */
static void check_small_blockings(bench *on)
{
    static const fd_band_blocking blockings[] = {{1, 1}, {2, 3}, {4, 2}, {5, 1}};
    for (size_t i = 0; i < sizeof blockings / sizeof *blockings; i++) {
        force_blocking(on->device, blockings[i]);
        const int64_t group = blockings[i].half_bandwidth * blockings[i].group;
        for (int variant = 0; variant < 2; variant++) {
            check_around(on, 3 * group, variant, 0);
            check(on, 5 * (int)group + 1, variant, (structure)random_below(&on->seed, STRUCTURES),
                  1);
        }
    }
}

/* Whole tiles, each blocking of large matrices, and sizes at which the threads share the work. */
static void check_host(bench *on)
{
    for (int variant = 0; variant < 2; variant++) {
        const int64_t width = fd_width(variant);
        force_blocking(on->device, (fd_band_blocking){8 / width, 6});
        check_around(on, 96, variant, 3);
        force_blocking(on->device, (fd_band_blocking){16 / width, 3});
        check_around(on, 192 / width, variant, 0);
        force_blocking(on->device, (fd_band_blocking){8 / width, 4});
        check(on, 150, variant, BLOCK_DIAGONAL, 2);
        omp_set_num_threads(3);
        check(on, variant ? 201 : 403, variant, FULL, 6);
    }
    omp_set_num_threads(2); /* the first panels go in slabs */
    check(on, 547, 0, FULL, 2);
}

int main(int argc, char **argv)
{
    bench on = {test_solver(), NULL, 6};
    const fdgpu_device kind = test_device(on.solver, argc > 1 ? argv[1] : NULL);
    CHECK_OK(on.solver, fd_device_open(on.solver, kind, &on.device));
    check_own_blocking(&on, false);
    check_own_blocking(&on, true);
    check_small_blockings(&on);
    if (on.device->is_host) {
        check_host(&on);
    }
    fdgpu_destroy(on.solver);
    return 0;
}
