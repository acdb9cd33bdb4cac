/* The lu engine against diagonalisation, on both sides of each size where its method changes. */
#include "support/check.h"
#include "support/devices.h"
#include "support/engine_check.h"

enum { MOST_BLOCKS = 7 };

typedef struct {
    int size;
    int blocks;
    int pairs;
} layout;

static void check_layout(fdgpu_solver *solver, engine_trial trial, layout shape, bool has_overlap,
                         uint64_t *seed)
{
    test_case("size %d, %d blocks, %d pairs, complex %d, overlap %d", shape.size, shape.blocks,
              shape.pairs, trial.is_complex, has_overlap);
    square h[MOST_BLOCKS] = {{0}};
    square s[MOST_BLOCKS] = {{0}};
    for (int b = 0; b < shape.blocks; b++) {
        h[b] = random_hermitian(seed, shape.size, trial.is_complex, b == 1 ? 0.2 : 1);
        s[b] = has_overlap ? random_overlap(seed, shape.size, trial.is_complex, 1, 20) : s[b];
    }
    check_engine_batch(solver, trial, shape.blocks, h, s, seed);
    for (int b = 0; b < shape.blocks; b++) {
        free(h[b].at);
        free(s[b].at);
    }
}

int main(int argc, char **argv)
{
    static const layout layouts[] = {{1, 1, 0},   {1, 7, 2},   {2, 1, 3},  {3, 5, 4},  {4, 2, 12},
                                     {5, 1, 7},   {8, 3, 1},   {13, 7, 0}, {32, 3, 6}, {47, 1, 12},
                                     {160, 1, 2}, {161, 1, 3}, {165, 3, 1}};
    fdgpu_solver *solver = test_solver();
    const fdgpu_device device = test_device(solver, argc > 1 ? argv[1] : NULL);
    uint64_t seed = 3;
    for (size_t i = 0; i < sizeof layouts / sizeof *layouts; i++) {
        for (int kind = 0; kind < 4; kind++) {
            const bool is_complex = kind & 1;
            const bool has_overlap = kind & 2;
            if (layouts[i].size < 64 || (has_overlap == is_complex) == (i % 2 == 0)) {
                const engine_trial trial = {&fd_lu_engine, device, is_complex, false,
                                            layouts[i].pairs};
                check_layout(solver, trial, layouts[i], has_overlap, &seed);
            }
        }
    }
    fdgpu_destroy(solver);
    return 0;
}
