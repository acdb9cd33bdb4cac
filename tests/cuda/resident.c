/* Solves with matrices in device memory, in each triangle and mixed with some on the host, against
 * LAPACK's diagonalisation of the same matrices; and the refusal of unsound ones. */
#include "device/device.h"
#include "matrix/matrix.h"
#include "support/check.h"
#include "support/devices.h"
#include "support/problem.h"
#include "support/random.h"

enum { H, S, X, P, W, ROLES, MOST = 3 };

typedef struct { // NOLINT(clang-analyzer-optin.performance.Padding): the table reads better so
    fdgpu_engine engine;
    int size, count;
    bool is_complex;
    double condition; /* of S; 0 for none */
    double cutoff;
    bool is_mixed;
} trial;

/* The device, for its memory. */
static fdgpu_solver *owner;
static fd_device *gpu;

/* With the padding between the columns. */
static fd_view all_values(const fdgpu_matrix *matrix)
{
    const int64_t count = matrix->leading_dimension * (matrix->size - 1) + matrix->size;
    return fd_packed_view(matrix->values, count, 1, matrix->scalar == FDGPU_COMPLEX);
}

static fdgpu_matrix copy_to_gpu(const fdgpu_matrix *matrix)
{
    const fd_view host = all_values(matrix);
    fd_view remote = {0};
    CHECK_OK(owner,
             fd_device_reserve(owner, gpu, host.rows, 1, host.is_complex, "a test", &remote));
    gpu->memory->upload(gpu, host, remote);
    CHECK_OK(owner, fd_device_wait(owner, gpu));
    fdgpu_matrix copy =
        fdgpu_dense_gpu(matrix->scalar, matrix->size, remote.data, matrix->leading_dimension);
    copy.triangle = matrix->triangle;
    return copy;
}

/* What was NaN and is not to be written must still be NaN. */
static void copy_back(const fdgpu_matrix *remote, fdgpu_matrix *host)
{
    const fd_view values = all_values(host);
    const int64_t doubles = values.rows * fd_width(values.is_complex);
    int64_t unwritten = 0;
    for (int pass = 0; pass < 2 && fd_is_on_gpu(remote); pass++) {
        for (int64_t k = 0; k < doubles; k++) {
            unwritten += isnan(values.data[k]) ? 1 - 2 * pass : 0;
        }
        gpu->memory->download(gpu, all_values(remote), values);
        CHECK_OK(owner, fd_device_wait(owner, gpu));
    }
    CHECK(unwritten == 0);
}

static fdgpu_block block_of(fdgpu_matrix *const own[ROLES])
{
    return (fdgpu_block){sizeof(fdgpu_block), 0.5, own[H], own[S], own[X], own[P], own[W]};
}

static void check_output(const fdgpu_matrix *remote, fdgpu_matrix *host, const fdgpu_matrix *exact,
                         square s, double bound)
{
    copy_back(remote, host);
    const square found = to_square(host);
    const square expected = to_square(exact);
    CHECK_NEAR(overlap_distance(found, expected, s), 0, bound);
    CHECK(bound < 1e-3);
    free(found.at);
    free(expected.at);
}

typedef struct {
    square s;
    fdgpu_matrix *host[ROLES], *exact[ROLES], *given[ROLES];
    fdgpu_matrix remote[ROLES];
} member;

/* A dependent S comes with an H that is small where it is, as in a real basis. */
static void make_member(trial t, member *m, uint64_t *seed)
{
    const square h = random_hermitian(seed, t.size, t.is_complex, 1);
    const square x = random_hermitian(seed, t.size, t.is_complex, 1);
    m->s = t.condition > 0 ? random_overlap(seed, t.size, t.is_complex, 1, fmin(t.condition, 20))
                           : (square){0};
    for (int j = 0; m->s.at && t.condition > 20 && j < t.size; j++) {
        for (int i = 0; i < t.size; i++) {
            const double scale = pow(t.condition, -0.5 * (i % 2 + j % 2));
            AT(h, i, j) *= scale;
            AT(m->s, i, j) *= scale;
        }
    }
    const square values[ROLES] = {h, m->s, x, x, x};
    for (int role = 0; role < ROLES; role++) {
        const storage form = {t.is_complex, FDGPU_DENSE, (fdgpu_triangle)random_below(seed, 3), 0};
        m->given[role] = m->host[role] = store(values[role], form);
        m->exact[role] = role < P ? m->host[role] : store(x, form);
        if (m->host[role] && !(t.is_mixed && random_below(seed, 2))) {
            m->remote[role] = copy_to_gpu(m->host[role]);
            m->given[role] = &m->remote[role];
        }
    }
    free(h.at);
    free(x.at);
}

static void free_member(member *m)
{
    for (int role = 0; role < ROLES; role++) {
        gpu->memory->release(gpu, m->remote[role].values);
        free_stored(m->host[role]);
        free_stored(role < P ? NULL : m->exact[role]);
    }
    free(m->s.at);
}

static void check_trial(fdgpu_solver *solver, trial t, uint64_t *seed)
{
    test_case("engine %d, %d of size %d, complex %d, condition %g, cutoff %g, mixed %d", t.engine,
              t.count, t.size, t.is_complex, t.condition, t.cutoff, t.is_mixed);
    member members[MOST] = {{{0}}};
    fdgpu_block given[MOST];
    fdgpu_block exact[MOST];
    fdgpu_matrix *later[MOST];
    for (int b = 0; b < t.count; b++) {
        make_member(t, &members[b], seed);
        exact[b] = block_of(members[b].exact);
        given[b] = block_of(members[b].given);
        later[b] = given[b].energy_density;
        given[b].energy_density = t.is_complex ? later[b] : NULL;
    }
    fdgpu_result right = FDGPU_RESULT_INIT;
    fdgpu_result found = FDGPU_RESULT_INIT;
    CHECK_OK(solver, fdgpu_set_engine(solver, t.engine));
    CHECK_OK(solver, fdgpu_set_overlap_cutoff(solver, t.cutoff));
    CHECK_OK(solver, fdgpu_diagonalise(solver, t.count, exact, &right));
    CHECK_OK(solver, fdgpu_solve_blocks(solver, t.count, given, &found));
    CHECK_OK(solver, t.is_complex ? FDGPU_OK : fdgpu_energy_density(solver, t.count, later));
    CHECK_NEAR(found.band_energy, right.band_energy, found.band_energy_bound);
    CHECK_NEAR(found.observable, right.observable, found.observable_bound);
    CHECK(found.dropped == right.dropped && (found.dropped > 0) == (t.cutoff > 0.01));
    for (member *m = members; m < members + t.count; m++) {
        check_output(m->given[P], m->host[P], m->exact[P], m->s, found.density_bound);
        check_output(m->given[W], m->host[W], m->exact[W], m->s, found.energy_density_bound);
        free_member(m);
    }
}

/* The host's verdict on the same entries is the one to give. */
static void check_verdict(fdgpu_solver *solver, int row, int column, double complex value,
                          bool is_overlap, fdgpu_status status)
{
    test_case("entry (%d, %d) is %g", row, column, creal(value));
    const square a = chain(70, 0.25);
    for (int i = 0; i < a.size; i++) {
        AT(a, i, i) = 1;
        if (i > 0 && row < 0) {
            AT(a, i - 1, i) = 0;
        }
    }
    const storage form = {true, FDGPU_DENSE, FDGPU_FULL, 0};
    fdgpu_matrix *sound = store(a, form);
    AT(a, abs(row), column) = value;
    fdgpu_matrix *host = store(a, form);
    const fdgpu_matrix remote = copy_to_gpu(host);
    char verdicts[2][FD_MESSAGE_SIZE];
    for (int i = 0; i < 2; i++) {
        const fdgpu_matrix *own = i ? &remote : host;
        fdgpu_result result = FDGPU_RESULT_INIT;
        CHECK(fdgpu_solve(solver, is_overlap ? sound : own, is_overlap ? own : NULL, NULL, NULL,
                          &result) == status);
        CHECK(status != FDGPU_OK || fdgpu_warning_count(solver) == 1);
        snprintf(verdicts[i], sizeof *verdicts, "%s",
                 status == FDGPU_OK ? fdgpu_warning(solver, 0) : fdgpu_message(solver));
    }
    CHECK(strcmp(verdicts[0], verdicts[1]) == 0);
    gpu->memory->release(gpu, remote.values);
    free_stored(host);
    free_stored(sound);
    free(a.at);
}

/* A change of S in place must be seen; and no call may read such a matrix on the host. */
static void check_one_level(fdgpu_solver *solver)
{
    test_case("one level");
    double values[] = {-1, 1};
    const fdgpu_matrix h = fdgpu_dense(FDGPU_REAL, 1, values, 1);
    const fdgpu_matrix host = fdgpu_dense(FDGPU_REAL, 1, values + 1, 1);
    fdgpu_matrix s = copy_to_gpu(&host);
    fdgpu_result result = FDGPU_RESULT_INIT;
    for (int round = 1; round <= 2; round++, values[1] = 0.5) {
        gpu->memory->upload(gpu, all_values(&host), all_values(&s));
        CHECK_OK(owner, fd_device_wait(owner, gpu));
        CHECK_OK(solver, fdgpu_solve(solver, &h, &s, NULL, NULL, &result));
        CHECK_NEAR(result.band_energy, -round, 1e-3);
    }
    const fdgpu_block block = {sizeof block, 1, &h, &s};
    const fdgpu_status refused = FDGPU_ERROR_ARGUMENT;
    fdgpu_matrix *made = NULL;
    CHECK_REFUSED(solver, fdgpu_diagonalise(solver, 1, &block, &result), refused,
                  "S is on the GPU");
    CHECK_REFUSED(solver, fdgpu_distance(solver, &h, &h, &s, values), refused, "host memory");
    CHECK_REFUSED(solver, fdgpu_allocate_result(solver, &h, &s, FDGPU_ENTRIES_ALL, &made), refused,
                  "host memory");
    CHECK_OK(solver, fdgpu_set_device(solver, FDGPU_DEVICE_CPU));
    CHECK_REFUSED(solver, fdgpu_solve_blocks(solver, 1, &block, &result), refused, "the CPU");
    CHECK_OK(solver, fdgpu_solve(solver, &h, NULL, NULL, NULL, &result));
    CHECK_REFUSED(solver, fdgpu_energy_density(solver, 1, &(fdgpu_matrix *){&s}), refused,
                  "ran on the CPU");
    gpu->memory->release(gpu, s.values);
}

int main(void)
{
    const fdgpu_engine lu = FDGPU_ENGINE_LU;
    const fdgpu_engine band = FDGPU_ENGINE_BAND;
    const trial trials[] = {
        {band, 1, 1, false},           {band, 67, 1, true, 20},   {band, 35, 2, false, 20, 0, true},
        {band, 34, 1, false, 20, 0.3}, {band, 33, 1, true, 1e8},  {lu, 9, 1, true, 20, 0.3},
        {lu, 7, 3, true, 20, 0, true}, {lu, 7, 3, true, 20, 0.3}, {lu, 7, 3, true, 20, 1e-3},
        {lu, 8, 2, false, 1e8},        {lu, 35, 2, false}};
    fdgpu_solver *solver = owner = test_solver();
    const fdgpu_device device = test_device(solver, "cuda");
    CHECK_OK(owner, fd_device_open(owner, device, &gpu));
    CHECK_OK(solver, fdgpu_set_device(solver, device));
    CHECK_OK(solver, fdgpu_set_temperature(solver, 0.1));
    uint64_t seed = 4;
    for (size_t i = 0; i < sizeof trials / sizeof *trials; i++) {
        check_trial(solver, trials[i], &seed);
    }
    CHECK_OK(solver, fdgpu_set_tolerance(solver, 1e-4));
    check_verdict(solver, 66, 3, NAN, false, FDGPU_ERROR_INPUT);
    check_verdict(solver, 2, 40, INFINITY, true, FDGPU_ERROR_INPUT);
    check_verdict(solver, 5, 5, 1e200, false, FDGPU_ERROR_INPUT);
    check_verdict(solver, 50, 1, 0.1, false, FDGPU_ERROR_INPUT);
    check_verdict(solver, 33, 33, 1 + 0.1 * I, false, FDGPU_ERROR_INPUT);
    check_verdict(solver, -1, 1, 1, false, FDGPU_ERROR_INPUT);
    check_verdict(solver, 40, 40, -1, true, FDGPU_ERROR_INPUT);
    check_verdict(solver, 50, 1, 1e-8, false, FDGPU_OK);
    check_one_level(solver);
    fdgpu_destroy(solver);
    return 0;
}
