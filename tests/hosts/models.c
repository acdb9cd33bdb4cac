#include "hosts/models.h"

static const double neighbours_overlap = 0.1;
static const double kT = 0.1;
static const double mu = 0.2;

ring make_ring(int size, fdgpu_engine engine, int threads)
{
    const square h = zero_square(size);
    const square s = zero_square(size);
    ring r = {test_solver()};
    for (int j = 0; j < size; j++) {
        set_pair(h, j, (j + 1) % size, -1);
        set_pair(s, j, (j + 1) % size, neighbours_overlap);
        set_pair(s, j, j, 1);
        const double wave = 2 * cos(2 * M_PI * j / size);
        const double level = -wave / (1 + neighbours_overlap * wave);
        r.band_energy += level / (1 + exp((level - mu) / kT));
    }
    const storage form = {.layout = engine == FDGPU_ENGINE_SPARSE ? FDGPU_CSC : FDGPU_DENSE};
    r.hamiltonian = store(h, form);
    r.overlap = store(s, form);
    r.density = store(s, form);
    free(h.at);
    free(s.at);
    CHECK_OK(r.solver, fdgpu_set_temperature(r.solver, kT));
    CHECK_OK(r.solver, fdgpu_set_mu(r.solver, mu));
    CHECK_OK(r.solver, fdgpu_set_engine(r.solver, engine));
    CHECK_OK(r.solver, fdgpu_set_device(r.solver, FDGPU_DEVICE_CPU));
    CHECK_OK(r.solver, fdgpu_set_threads(r.solver, threads));
    return r;
}

void free_ring(ring r)
{
    fdgpu_destroy(r.solver);
    free_stored(r.hamiltonian);
    free_stored(r.overlap);
    free_stored(r.density);
}

fdgpu_block ring_block(ring r)
{
    fdgpu_block block = FDGPU_BLOCK_INIT;
    block.hamiltonian = r.hamiltonian;
    block.overlap = r.overlap;
    block.density = r.density;
    return block;
}

void check_ring_result(ring r, const fdgpu_result *result)
{
    CHECK_NEAR(result->band_energy, r.band_energy, 1e-6 * fabs(r.band_energy));
}

void solve_ring(ring r)
{
    fdgpu_result result = FDGPU_RESULT_INIT;
    CHECK_OK(r.solver, fdgpu_solve(r.solver, r.hamiltonian, r.overlap, r.density, NULL, &result));
    check_ring_result(r, &result);
}

void diagonalise_ring(ring r)
{
    const fdgpu_block block = ring_block(r);
    fdgpu_result result = FDGPU_RESULT_INIT;
    CHECK_OK(r.solver, fdgpu_diagonalise(r.solver, 1, &block, &result));
    check_ring_result(r, &result);
}

int threads_in_use(fdgpu_solver *solver)
{
    char text[256];
    CHECK_OK(solver, fdgpu_device_describe(solver, FDGPU_DEVICE_CPU, text, sizeof text));
    CHECK(strstr(text, " thread"));
    return (int)strtol(text, NULL, 10);
}

typedef struct {
    int side;
    double (*points)[3];
} cube;

/* One point lies in each unit cell, so these reach only as far as the next cells but one. */
static const double reach_squared = 2;
enum { MOST_NEIGHBOURS = 63 };

/* Lists the atoms from `atom` on that are within reach, in ascending order. */
static int list_later_neighbours(cube c, int atoms, int atom, int found[MOST_NEIGHBOURS])
{
    int count = 0;
    for (int offset = 62; offset < 125; offset++) {
        const int other =
            atom + (offset % 5 - 2) + c.side * (offset / 5 % 5 - 2 + c.side * (offset / 25 - 2));
        double squared = other < atoms ? 0 : INFINITY;
        for (int k = 0; k < 3 && other < atoms; k++) {
            squared += pow(c.points[atom][k] - c.points[other][k], 2);
        }
        if (squared < reach_squared) {
            found[count++] = other;
        }
    }
    return count;
}

static cube scatter(int atoms)
{
    const cube c = {(int)ceil(cbrt(atoms)), test_array(atoms, sizeof *c.points)};
    CHECK(c.side >= 5);
    unsigned short seed[3] = {1, 2, 3};
    for (int i = 0; i < atoms; i++) {
        for (int k = 0, cell = i; k < 3; k++, cell /= c.side) {
            c.points[i][k] = cell % c.side + erand48(seed);
        }
    }
    return c;
}

fdgpu_matrix make_cloud(int atoms, int orbitals)
{
    const cube c = scatter(atoms);
    const int size = atoms * orbitals;
    const int64_t most = (int64_t)size * orbitals * MOST_NEIGHBOURS;
    int64_t *starts = test_array(size + 1, sizeof *starts);
    int32_t *rows = test_array(most, sizeof *rows);
    double *values = test_array(most, sizeof *values);
    int64_t count = 0;
    for (int column = 0; column < size; column++) {
        int found[MOST_NEIGHBOURS];
        const int neighbours = list_later_neighbours(c, atoms, column / orbitals, found);
        for (int k = column % orbitals; k < neighbours * orbitals; k++) {
            rows[count] = found[k / orbitals] * orbitals + k % orbitals;
            values[count++] = -0.1;
        }
        starts[column + 1] = count;
    }
    free(c.points);
    fdgpu_matrix cloud = fdgpu_sparse(FDGPU_REAL, FDGPU_CSC, size, starts, rows, values, 0);
    cloud.triangle = FDGPU_LOWER;
    return cloud;
}

void free_cloud(fdgpu_matrix cloud)
{
    free((void *)cloud.starts);
    free((void *)cloud.indices);
    free(cloud.values);
}
