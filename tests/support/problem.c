#include "support/problem.h"

#include "support/check.h"
#include "support/random.h"
#include "support/smearing.h"

problem problem_of(square h, double kT, double mu)
{
    return (problem){
        .count = 1, .blocks = {{.h = h, .weight = 1}}, .kT = kT, .degeneracy = 1, .mu = mu};
}

void free_problem(problem *p)
{
    for (int b = 0; b < p->count; b++) {
        free(p->blocks[b].h.at);
        free(p->blocks[b].s.at);
        free(p->blocks[b].x.at);
    }
}

square chain(int size, double hopping)
{
    const square h = zero_square(size);
    for (int i = 1; i < size; i++) {
        set_pair(h, i, i - 1, -hopping);
    }
    return h;
}

square with_levels(uint64_t *seed, int size, bool is_complex, const double *levels)
{
    const square a = random_hermitian(seed, size, is_complex, 1);
    const spectrum basis = diagonalise(a, (square){0});
    const square h = spectral_sum(basis, levels);
    for (int j = 0; j < size; j++) {
        for (int i = j; i < size; i++) {
            set_pair(h, i, j, is_complex ? AT(h, i, j) : creal(AT(h, i, j)));
        }
    }
    free_spectrum(basis);
    free(a.at);
    return h;
}

void set_options(fdgpu_solver *solver, const problem *p)
{
    CHECK_OK(solver, fdgpu_set_temperature(solver, p->kT));
    CHECK_OK(solver, fdgpu_set_smearing(solver, p->smearing));
    CHECK_OK(solver, fdgpu_set_spin_degeneracy(solver, p->degeneracy));
    CHECK_OK(solver, p->by_electrons ? fdgpu_set_electrons(solver, p->electrons)
                                     : fdgpu_set_mu(solver, p->mu));
}

static long double mu_of(const problem *p, const spectrum *exact, const fdgpu_result *result)
{
    if (!p->by_electrons) {
        return p->mu;
    }
    int total = 0;
    for (int b = 0; b < p->count; b++) {
        total += p->blocks[b].h.size;
    }
    double *energies = test_array(2 * (int64_t)total, sizeof *energies);
    double *capacities = energies + total;
    for (int b = 0, at = 0; b < p->count; b++) {
        for (int k = 0; k < p->blocks[b].h.size; k++) {
            energies[at] = exact[b].levels[k];
            capacities[at++] = p->degeneracy * p->blocks[b].weight;
        }
    }
    /* Where the count is met in a gap, but only to within its bound, the solver may go either way.
     */
    const known_levels levels = {total, energies, capacities, p->kT, p->smearing};
    const long double lenient = exact_mu(levels, p->electrons, 2 * result->electrons_bound);
    const long double strict = p->smearing > FDGPU_SMEARING_GAUSSIAN
                                   ? exact_mu(levels, p->electrons, 1e-15 * total)
                                   : lenient;
    free(energies);
    return fabsl(lenient - result->mu) < fabsl(strict - result->mu) ? lenient : strict;
}

static void check_bound(const char *name, double error, double bound)
{
    if (!(error <= bound)) {
        test_fail(__FILE__, __LINE__, "%s is off by %.3g, beyond its bound of %.3g", name, error,
                  bound);
    }
}

/* For entries alone the bound takes a factor |S^-1|. */
static double matrix_error(const fdgpu_matrix *matrix, square exact, square s)
{
    CHECK(matrix);
    if (matrix->layout == FDGPU_DENSE) {
        const square a = to_square(matrix);
        const double error = overlap_distance(a, exact, s);
        free(a.at);
        return error;
    }
    double least = 1;
    if (s.at) {
        const spectrum of_s = diagonalise(s, (square){0});
        least = of_s.levels[0];
        free_spectrum(of_s);
    }
    return least * largest_difference(matrix, exact);
}

static void check_block(const problem *p, int b, spectrum exact, long double mu,
                        const fdgpu_block *given, outcome *out, long double sums[4])
{
    const test_block *block = &p->blocks[b];
    const int size = block->h.size;
    double *values = test_array(2 * (int64_t)size, sizeof *values);
    for (int k = 0; k < size; k++) {
        const long double x =
            p->kT > 0 ? (exact.levels[k] - mu) / p->kT : copysignl(1e5, exact.levels[k] - mu);
        const long double f = exact_occupation(p->smearing, x);
        const long double capacity = p->degeneracy * block->weight;
        values[k] = (double)(p->degeneracy * f);
        values[size + k] = values[k] * exact.levels[k];
        sums[0] += capacity * f;
        sums[1] += capacity * f * exact.levels[k];
        sums[2] += capacity * exact_entropy(p->smearing, x);
    }
    const square density = spectral_sum(exact, values);
    const square energy_density = spectral_sum(exact, values + size);
    sums[3] += block->x.at ? block->weight * trace_product(density, block->x) : 0;
    out->density_error = fmax(out->density_error, matrix_error(given->density, density, block->s));
    check_bound("P", out->density_error, out->result.density_bound);
    check_bound("W", matrix_error(given->energy_density, energy_density, block->s),
                out->result.energy_density_bound);
    free(density.at);
    free(energy_density.at);
    free(values);
}

/* With no seed, the inputs alone in one fixed layout. */
static fdgpu_block store_block(const problem *p, int b, uint64_t *seed)
{
    const test_block *block = &p->blocks[b];
    const square matrices[] = {block->h, block->s, block->x, block->h, block->h};
    fdgpu_matrix *stored[5] = {NULL};
    for (int i = 0; i < (seed ? 5 : 3); i++) {
        storage form = seed ? random_storage(seed, block->is_complex)
                            : (storage){.is_complex = block->is_complex};
        if (p->sparse_only && form.layout == FDGPU_DENSE) {
            form.layout = FDGPU_CSC;
        } else if (!p->sparse_only && i >= 3 && random_below(seed, 4) > 0) {
            form.layout = FDGPU_DENSE;
        }
        stored[i] = store(matrices[i], form);
    }
    return (fdgpu_block){sizeof(fdgpu_block), block->weight, stored[0], stored[1],
                         stored[2],           stored[3],     stored[4]};
}

static void free_block(const fdgpu_block *block)
{
    free_stored((fdgpu_matrix *)block->hamiltonian);
    free_stored((fdgpu_matrix *)block->overlap);
    free_stored((fdgpu_matrix *)block->observable);
    free_stored(block->density);
    free_stored(block->energy_density);
}

static void check_mu_and_gap(const problem *p, const spectrum *exact, double mu,
                             const fdgpu_result *result)
{
    double homo = -INFINITY;
    double lumo = INFINITY;
    double capacity = 0;
    for (int b = 0; b < p->count; b++) {
        for (int k = 0; k < p->blocks[b].h.size; k++) {
            const double level = exact[b].levels[k];
            homo = level < result->mu ? fmax(homo, level) : homo;
            lumo = level < result->mu ? lumo : fmin(lumo, level);
            capacity += p->degeneracy * p->blocks[b].weight;
        }
    }
    if (result->has_gap) {
        CHECK(result->homo_low <= homo && homo <= result->homo_high);
        CHECK(result->lumo_low <= lumo && lumo <= result->lumo_high);
    }
    /* In a gap the oracle balances a Gaussian's tails at rounding's level, not at their own. */
    const double leeway =
        p->smearing != FDGPU_SMEARING_FERMI && fmin(mu - homo, lumo - mu) > 4 * p->kT ? 0.2 * p->kT
                                                                                      : 0;
    if (!p->by_electrons || (p->electrons > 0 && p->electrons < capacity * (1 - 1e-14))) {
        check_bound("mu", fabs(result->mu - mu), result->mu_bound + leeway);
    }
}

outcome check_problem(fdgpu_solver *solver, const problem *p, uint64_t *seed)
{
    const int count = p->count;
    fdgpu_block blocks[MOST_BLOCKS];
    spectrum exact[MOST_BLOCKS];
    for (int b = 0; b < count; b++) {
        blocks[b] = store_block(p, b, seed);
        exact[b] = diagonalise(p->blocks[b].h, p->blocks[b].s);
    }
    outcome out = {FDGPU_RESULT_INIT, 0, 0};
    set_options(solver, p);
    CHECK_OK(solver, fdgpu_solve_blocks(solver, count, blocks, &out.result));

    const long double mu = mu_of(p, exact, &out.result);
    check_mu_and_gap(p, exact, (double)mu, &out.result);
    long double sums[4] = {0};
    for (int b = 0; b < count; b++) {
        check_block(p, b, exact[b], mu, &blocks[b], &out, sums);
        free_spectrum(exact[b]);
        free_block(&blocks[b]);
    }
    const fdgpu_result *r = &out.result;
    check_bound("the count", fabs(r->electrons - (double)sums[0]), r->electrons_bound);
    check_bound("the energy", fabs(r->band_energy - (double)sums[1]), r->band_energy_bound);
    check_bound("the entropy", fabs(r->entropy - (double)sums[2]), r->entropy_bound);
    check_bound("tr(PX)", fabs(r->observable - (double)sums[3]), r->observable_bound);
    CHECK_NEAR(r->free_energy, r->band_energy - p->kT * r->entropy, 1e-15 * fabs(r->free_energy));
    out.exact_mu = (double)mu;
    return out;
}

fdgpu_status solve_problem(fdgpu_solver *solver, const problem *p, fdgpu_result *result)
{
    const int count = p->count;
    fdgpu_block blocks[MOST_BLOCKS];
    for (int b = 0; b < count; b++) {
        blocks[b] = store_block(p, b, NULL);
    }
    set_options(solver, p);
    *result = (fdgpu_result)FDGPU_RESULT_INIT;
    const fdgpu_status status = fdgpu_solve_blocks(solver, count, blocks, result);
    for (int b = 0; b < count; b++) {
        free_block(&blocks[b]);
    }
    return status;
}
