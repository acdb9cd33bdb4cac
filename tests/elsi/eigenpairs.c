/* Eigenpairs through elsi.h against LAPACK's, and a basis with a dependent function. */
#include "client.h"

enum { SIZE = 23 };
static const double TOLERANCE = 1e-9, WIDTH = 0.08;

/* Phases and degenerate levels are free, so the vectors are compared as C diag(values) C^H. */
static void check_vectors(layout dense, double *evec, spectrum exact, const double *values)
{
    const spectrum found = {.vectors = gather_dense(dense, exact.vectors.size, evec)};
    const square sum = spectral_sum(found, values), expected = spectral_sum(exact, values);
    check_values(dense, local_values(dense, sum), expected, 100 * TOLERANCE);
    free(found.vectors.at);
    free(sum.at);
    free(expected.at);
    free(evec);
}

static void check_levels(const double *levels, spectrum exact, int count)
{
    for (int i = 0; i < count; i++) {
        CHECK_NEAR(levels[i], exact.levels[i], TOLERANCE);
    }
}

static double *solve_pairs(elsi_handle handle, layout where, layout dense, pencil problem,
                           double *levels)
{
    double *ham = local_values(where, problem.h), *ovlp = local_values(where, problem.s);
    double *evec = local_values(dense, problem.h);
    if (where.is_complex) {
        (where.format == DENSE ? c_elsi_ev_complex : c_elsi_ev_complex_sparse)(
            handle, (void *)ham, (void *)ovlp, levels, (void *)evec);
    } else {
        (where.format == DENSE ? c_elsi_ev_real : c_elsi_ev_real_sparse)(handle, ham, ovlp, levels,
                                                                         evec);
    }
    free(ham);
    free(ovlp);
    return evec;
}

/* Levels and occupations come first, before the sparse formats have a grid. */
static void after_density(elsi_handle handle, layout where, layout dense, pencil problem, int kept)
{
    double energy = 0, mu = 0, levels[SIZE], occupations[SIZE] = {0}, band = 0;
    double *dm = solve_density(handle, where, problem.h, problem.s, &energy);
    c_elsi_get_mu(handle, &mu);
    c_elsi_get_eval(handle, levels);
    c_elsi_get_occ(handle, occupations);
    check_levels(levels, problem.exact, kept);
    for (int i = 0; i < problem.h.size; i++) {
        CHECK_NEAR(occupations[i], i < kept ? 2 / (1 + exp((levels[i] - mu) / WIDTH)) : 0, 1e-13);
        band += occupations[i] * levels[i];
    }
    CHECK_NEAR(energy, band, 100 * TOLERANCE);
    const square density = spectral_sum(problem.exact, occupations);
    check_values(where, dm, density, 100 * TOLERANCE);
    free(density.at);

    c_elsi_set_blacs(handle, dense.context, BLOCK);
    double *evec = local_values(dense, problem.h);
    if (where.is_complex) {
        c_elsi_get_evec_complex(handle, (void *)evec);
    } else {
        c_elsi_get_evec_real(handle, evec);
    }
    check_vectors(dense, evec, problem.exact, occupations);
}

static void both_ways(int format, pencil problem, int kept)
{
    const int size = problem.h.size;
    test_case("size %d of %d, format %d, complex %d", kept, size, format, problem.is_complex);
    const layout where = make_layout(MPI_COMM_WORLD, format, problem, 0);
    const layout dense = make_layout(MPI_COMM_WORLD, DENSE, problem, 0);
    elsi_handle handle = open_handle(where, ELPA, size, 0.75 * size);
    c_elsi_set_mu_broaden_scheme(handle, FERMI);
    c_elsi_set_mu_broaden_width(handle, WIDTH);
    if (kept < size) {
        c_elsi_set_illcond_check(handle, 1);
    }
    after_density(handle, where, dense, problem, kept);
    int dropped = -1;
    c_elsi_get_n_illcond(handle, &dropped);
    CHECK(dropped == size - kept);

    double levels[SIZE];
    c_elsi_reinit(handle);
    for (int call = 0; call < 2; call++) {
        double *evec = solve_pairs(handle, where, dense, problem, levels);
        check_levels(levels, problem.exact, kept);
        CHECK(kept == size || levels[size - 1] > levels[kept - 1] + 1);
        check_vectors(dense, evec, problem.exact, problem.exact.levels);
    }
    c_elsi_finalize(handle);
    free_layout(where);
    free_layout(dense);
    free_pencil(problem);
}

/* The last basis function twice. The levels are those of the basis without the twin, and the
 * vectors that have no part in the null space of S share that function's coefficient equally. */
static pencil with_twin(pencil small)
{
    const int last = small.h.size - 1, size = last + 2;
    pencil large = {.h = zero_square(size), .s = zero_square(size), .is_complex = small.is_complex};
    large.exact = (spectrum){test_array(size, sizeof(double)), zero_square(size)};
    memcpy(large.exact.levels, small.exact.levels, (size_t)(last + 1) * sizeof(double));
    for (int j = 0; j < size; j++) {
        for (int i = 0; i < size; i++) {
            const int row = i < last ? i : last, column = j < last ? j : last;
            AT(large.h, i, j) = AT(small.h, row, column);
            AT(large.s, i, j) = AT(small.s, row, column);
            AT(large.exact.vectors, i, j) =
                j > last ? 0 : AT(small.exact.vectors, row, j) / (i < last ? 1 : 2);
        }
    }
    free_pencil(small);
    return large;
}

/* In parallel mode 0 each rank has a whole problem of its own, and sets no communicator or grid. */
static void each_rank_alone(void)
{
    test_case("parallel mode 0");
    const pencil problem = random_pencil(60 + rank_in(MPI_COMM_WORLD), 2 * SIZE, false, true);
    const layout whole = make_layout(MPI_COMM_SELF, DENSE, problem, 0);
    elsi_handle handle = NULL;
    c_elsi_init(&handle, ELPA, 0, DENSE, 2 * SIZE, SIZE, SIZE);
    c_elsi_set_unit_ovlp(handle, 1);
    double levels[2 * SIZE];
    check_vectors(whole, solve_pairs(handle, whole, whole, problem, levels), problem.exact,
                  problem.exact.levels);
    check_levels(levels, problem.exact, 2 * SIZE);
    c_elsi_finalize(handle);
    free_layout(whole);
    free_pencil(problem);
}

int main(int argc, char **argv)
{
    MPI_Init(&argc, &argv);
    each_rank_alone();
    for (int is_complex = 0; is_complex < 2; is_complex++) {
        for (int format = 0; format < FORMAT_COUNT; format++) {
            both_ways(format, random_pencil(1 + format, SIZE, is_complex, false), SIZE);
        }
        both_ways(DENSE, random_pencil(5, 2, is_complex, false), 2);
        both_ways(is_complex ? DENSE : CYCLIC_COLUMNS,
                  with_twin(random_pencil(6, SIZE - 1, is_complex, false)), SIZE - 1);
    }
    MPI_Finalize();
    return 0;
}
