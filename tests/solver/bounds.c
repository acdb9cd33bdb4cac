/* Over random problems the true error never exceeds the bound: `bounds ENGINE DEVICE [TRIALS]`. */
#include "solver/route.h"
#include "support/problem.h"
#include "support/random.h"

static square random_pencil_side(uint64_t *seed, int size, bool is_complex)
{
    const int kind = random_below(seed, 6);
    if (kind == 0) {
        return chain(size, 0.5);
    }
    if (kind == 1) { /* degenerate levels, one of them at 0 */
        double *levels = test_array(size, sizeof *levels);
        for (int k = 0; k < size; k++) {
            levels[k] = 0.5 * (random_below(seed, 5) - 2);
        }
        const square h = with_levels(seed, size, is_complex, levels);
        free(levels);
        return h;
    }
    const square h = random_hermitian(seed, size, is_complex, kind < 4 ? 1 : 0.15);
    if (kind == 2) { /* a core level far below, and a high one */
        AT(h, 0, 0) -= 50;
        AT(h, size / 2, size / 2) += 1000 * (size > 1);
    }
    return h;
}

static problem random_problem(uint64_t *seed, bool sparse_only)
{
    const double unit = random_below(seed, 3) ? 1 : random_logarithmic(seed, 1e-6, 1e6);
    const double offset = random_below(seed, 4) ? 0 : random_uniform(seed, -30, 30);
    problem p = {.count = random_below(seed, 4) ? 1 : 3,
                 .kT = unit * random_logarithmic(seed, 1e-5, 10),
                 .degeneracy = 1 + random_below(seed, 2),
                 .by_electrons = random_below(seed, 2),
                 .sparse_only = sparse_only};
    double capacity = 0;
    for (int b = 0; b < p.count; b++) {
        test_block *block = &p.blocks[b];
        const int size = (int)random_logarithmic(seed, 1, 80);
        block->is_complex = random_below(seed, 2);
        block->weight = p.count > 1 ? random_uniform(seed, 0.1, 1) : 1;
        block->h = random_pencil_side(seed, size, block->is_complex);
        block->x = random_hermitian(seed, size, block->is_complex, 0.3);
        if (random_below(seed, 2)) {
            const double condition = random_logarithmic(seed, 1, 1e6);
            block->s = random_overlap(seed, size, block->is_complex, 0.3, condition);
        }
        for (int k = 0; k < size * size; k++) {
            const double complex overlap = block->s.at ? block->s.at[k] : k % (size + 1) == 0;
            block->h.at[k] = unit * (block->h.at[k] + offset * overlap);
        }
        capacity += p.degeneracy * block->weight * size;
    }
    const double mus[] = {0, random_uniform(seed, -1, 1), -2000, 2000};
    const double counts[] = {capacity * random_uniform(seed, 0, 1),
                             p.degeneracy * floor(capacity / p.degeneracy / 2), 0, capacity};
    const int choice = random_below(seed, 5) ? random_below(seed, 2) : 2 + random_below(seed, 2);
    p.mu = unit * (offset + mus[choice]);
    p.electrons = counts[choice];
    return p;
}

/* One that 100 poles reach, whatever the problem's y. */
static double least_tolerance(const problem *p)
{
    double y = 0;
    for (int b = 0; b < p->count; b++) {
        const spectrum exact = diagonalise(p->blocks[b].h, p->blocks[b].s);
        const double top = fmax(p->mu, exact.levels[p->blocks[b].h.size - 1]);
        y = fmax(y, 2 * (fabs(top) + fabs(exact.levels[0])) / p->kT);
        free_spectrum(exact);
    }
    return fmax(1e-13, exp(-450 / log(10 + 3 * y)));
}

int main(int argc, char **argv)
{
    const route way = parse_route(argc, argv);
    const long trials = argc > 3 ? strtol(argv[3], NULL, 10) : 150;
    fdgpu_solver *solver = solver_on(way);
    double worst_of_rounding = 0;
    int most_evaluations = 0;
    for (long trial = 0; trial < trials; trial++) {
        uint64_t seed = 1000003U * (uint64_t)trial + 17;
        problem p = random_problem(&seed, way.engine == FDGPU_ENGINE_SPARSE);
        const double tolerance = random_logarithmic(&seed, least_tolerance(&p), 1e-2);
        test_case("trial %ld: size %d, kT %g, tolerance %g, %s", trial, p.blocks[0].h.size, p.kT,
                  tolerance, p.by_electrons ? "by electrons" : "by mu");
        CHECK_OK(solver, fdgpu_set_tolerance(solver, tolerance));
        const outcome out = check_problem(solver, &p, &seed);
        if (!p.by_electrons && out.result.density_bound > 100 * p.degeneracy * tolerance) {
            worst_of_rounding =
                fmax(worst_of_rounding, out.density_error / out.result.density_bound);
        }
        if (out.result.pole_evaluations > most_evaluations) {
            most_evaluations = out.result.pole_evaluations;
        }
        CHECK(out.result.pole_error <= 1.05 * tolerance);
        free_problem(&p);
    }
    printf("where rounding leads, P is off by up to %.2g of its bound; at most %d evaluations\n",
           worst_of_rounding, most_evaluations);
    fdgpu_destroy(solver);
    return 0;
}
