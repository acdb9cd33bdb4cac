/* A BLAS that returns one wrong product, with one entry off, in a solve on the engine that the
 * argument names. The solve must fail, unless the product was of no account and the result is
 * right. */
#include "hosts/interpose.h"
#include "support/check.h"
#include "support/oracle.h"

typedef enum { GEMM, HEMM, HERK, HER2K, TRMM, TRSM, ROUTINES } routine;
static const char *const routine_names[] = {"gemm", "hemm", "herk", "her2k", "trmm", "trsm"};

static const double fault = 1e-3;
static const double kT = 0.1;

static int calls[ROUTINES];
static routine faulty_routine = ROUTINES;
static int faulty_call;

/* The first column lies within a lower triangle too. */
static void spoil(routine called, int width, int rows, int columns, double *result)
{
    if (rows > 0 && columns > 0 && calls[called]++ == faulty_call && called == faulty_routine) {
        result[(int64_t)width * (rows / 2)] += fault;
    }
}

/* Each family has the arguments of its real and its complex routine alike. */
#define GEMM_LIKE(name, width)                                                                     \
    INTERPOSED void name(GEMM_PARAMETERS)                                                          \
    {                                                                                              \
        DISPLACED(name)(GEMM_ARGUMENTS);                                                           \
        spoil(GEMM, width, *m, *n, c);                                                             \
    }
#define HEMM_LIKE(name, kind, width)                                                               \
    INTERPOSED void name(const char *x, const char *y, const int *m, const int *n,                 \
                         const double *alpha, const double *a, const int *lda, const double *b,    \
                         const int *ldb, const double *beta, double *c, const int *ldc,            \
                         size_t length_x, size_t length_y)                                         \
    {                                                                                              \
        DISPLACED(name)(x, y, m, n, alpha, a, lda, b, ldb, beta, c, ldc, length_x, length_y);      \
        spoil(kind, width, *m, *n, c);                                                             \
    }
#define HERK_LIKE(name, width)                                                                     \
    INTERPOSED void name(const char *x, const char *y, const int *n, const int *k,                 \
                         const double *alpha, const double *a, const int *lda, const double *beta, \
                         double *c, const int *ldc, size_t length_x, size_t length_y)              \
    {                                                                                              \
        DISPLACED(name)(x, y, n, k, alpha, a, lda, beta, c, ldc, length_x, length_y);              \
        spoil(HERK, width, *n, *k, c);                                                             \
    }
#define TRMM_LIKE(name, kind, width)                                                               \
    INTERPOSED void name(const char *w, const char *x, const char *y, const char *z, const int *m, \
                         const int *n, const double *alpha, const double *a, const int *lda,       \
                         double *b, const int *ldb, size_t lw, size_t lx, size_t ly, size_t lz)    \
    {                                                                                              \
        DISPLACED(name)(w, x, y, z, m, n, alpha, a, lda, b, ldb, lw, lx, ly, lz);                  \
        spoil(kind, width, *m, *n, b);                                                             \
    }

GEMM_LIKE(dgemm_, 1)
GEMM_LIKE(zgemm_, 2)
HEMM_LIKE(dsymm_, HEMM, 1)
HEMM_LIKE(zhemm_, HEMM, 2)
HEMM_LIKE(dsyr2k_, HER2K, 1)
HEMM_LIKE(zher2k_, HER2K, 2)
HERK_LIKE(dsyrk_, 1)
HERK_LIKE(zsyrk_, 2)
HERK_LIKE(zherk_, 2)
TRMM_LIKE(dtrmm_, TRMM, 1)
TRMM_LIKE(ztrmm_, TRMM, 2)
TRMM_LIKE(dtrsm_, TRSM, 1)
TRMM_LIKE(ztrsm_, TRSM, 2)

typedef struct {
    fdgpu_solver *solver;
    fdgpu_matrix *h, *s, *p;
    square exact;
    double band_energy;
} trial;

static trial make_trial(fdgpu_engine engine, int size, bool is_complex)
{
    uint64_t seed = 3;
    const square h = random_hermitian(&seed, size, is_complex, 1);
    const square s = random_overlap(&seed, size, is_complex, 1, 3);
    const spectrum levels = diagonalise(h, s);
    const storage form = {is_complex, FDGPU_DENSE};
    trial t = {test_solver(), store(h, form), store(s, form), store(h, form)};
    for (int k = 0; k < size; k++) {
        const double occupation = 1 / (1 + exp(levels.levels[k] / kT));
        t.band_energy += occupation * levels.levels[k];
        levels.levels[k] = occupation;
    }
    t.exact = spectral_sum(levels, levels.levels);
    free_spectrum(levels);
    free(h.at);
    free(s.at);
    CHECK_OK(t.solver, fdgpu_set_engine(t.solver, engine));
    CHECK_OK(t.solver, fdgpu_set_device(t.solver, FDGPU_DEVICE_CPU));
    CHECK_OK(t.solver, fdgpu_set_threads(t.solver, 1));
    CHECK_OK(t.solver, fdgpu_set_temperature(t.solver, kT));
    return t;
}

/* Returns whether the solve failed. */
static bool solve_from_scratch(trial t)
{
    fdgpu_result result = FDGPU_RESULT_INIT;
    fdgpu_reset(t.solver);
    memset(calls, 0, sizeof calls);
    const fdgpu_status status = fdgpu_solve(t.solver, t.h, t.s, t.p, NULL, &result);
    if (status != FDGPU_OK) {
        CHECK_REFUSED(t.solver, status, FDGPU_ERROR_NUMERICAL, "BLAS");
        return true;
    }
    CHECK_NEAR(result.band_energy, t.band_energy, result.band_energy_bound);
    const double norm_of_inverse_overlap = 3;
    CHECK_NEAR(largest_difference(t.p, t.exact), 0, norm_of_inverse_overlap * result.density_bound);
    return false;
}

/* Spoils `samples` calls of each routine in turn, spread from its first to its last. */
static void check_engine(fdgpu_engine engine, int size, bool is_complex, int samples)
{
    faulty_routine = ROUTINES;
    const trial t = make_trial(engine, size, is_complex);
    CHECK(!solve_from_scratch(t));
    int counts[ROUTINES];
    memcpy(counts, calls, sizeof counts);
    int faults = 0;
    int errors = 0;
    for (faulty_routine = 0; faulty_routine < ROUTINES; faulty_routine++) {
        const int count = counts[faulty_routine];
        const int tried = count < samples ? count : samples;
        for (int k = 0; k < tried; k++, faults++) {
            faulty_call = k == 0 ? 0 : k * (count - 1) / (tried - 1);
            test_case("%s, %s call %d of %d", is_complex ? "complex" : "real",
                      routine_names[faulty_routine], faulty_call + 1, count);
            errors += solve_from_scratch(t);
        }
    }
    printf("%s: %d faults gave %d errors\n", is_complex ? "complex" : "real", faults, errors);
    CHECK(2 * errors > faults && !solve_from_scratch(t));
    fdgpu_destroy(t.solver);
    free_stored(t.h);
    free_stored(t.s);
    free_stored(t.p);
    free(t.exact.at);
}

/* A second argument is the number of samples. The sparse engine calls the BLAS only on large
 * fronts: see tests/sparse/faulty_blas.c. */
int main(int argc, char **argv)
{
    enum { SIZE = 170 }; /* above which lu hands its elimination to the BLAS */
    CHECK(argc >= 2);
    const int samples = argc > 2 ? (int)strtol(argv[2], NULL, 10) : 3;
    const fdgpu_engine engine = strcmp(argv[1], "lu") == 0 ? FDGPU_ENGINE_LU : FDGPU_ENGINE_BAND;
    check_engine(engine, SIZE, false, samples);
    check_engine(engine, SIZE, true, samples);
    return 0;
}
