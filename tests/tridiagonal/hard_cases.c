/* The bounds hold, and no check cries wolf, on blocks that are degenerate, already reduced, graded
 * or of extreme scale, side by side in one pack or alone: `hard_cases [TRIALS [FIRST]]`. */
#include "support/check.h"
#include "support/problem.h"
#include "support/random.h"

enum { RANDOM, ZERO, DIAGONAL, CHAIN, ALL_ONES, TWO_LEVELS, GRADED, NEARLY_DIAGONAL, KINDS };

static square hard_matrix(uint64_t *seed, int kind, int size, bool is_complex)
{
    if (kind == CHAIN) {
        return chain(size, 0.5);
    }
    if (kind == TWO_LEVELS) {
        double *levels = test_array(size, sizeof *levels);
        for (int k = 0; k < size; k++) {
            levels[k] = k % 2 ? 1 : -1;
        }
        const square h = with_levels(seed, size, is_complex, levels);
        free(levels);
        return h;
    }
    const square h = random_hermitian(seed, size, is_complex, kind == DIAGONAL ? 0 : 1);
    const double grade = 12.0 / size;
    const bool is_rising = random_below(seed, 2);
    const double coupling = random_logarithmic(seed, 1e-320, 1e-10);
    for (int j = 0; j < size; j++) {
        for (int i = j; i < size; i++) {
            const double factor = kind == ZERO ? 0
                                  : kind == GRADED
                                      ? exp(-grade * (is_rising ? 2 * size - i - j : i + j))
                                  : kind == NEARLY_DIAGONAL && i > j ? coupling
                                                                     : 1;
            set_pair(h, i, j, kind == ALL_ONES ? -1 : factor * AT(h, i, j));
        }
    }
    return h;
}

static void scale(square a, double factor)
{
    for (int64_t k = 0; a.at && k < (int64_t)a.size * a.size; k++) {
        a.at[k] *= factor;
    }
}

static problem hard_problem(uint64_t *seed, long trial)
{
    const bool is_large = trial % 8 == 7;
    const int size = is_large ? 17 + random_below(seed, 20) : 1 + random_below(seed, 12);
    const bool is_complex = random_below(seed, 2);
    const bool has_overlap = random_below(seed, 2);
    const double condition = random_logarithmic(seed, 1.1, 1e7);
    const double unit = random_below(seed, 2) ? 1 : random_logarithmic(seed, 1e-40, 1e40);
    const double norm =
        has_overlap && random_below(seed, 2) ? random_logarithmic(seed, 1e-40, 1e40) : 1;
    const double offset =
        random_below(seed, 4) || has_overlap ? 0 : random_uniform(seed, -1e6, 1e6);
    problem p = {.count = is_large ? 2 : 5 + random_below(seed, MOST_BLOCKS - 4),
                 .kT = unit * random_logarithmic(seed, 0.01, 1),
                 .degeneracy = 2,
                 .by_electrons = random_below(seed, 2),
                 .mu = unit * (offset + random_uniform(seed, -1, 1))};
    for (int b = 0; b < p.count; b++) {
        const int own_size = size + (b == 2 && random_below(seed, 2));
        test_block *block = &p.blocks[b];
        *block = (test_block){
            .h = hard_matrix(seed, random_below(seed, KINDS), own_size, is_complex),
            .x = random_below(seed, 2) ? random_hermitian(seed, own_size, is_complex, 1)
                                       : (square){0},
            .weight = random_uniform(seed, 0.1, 1),
            .is_complex = is_complex};
        if (has_overlap) {
            const bool is_shared =
                b > 0 && p.blocks[b - 1].h.size == own_size && random_below(seed, 2);
            block->s = is_shared ? copy_square(p.blocks[b - 1].s)
                                 : random_overlap(seed, own_size, is_complex, 1, condition);
            scale(block->s, is_shared ? 1 : norm);
        }
        for (int i = 0; i < own_size; i++) {
            AT(block->h, i, i) += offset;
        }
        scale(block->h, unit * norm);
        p.electrons += block->weight * own_size * random_uniform(seed, 0.2, 1.8);
    }
    return p;
}

int main(int argc, char **argv)
{
    const long trials = argc > 1 ? strtol(argv[1], NULL, 10) : 48;
    const long first = argc > 2 ? strtol(argv[2], NULL, 10) : 0;
    fdgpu_solver *solver = test_solver();
    CHECK_OK(solver, fdgpu_set_device(solver, FDGPU_DEVICE_CPU));
    CHECK_OK(solver, fdgpu_set_threads(solver, 1));
    for (long trial = first; trial < first + trials; trial++) {
        uint64_t seed = 7919U * (uint64_t)trial + 5;
        problem p = hard_problem(&seed, trial);
        test_case("trial %ld: %d blocks of size %d, kT %g", trial, p.count, p.blocks[0].h.size,
                  p.kT);
        CHECK_OK(solver, fdgpu_set_tolerance(solver, p.blocks[0].s.at ? 1e-7 : 1e-12));
        CHECK(check_problem(solver, &p, &seed).result.engine == FDGPU_ENGINE_BAND);
        free_problem(&p);
    }
    fdgpu_destroy(solver);
    return 0;
}
