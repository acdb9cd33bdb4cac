/* P, W, mu and the energies through elsi.h, against diagonalisation. */
#include "client.h"

enum { SIZE = 23 };
static const double TOLERANCE = 2e-9, ELECTRONS = 17.5, WIDTH = 0.08;

/* What the library is expected to do. A width of 0 is the step function. */
typedef struct {
    int scheme, order;
    double width, degeneracy, weight, electrons;
    MPI_Comm sharing; /* the ranks whose blocks share mu */
} physics;

static physics plain(int scheme, double width)
{
    return (physics){scheme, 0, width, 2, 1, ELECTRONS, MPI_COMM_WORLD};
}

/* The formulas of Methfessel and Paxton (1989) and of Marzari et al. (1999). */
static void smear(physics rule, double x, double *occupation, double *entropy)
{
    const double u = rule.scheme == COLD ? x + M_SQRT1_2 : x, bell = exp(-u * u) / sqrt(M_PI);
    *occupation = erfc(u) / 2;
    *entropy = bell / 2;
    if (rule.width == 0) {
        *occupation = x < 0;
        *entropy = 0;
    } else if (rule.scheme == FERMI) {
        *occupation = 1 / (1 + exp(x));
        *entropy = log1p(exp(-fabs(x))) + fabs(x) / (1 + exp(fabs(x)));
    } else if (rule.scheme == COLD) {
        *occupation += bell * M_SQRT1_2;
        *entropy = bell * u * M_SQRT1_2;
    } else if (rule.order == 1) {
        *occupation -= bell * x / 2;
        *entropy = -bell * (4 * x * x - 2) / 8;
    } else if (rule.order == 2) {
        *occupation += bell * ((8 * x * x * x - 12 * x) / 32 - x / 2);
        *entropy = bell * (16 * pow(x, 4) - 48 * x * x + 12) / 64;
    }
}

static double over_blocks(double value, layout where, MPI_Comm ranks)
{
    value /= count_of(where.ranks);
    MPI_Allreduce(MPI_IN_PLACE, &value, 1, MPI_DOUBLE, MPI_SUM, ranks);
    return value;
}

static void check_spectral(layout where, double *values, pencil problem, const double *factors)
{
    const square expected = spectral_sum(problem.exact, factors);
    check_values(where, values, expected, 10 * TOLERANCE);
    free(expected.at);
}

/* The library's mu is right if the exact levels hold the electrons there. */
static void check_results(elsi_handle handle, layout where, pencil problem, physics rule,
                          double *dm, double energy)
{
    double mu = 0, ts = 0, electrons = 0, band = 0, entropy = 0, f[SIZE], ef[SIZE];
    c_elsi_get_mu(handle, &mu);
    c_elsi_get_entropy(handle, &ts);
    for (int i = 0; i < problem.h.size; i++) {
        const double level = problem.exact.levels[i];
        double own = 0;
        smear(rule, (level - mu) / (rule.width > 0 ? rule.width : 1), &f[i], &own);
        f[i] *= rule.degeneracy;
        ef[i] = f[i] * level;
        electrons += rule.weight * f[i];
        band += rule.weight * ef[i];
        entropy += rule.weight * rule.degeneracy * own;
    }
    CHECK_NEAR(over_blocks(electrons, where, rule.sharing), rule.electrons, TOLERANCE);
    CHECK_NEAR(energy, over_blocks(band, where, MPI_COMM_WORLD), 10 * TOLERANCE);
    CHECK_NEAR(ts, rule.width * over_blocks(entropy, where, MPI_COMM_WORLD), 10 * TOLERANCE);
    check_spectral(where, dm, problem, f);
    check_spectral(where, fetch_energy_density(handle, where), problem, ef);
}

static void check_solve(elsi_handle handle, layout where, pencil problem, physics rule)
{
    double energy = 0;
    double *dm = solve_density(handle, where, problem.h, problem.s, &energy);
    check_results(handle, where, problem, rule, dm, energy);
}

static void set_broadening(elsi_handle handle, physics rule)
{
    c_elsi_set_mu_broaden_width(handle, rule.width);
    c_elsi_set_mu_mp_order(handle, rule.order);
    c_elsi_set_mu_broaden_scheme(handle, rule.scheme);
}

static void every_format(int size, double electrons)
{
    for (int k = 0; k < 2 * FORMAT_COUNT; k++) {
        test_case("size %d, format %d, complex %d", size, k / 2, k % 2);
        const pencil problem = random_pencil(1 + k, size, k % 2, false);
        const layout where = make_layout(MPI_COMM_WORLD, k / 2, problem, 0);
        physics rule = plain(FERMI, WIDTH);
        rule.electrons = electrons;
        elsi_handle handle = open_handle(where, ELPA, size, electrons);
        set_broadening(handle, rule);
        double energy = 0;
        double *dm = solve_density(handle, where, problem.h, problem.s, &energy);
        set_layout(handle, where); /* SIESTA does so before it fetches W */
        check_results(handle, where, problem, rule, dm, energy);
        c_elsi_finalize(handle);
        free_layout(where);
        free_pencil(problem);
    }
}

/* The handles are used in turn, and must not disturb one another. */
static void smearing_follows_the_solver(layout where, pencil problem)
{
    elsi_handle elpa = open_handle(where, ELPA, SIZE, ELECTRONS);
    elsi_handle pexsi = open_handle(where, PEXSI, SIZE, ELECTRONS);
    elsi_handle omm = open_handle(where, OMM, SIZE, 18);
    physics rule = plain(GAUSSIAN, 0.01), step = plain(FERMI, 0);
    step.electrons = 18;
    test_case("the defaults");
    check_solve(elpa, where, problem, rule);
    check_solve(pexsi, where, problem, plain(FERMI, 0.0019));

    rule = plain(METHFESSEL_PAXTON, 4 * WIDTH);
    for (rule.order = 0; rule.order <= 2; rule.order++) {
        test_case("Methfessel-Paxton of order %d", rule.order);
        set_broadening(elpa, rule);
        check_solve(elpa, where, problem, rule);
    }
    test_case("cold smearing, which only ELPA takes");
    rule = plain(COLD, 4 * WIDTH);
    set_broadening(elpa, rule);
    set_broadening(pexsi, rule);
    set_broadening(omm, rule);
    c_elsi_set_pexsi_temp(elpa, WIDTH);
    c_elsi_set_pexsi_temp(pexsi, WIDTH);
    c_elsi_set_pexsi_n_pole(pexsi, 5);
    c_elsi_set_pexsi_mu_max(pexsi, -100);
    check_solve(elpa, where, problem, rule);
    check_solve(pexsi, where, problem, plain(FERMI, WIDTH));
    check_solve(omm, where, problem, step);

    double mu = 0, low = 0, high = 0;
    c_elsi_get_mu(pexsi, &mu);
    c_elsi_get_pexsi_mu_min(pexsi, &low);
    c_elsi_get_pexsi_mu_max(pexsi, &high);
    CHECK(low < mu && mu < high);
    c_elsi_finalize(elpa);
    c_elsi_finalize(pexsi);
    c_elsi_finalize(omm);
}

static void overlap_holds_until_reinit(int format)
{
    test_case("a kept S in format %d", format);
    const physics rule = plain(FERMI, WIDTH);
    pencil first = random_pencil(20, SIZE, false, false);
    const pencil second = random_pencil(21, SIZE, false, false);
    const layout where = make_layout(MPI_COMM_WORLD, format, first, 0);
    const layout moved = make_layout(MPI_COMM_WORLD, format, second, 0);
    elsi_handle handle = open_handle(where, ELPA, SIZE, ELECTRONS);
    set_broadening(handle, rule);
    check_solve(handle, where, first, rule);

    AT(first.h, 0, 0) += 0.3;
    free_spectrum(first.exact);
    first.exact = diagonalise(first.h, first.s);
    memset(first.s.at, 0, sizeof *first.s.at * SIZE * SIZE);
    set_layout(handle, where);
    check_solve(handle, where, first, rule);

    c_elsi_reinit(handle);
    set_layout(handle, moved);
    check_solve(handle, moved, second, rule);
    c_elsi_finalize(handle);
    free_layout(where);
    free_layout(moved);
    free_pencil(first);
    free_pencil(second);
}

static void unit_overlap_and_degeneracy(void)
{
    test_case("S = I and a degeneracy of 1");
    const pencil problem = random_pencil(30, SIZE, true, true);
    const layout where = make_layout(MPI_COMM_WORLD, CYCLIC_COLUMNS, problem, 0);
    physics rule = plain(FERMI, WIDTH);
    rule.degeneracy = 1;
    elsi_handle handle = open_handle(where, ELPA, SIZE, ELECTRONS);
    set_broadening(handle, rule);
    c_elsi_set_unit_ovlp(handle, 1);
    c_elsi_set_spin_degeneracy(handle, 1);
    memset(problem.s.at, 0, sizeof *problem.s.at * SIZE * SIZE);
    check_solve(handle, where, problem, rule);
    c_elsi_finalize(handle);
    free_layout(where);
    free_pencil(problem);
}

/* DFTB+ passes kT = 1e-8 for 0 K. The levels then fill in order, and the last takes what is left.
 */
static void open_shell_near_zero_kelvin(layout where, pencil problem)
{
    test_case("an open shell at kT = 1e-8");
    elsi_handle handle = open_handle(where, ELPA, SIZE, ELECTRONS);
    set_broadening(handle, plain(FERMI, WIDTH));
    check_solve(handle, where, problem, plain(FERMI, WIDTH));

    double f[SIZE], band = 0, energy = 0;
    for (int i = 0; i < SIZE; i++) {
        f[i] = fmin(2, fmax(0, ELECTRONS - 2 * i));
        band += f[i] * problem.exact.levels[i];
    }
    const square expected = spectral_sum(problem.exact, f);
    set_broadening(handle, plain(FERMI, 1e-8));
    check_values(where, solve_density(handle, where, problem.h, problem.s, &energy), expected,
                 1e-6);
    CHECK_NEAR(energy, band, 1e-6);
    free(expected.at);
    c_elsi_finalize(handle);
}

/* The groups after the first declare arrays, but have not filled them. */
static void pole_groups_get_copies(pencil problem, int holders)
{
    test_case("format 1 on groups of %d ranks", holders);
    const layout where = make_layout(MPI_COMM_WORLD, COLUMNS, problem, holders);
    elsi_handle handle = open_handle(where, PEXSI, SIZE, ELECTRONS);
    c_elsi_set_pexsi_np_per_pole(handle, holders);
    c_elsi_set_pexsi_temp(handle, WIDTH);
    if (rank_in(MPI_COMM_WORLD) >= holders) {
        const int unfilled[SIZE * SIZE] = {-7};
        c_elsi_set_csc(handle, 0, where.count, where.column_count, unfilled, unfilled);
    }
    check_solve(handle, where, problem, plain(FERMI, WIDTH));
    c_elsi_finalize(handle);
    free_layout(where);
}

/* Ranks are dealt out to the blocks in turn. With `has_one_spin`, two are declared all the same. */
static void groups(int solver, int format, int spins, int kpoints, bool has_one_spin)
{
    const int blocks = has_one_spin ? kpoints : spins * kpoints;
    if (blocks > count_of(MPI_COMM_WORLD)) {
        return;
    }
    test_case("solver %d with %d spins and %d k-points in %d blocks", solver, spins, kpoints,
              blocks);
    const int block = rank_in(MPI_COMM_WORLD) % blocks, k = block % kpoints;
    MPI_Comm ranks = MPI_COMM_NULL;
    MPI_Comm_split(MPI_COMM_WORLD, block, -rank_in(MPI_COMM_WORLD), &ranks);
    const pencil problem = random_pencil(40 + block, SIZE, kpoints > 1, false);
    const layout where = make_layout(ranks, format, problem, 0);
    physics rule = plain(FERMI, solver == NTPOLY ? 0 : WIDTH);
    rule.degeneracy = 2.0 / spins;
    rule.weight = 2.0 * (k + 1) / (kpoints * (kpoints + 1));
    rule.electrons = 12;

    elsi_handle handle = open_handle(where, solver, SIZE, rule.electrons);
    c_elsi_set_kpoint(handle, kpoints, k + 1, rule.weight);
    c_elsi_set_spin(handle, spins, block / kpoints + 1);
    c_elsi_set_mpi_global(handle, MPI_Comm_c2f(MPI_COMM_WORLD));
    set_broadening(handle, plain(FERMI, WIDTH));
    c_elsi_set_pexsi_temp(handle, WIDTH);
    if (solver == NTPOLY) { /* each block is filled alike, and has its own mu */
        rule.sharing = ranks;
        rule.electrons *= rule.weight / spins;
    }
    check_solve(handle, where, problem, rule);
    c_elsi_finalize(handle);
    free_layout(where);
    free_pencil(problem);
    MPI_Comm_free(&ranks);
}

int main(int argc, char **argv)
{
    MPI_Init(&argc, &argv);
    every_format(SIZE, ELECTRONS);
    every_format(2, 1.5);
    overlap_holds_until_reinit(DENSE);
    overlap_holds_until_reinit(CYCLIC_COLUMNS);
    unit_overlap_and_degeneracy();

    const pencil problem = random_pencil(10, SIZE, false, false);
    const layout where = make_layout(MPI_COMM_WORLD, DENSE, problem, 0);
    smearing_follows_the_solver(where, problem);
    open_shell_near_zero_kelvin(where, problem);
    pole_groups_get_copies(problem, count_of(MPI_COMM_WORLD) % 2 == 0 ? 2 : 1);
    free_layout(where);
    free_pencil(problem);

    groups(ELPA, DENSE, 2, 1, false);
    groups(PEXSI, CYCLIC_COLUMNS, 2, 2, false);
    groups(ELPA, COORDINATES, 1, 3, false);
    groups(PEXSI, DENSE, 2, 2, true);
    groups(NTPOLY, COLUMNS, 2, 2, false);
    groups(NTPOLY, DENSE, 2, 2, true);
    MPI_Finalize();
    return 0;
}
