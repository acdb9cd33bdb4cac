/* Each bad argument is refused with its cause, and the handle then solves as before. */
#include "support/check.h"

static fdgpu_solver *solver;

/* The levels are -1 and 1, so at mu = 0 the band energy is -tanh(1/(2 kT)). */
static const double good_values[] = {0, 1, 1, 0};

static void check_still_solves(void)
{
    const fdgpu_matrix h = fdgpu_dense(FDGPU_REAL, 2, good_values, 2);
    fdgpu_result result = FDGPU_RESULT_INIT;
    CHECK_OK(solver, fdgpu_solve(solver, &h, NULL, NULL, NULL, &result));
    CHECK_NEAR(result.band_energy, -tanh(1), 1e-7);
}

static void check_block(fdgpu_block block, fdgpu_status status, const char *words)
{
    fdgpu_result result = FDGPU_RESULT_INIT;
    test_case("%s", words);
    CHECK_REFUSED(solver, fdgpu_solve_blocks(solver, 1, &block, &result), status, words);
    CHECK_REFUSED(solver, fdgpu_diagonalise(solver, 1, &block, &result), status, words);
    check_still_solves();
}

/* As H, as S and as the observable. */
static void check_input(fdgpu_matrix bad, fdgpu_status status, const char *words)
{
    const fdgpu_matrix good = fdgpu_dense(FDGPU_REAL, 2, good_values, 2);
    const size_t size = sizeof(fdgpu_block);
    check_block((fdgpu_block){size, 1, &bad, NULL, NULL, NULL, NULL}, status, words);
    check_block((fdgpu_block){size, 1, &good, &bad, NULL, NULL, NULL}, status, words);
    check_block((fdgpu_block){size, 1, &good, NULL, &bad, NULL, NULL}, status, words);
}

static fdgpu_matrix sparse(const int64_t *starts, const int32_t *indices, int base)
{
    return fdgpu_sparse(FDGPU_REAL, FDGPU_CSC, 2, starts, indices, good_values + 1, base);
}

static void check_shapes(void)
{
    const fdgpu_status bad = FDGPU_ERROR_ARGUMENT;
    check_input(fdgpu_dense(FDGPU_REAL, 0, good_values, 2), bad, "has size 0");
    check_input(fdgpu_dense(FDGPU_REAL, 2, good_values, 1), bad, "leading dimension 1");
    check_input(fdgpu_dense(FDGPU_REAL, 2, NULL, 2), bad, "null pointer");
    check_input(fdgpu_dense((fdgpu_scalar)7, 2, good_values, 2), bad, "unknown scalar");
    check_input((fdgpu_matrix){0}, bad, "struct_size 0");
    check_input(sparse(NULL, NULL, 0), bad, "null pointer");
    check_input(sparse((int64_t[]){0, 1, 2}, NULL, 0), bad, "null pointer");
    check_input(sparse((int64_t[]){0, 1, 2}, (int32_t[]){1, 0}, 2), bad, "index base 2");
    check_input(sparse((int64_t[]){0, 1, 2}, (int32_t[]){1, 0}, 1), bad, "begin at 0");
    check_input(sparse((int64_t[]){0, 2, 1}, (int32_t[]){0, 1}, 0), bad, "must rise");
    check_input(sparse((int64_t[]){0, 1, 2}, (int32_t[]){2, 0}, 0), bad, "out of range");
    check_input(sparse((int64_t[]){1, 2, 3}, (int32_t[]){0, 1}, 1), bad, "out of range");
    check_input(sparse((int64_t[]){0, 2, 2}, (int32_t[]){1, 0}, 0), bad, "ascending");
    check_input(sparse((int64_t[]){0, 2, 2}, (int32_t[]){1, 1}, 0), bad, "repeated");
    fdgpu_matrix both = sparse((int64_t[]){0, 1, 2}, (int32_t[]){1, 0}, 0);
    both.triangle = FDGPU_LOWER;
    check_input(both, bad, "outside the stated triangle");
    both = sparse((int64_t[]){0, 2, 2}, (int32_t[]){0, 1}, 0); /* only a line's last is amiss */
    both.triangle = FDGPU_UPPER;
    check_input(both, bad, "outside the stated triangle");
    check_input(sparse((int64_t[]){0, 2, 2}, (int32_t[]){0, 2}, 0), bad, "out of range");
}

static void check_values(void)
{
    const fdgpu_status bad = FDGPU_ERROR_INPUT;
    check_input(fdgpu_dense(FDGPU_REAL, 2, (double[]){1, NAN, 0, 1}, 2), bad, "(2, 1)");
    check_input(fdgpu_dense(FDGPU_REAL, 2, (double[]){NAN, 0, 0, 1}, 2), bad, "NaN");
    check_input(fdgpu_dense(FDGPU_REAL, 2, (double[]){1, 0, 0, INFINITY}, 2), bad, "infinite");
    check_input(fdgpu_dense(FDGPU_REAL, 2, (double[]){1, 0, 0, 1e200}, 2), bad, "larger than");
    check_input(fdgpu_dense(FDGPU_REAL, 2, (double[]){1, 0.1, 0, 1}, 2), bad, "not Hermitian");
    check_input(fdgpu_dense(FDGPU_COMPLEX, 2, (double[]){1, 0, 0, 0.1, 0, 0.1, 1, 0}, 2), bad,
                "not Hermitian");
    fdgpu_matrix lower = fdgpu_dense(FDGPU_COMPLEX, 2, (double[]){1, 0.5, 0, 0, 0, 0, 1, 0}, 2);
    lower.triangle = FDGPU_LOWER;
    check_input(lower, bad, "entry (1, 1)");
    check_input(sparse((int64_t[]){0, 1, 1}, (int32_t[]){1}, 0), bad, "not Hermitian");

    const double nearly[] = {0, 1 + 1e-5, 1 - 1e-5, 0};
    const fdgpu_matrix h = fdgpu_dense(FDGPU_REAL, 2, nearly, 2);
    fdgpu_result result = FDGPU_RESULT_INIT;
    CHECK_OK(solver, fdgpu_solve(solver, &h, NULL, NULL, NULL, &result));
    CHECK_NEAR(result.band_energy, -tanh(1), 1e-7);
    CHECK(fdgpu_warning_count(solver) == 1 && strstr(fdgpu_warning(solver, 0), "Hermitian part"));

    const fdgpu_matrix good = fdgpu_dense(FDGPU_REAL, 2, good_values, 2);
    const fdgpu_matrix s = fdgpu_dense(FDGPU_REAL, 2, (double[]){1, 1 - 1e-11, 1 - 1e-11, 1}, 2);
    CHECK_OK(solver, fdgpu_solve(solver, &s, &s, NULL, NULL, &result));
    CHECK(strstr(fdgpu_warning(solver, 0), "ill-conditioned") && result.density_bound > 1e-6);
    CHECK_NEAR(result.electrons, 2 / (1 + exp(2)), result.electrons_bound);
    CHECK_REFUSED(solver, fdgpu_solve(solver, &good, &good, NULL, NULL, &result), bad,
                  "not positive definite");
}

static void check_combinations(void)
{
    const fdgpu_status bad = FDGPU_ERROR_ARGUMENT;
    const size_t size = sizeof(fdgpu_block);
    double room[8] = {0};
    const fdgpu_matrix h = fdgpu_dense(FDGPU_REAL, 2, good_values, 2);
    const fdgpu_matrix complex_h = fdgpu_dense(FDGPU_COMPLEX, 1, good_values + 2, 1);
    fdgpu_matrix small = fdgpu_dense(FDGPU_REAL, 1, room, 1);
    fdgpu_matrix out = fdgpu_dense(FDGPU_REAL, 2, room, 2);
    check_block((fdgpu_block)FDGPU_BLOCK_INIT, bad, "H is a null pointer");
    check_block((fdgpu_block){size, -1, &h, NULL, NULL, NULL, NULL}, bad, "weight");
    check_block((fdgpu_block){size, NAN, &h, NULL, NULL, NULL, NULL}, bad, "weight");
    check_block((fdgpu_block){size, 1, &h, &small, NULL, NULL, NULL}, FDGPU_ERROR_INPUT, "size 1");
    check_block((fdgpu_block){size, 1, &complex_h, NULL, NULL, &small, NULL}, bad, "complex");
    check_block((fdgpu_block){size, 1, &out, NULL, NULL, &out, NULL}, bad, "overwrite H");
    check_block((fdgpu_block){size, 1, &h, NULL, NULL, &out, &out}, bad, "overwrite");

    fdgpu_result result = FDGPU_RESULT_INIT;
    CHECK_REFUSED(solver, fdgpu_solve(solver, &h, NULL, NULL, NULL, NULL), bad, "null pointer");
    CHECK_REFUSED(solver, fdgpu_solve_blocks(solver, 0, NULL, &result), bad, "0 blocks");
    CHECK_REFUSED(solver, fdgpu_solve_blocks(solver, 1, NULL, &result), bad, "null pointer");
    CHECK(fdgpu_solve(NULL, &h, NULL, NULL, NULL, &result) == bad && fdgpu_create(NULL) == bad);
    CHECK_OK(solver, fdgpu_set_electrons(solver, 2.5));
    CHECK_REFUSED(solver, fdgpu_solve(solver, &h, NULL, NULL, NULL, &result), bad, "from 0 to 2");
    CHECK_OK(solver, fdgpu_set_mu(solver, 0));
    CHECK_OK(solver, fdgpu_set_engine(solver, FDGPU_ENGINE_SPARSE));
    CHECK_REFUSED(solver, fdgpu_solve(solver, &h, NULL, &out, NULL, &result), bad, "pattern only");
    check_still_solves();
}

static void check_options(void)
{
    const fdgpu_status bad = FDGPU_ERROR_ARGUMENT;
    CHECK_REFUSED(solver, fdgpu_set_temperature(solver, -1), bad, "negative");
    CHECK_REFUSED(solver, fdgpu_set_temperature(solver, NAN), bad, "kT");
    CHECK_REFUSED(solver, fdgpu_set_mu(solver, INFINITY), bad, "mu");
    CHECK_REFUSED(solver, fdgpu_set_electrons(solver, -1), bad, "electron count");
    CHECK_REFUSED(solver, fdgpu_set_spin_degeneracy(solver, 0), bad, "degeneracy");
    CHECK_REFUSED(solver, fdgpu_set_tolerance(solver, 1e-15), bad, "1e-13");
    CHECK_REFUSED(solver, fdgpu_set_pole_count(solver, 101), bad, "100");
    CHECK_REFUSED(solver, fdgpu_set_table(solver, NULL), bad, "table");
    CHECK_REFUSED(solver, fdgpu_set_engine(solver, (fdgpu_engine)9), bad, "engine");
    CHECK_REFUSED(solver, fdgpu_set_device(solver, (fdgpu_device)-1), bad, "device");
    CHECK_REFUSED(solver, fdgpu_set_threads(solver, -2), bad, "threads");
    CHECK_REFUSED(solver, fdgpu_set_team(solver, &(fdgpu_team)FDGPU_TEAM_INIT), bad, "sum");
    check_still_solves();
}

/* A program built against a later release passes longer structs. */
static void check_longer_structs(void)
{
    const fdgpu_matrix h = fdgpu_dense(FDGPU_REAL, 2, good_values, 2);
    struct {
        fdgpu_block block;
        double later;
    } blocks[2];
    struct {
        fdgpu_result result;
        double later;
    } out = {FDGPU_RESULT_INIT, 7};
    out.result.struct_size = sizeof out;
    for (int b = 0; b < 2; b++) {
        blocks[b].block = (fdgpu_block){sizeof *blocks, 0.5, &h, NULL, NULL, NULL, NULL};
    }
    CHECK_OK(solver, fdgpu_solve_blocks(solver, 2, &blocks[0].block, &out.result));
    CHECK_NEAR(out.result.band_energy, -tanh(1), 1e-7);
    CHECK(out.later == 7 && out.result.struct_size == sizeof out);
}

int main(void)
{
    solver = test_solver();
    CHECK_OK(solver, fdgpu_set_temperature(solver, 0.5));
    check_shapes();
    check_values();
    check_combinations();
    check_options();
    check_longer_structs();
    fdgpu_destroy(solver);
    return 0;
}
