/* A refusal or a warning names the block, the true cause and a remedy. */
#include "support/check.h"
#include "support/problem.h"

static fdgpu_solver *solver;

static square diagonal(int size, const double *entries)
{
    const square a = zero_square(size);
    for (int i = 0; i < size; i++) {
        AT(a, i, i) = entries[i];
    }
    return a;
}

static problem counted(square h, square s, double kT, double electrons)
{
    problem p = problem_of(h, kT, 0);
    p.blocks[0].s = s;
    p.by_electrons = true;
    p.electrons = electrons;
    return p;
}

/* The message, or with FDGPU_OK the only warning, has the first two words and not the third. */
static void check_words(problem p, fdgpu_status status, const char *cause, const char *remedy,
                        const char *innocent)
{
    fdgpu_result result;
    test_case("%s", cause);
    CHECK_REFUSED(solver, solve_problem(solver, &p, &result), status, "");
    CHECK(status != FDGPU_OK || fdgpu_warning_count(solver) == 1);
    const char *text = status == FDGPU_OK ? fdgpu_warning(solver, 0) : fdgpu_message(solver);
    puts(text);
    CHECK(strstr(text, cause) && strstr(text, remedy) && !strstr(text, innocent));
    free_problem(&p);
}

static problem five_blocks(double off_diagonal)
{
    problem p = {.count = 5, .kT = 0.03, .degeneracy = 1, .by_electrons = true, .electrons = 5};
    for (int b = 0; b < p.count; b++) {
        p.blocks[b] = (test_block){
            .h = diagonal(2, (double[]){-1, 1}), .s = diagonal(2, (double[]){1, 1}), .weight = 1};
    }
    set_pair(p.blocks[3].s, 1, 0, off_diagonal);
    return p;
}

static void use_table(fdgpu_smearing smearing)
{
    fdgpu_table *table = NULL;
    const fdgpu_pole_request request = {sizeof request, FDGPU_METHOD_MINIMAX, 0, 2000, 1e-7, 0,
                                        smearing};
    CHECK_OK(solver, fdgpu_table_create(solver, &table));
    CHECK_OK(solver, fdgpu_table_compute(solver, table, &request));
    CHECK_OK(solver, fdgpu_set_table(solver, table));
    fdgpu_table_free(table);
}

int main(void)
{
    solver = test_solver();
    const square none = {0};
    const double two[] = {-1, 1};
    check_words(five_blocks(1.001), FDGPU_ERROR_INPUT, "block 4 of 5: S is not positive definite",
                "cutoff", "kT");
    check_words(five_blocks(1 - 1e-9), FDGPU_OK, "S in block 4 of 5 is ill-conditioned", "cutoff",
                "kT");
    check_words(counted(diagonal(2, two), diagonal(2, (double[]){1e-11, 1}), 0.03, 1.5),
                FDGPU_ERROR_COVERAGE, "S has a condition number", "raise kT", "gap");
    check_words(counted(diagonal(2, two), none, 1e-14, 1.5), FDGPU_ERROR_COVERAGE,
                "kT = 1e-14 is so low", "raise kT", "S has");
    check_words(counted(diagonal(2, two), none, 0, 1.5), FDGPU_ERROR_NO_GAP,
                "end among levels at about 1", "positive kT", "rounding");
    check_words(counted(diagonal(4, (double[]){-100, -1, 1, 1e11}), none, 0.01, 2), FDGPU_OK,
                "a level lies as high as 1e+11", "basis", "kT");
    check_words(counted(diagonal(4, (double[]){-100, -1, 1, 1e17}), none, 0, 2), FDGPU_ERROR_NO_GAP,
                "rounding hides whether there is one", "as high as 1e+17", "among levels");

    problem triangle = problem_of(chain(5, 1), 0.03, 0);
    for (int i = 1; i < 5; i++) {
        AT(triangle.blocks[0].h, i - 1, i) = 0;
    }
    check_words(triangle, FDGPU_ERROR_INPUT, "only its lower triangle", "mirror", "kT");

    use_table(FDGPU_SMEARING_FERMI);
    check_words(problem_of(diagonal(4, (double[]){-10, -1, 1, 1e5}), 0.01, 0), FDGPU_OK,
                "the band energy and W may be off", "give a tolerance", "kT");
    use_table(FDGPU_SMEARING_COLD);
    check_words(problem_of(diagonal(2, two), 0.01, 0), FDGPU_ERROR_INPUT, "for the smearing cold",
                "give a tolerance", "kT");
    fdgpu_destroy(solver);
    return 0;
}
