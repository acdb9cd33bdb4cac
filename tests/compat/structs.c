/* Compiled with the release's header. Each struct ends where an unreadable page begins, so the
 * library cannot read or write one byte past the size that the struct had then. */
#include <sys/mman.h>
#include <unistd.h>

#include "support/check.h"

static void *at_edge(const void *contents, size_t size)
{
    const size_t page = (size_t)sysconf(_SC_PAGESIZE);
    char *pages = mmap(NULL, 2 * page, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    CHECK(pages != MAP_FAILED && mprotect(pages + page, page, PROT_NONE) == 0);
    return memcpy(pages + page - size, contents, size);
}

#define AT_EDGE(type, ...) ((type *)at_edge((type[]){__VA_ARGS__}, sizeof((type[]){__VA_ARGS__})))

static const double kT = 0.5;

static double fermi(double x)
{
    return 1 / (1 + exp(x));
}

static fdgpu_matrix *pair(double *values)
{
    return AT_EDGE(fdgpu_matrix, fdgpu_dense(FDGPU_REAL, 2, values, 2));
}

/* Block b is [0 t; t 0] with t = b + 1: its levels are -t and t. */
static void check_blocks(fdgpu_solver *solver)
{
    double h[3][4] = {{0, 1, 1, 0}, {0, 2, 2, 0}, {0, 3, 3, 0}};
    double p[3][4];
    fdgpu_block *blocks =
        AT_EDGE(fdgpu_block, FDGPU_BLOCK_INIT, FDGPU_BLOCK_INIT, FDGPU_BLOCK_INIT);
    double energy = 0;
    for (int b = 0; b < 3; b++) {
        blocks[b].weight = 0.25 * (b + 1);
        blocks[b].hamiltonian = pair(h[b]);
        blocks[b].density = pair(p[b]);
        energy -= blocks[b].weight * (b + 1) * tanh((b + 1) / kT / 2);
    }
    fdgpu_result *result = AT_EDGE(fdgpu_result, FDGPU_RESULT_INIT);
    for (int way = 0; way < 2; way++) {
        memset(p, 0, sizeof p);
        CHECK_OK(solver, (way ? fdgpu_diagonalise : fdgpu_solve_blocks)(solver, 3, blocks, result));
        CHECK(result->struct_size == sizeof *result);
        CHECK_NEAR(result->band_energy, energy, 1e-6);
        CHECK_NEAR(p[2][1], -tanh(3 / kT / 2) / 2, 1e-7);
    }
    CHECK_OK(solver, fdgpu_solve(solver, blocks->hamiltonian, NULL, NULL, blocks->density, result));
    CHECK_NEAR(result->electrons, 1, 1e-7);
    CHECK(result->pole_count > 0 && result->device == FDGPU_DEVICE_CPU);
}

static void check_poles(fdgpu_solver *solver)
{
    fdgpu_pole_request *request = AT_EDGE(fdgpu_pole_request, FDGPU_POLE_REQUEST_INIT);
    fdgpu_pole_set *set = AT_EDGE(fdgpu_pole_set, FDGPU_POLE_SET_INIT);
    fdgpu_certificate *certificate = AT_EDGE(fdgpu_certificate, FDGPU_CERTIFICATE_INIT);
    request->y = 50;
    request->error = 1e-9;
    fdgpu_table *table = NULL;
    CHECK_OK(solver, fdgpu_table_create(solver, &table));
    CHECK_OK(solver, fdgpu_table_compute(solver, table, request));
    CHECK_OK(solver, fdgpu_table_get(solver, table, 0, set));
    CHECK(set->struct_size == sizeof *set);

    const double x = 0.7;
    double sum = 0;
    for (const double *w = set->residues, *z = set->poles; w < set->residues + 2L * set->n;
         w += 2, z += 2) {
        sum += (w[0] * (x - z[0]) - w[1] * z[1]) / (pow(x - z[0], 2) + pow(z[1], 2));
    }
    double residual = 0;
    CHECK_OK(solver, fdgpu_residual(solver, set, 1, &x, &residual));
    CHECK_NEAR(residual, fermi(x) - sum, 1e-13);
    CHECK_OK(solver, fdgpu_certify(solver, set, certificate));
    CHECK(certificate->holds && certificate->optimal && certificate->error < 1.01e-9);
    CHECK_OK(solver, fdgpu_table_append(solver, table, set));
    CHECK_OK(solver, fdgpu_set_table(solver, table));
    fdgpu_table_free(table);
}

static int sum_alone(void *user, double *values, int64_t count)
{
    (void)user, (void)values, (void)count;
    return 0;
}

static void release(void *releases)
{
    ++*(int *)releases;
}

int main(void)
{
    CHECK(strcmp(FDGPU_VERSION, "0.1.0") == 0);
    fdgpu_solver *solver = test_solver();
    CHECK_OK(solver, fdgpu_set_temperature(solver, kT));
    check_blocks(solver);

    int releases = 0;
    const fdgpu_team team = {sizeof team, 0, 1, sum_alone, release, &releases};
    CHECK_OK(solver, fdgpu_set_team(solver, AT_EDGE(fdgpu_team, team)));
    check_poles(solver);
    check_blocks(solver);
    fdgpu_destroy(solver);
    CHECK(releases == 1);
    return 0;
}
