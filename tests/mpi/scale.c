/* What changes with size, on four ranks: offsets beyond 2^31, messages that go in parts, a matrix
 * too large for the band engine, and the engine that `auto` takes as ranks are added. */
#include <sys/mman.h>

#include "mpi/exact.h"

#define WORLD MPI_COMM_WORLD

static const int64_t far = (INT64_C(1) << 32) + 5;

/* Only the pages that are touched take memory. */
static void *map(int64_t words)
{
    void *block = mmap(NULL, (size_t)words * 8, PROT_READ | PROT_WRITE,
                       MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    CHECK(block != MAP_FAILED);
    return block;
}

/* H is -1 everywhere, with one level at -N. Its columns lie far apart, and P's start far out. */
static void check_offsets(fdgpu_solver *solver, fdgpu_engine engine)
{
    test_case("offsets beyond 2^32, engine %d", engine);
    enum { SIZE = 4 };
    const int64_t own = rank_in(WORLD) == 1 ? SIZE : 0;
    const int64_t starts[] = {far, far + 1, far + 2, far + 3, far + 4};
    fdgpu_mpi_matrix h = FDGPU_MPI_MATRIX_INIT;
    h.size = SIZE;
    h.grid_row = own > 0 ? 0 : -1;
    h.leading_dimension = INT32_MAX;
    h.values = map(own * INT32_MAX + 1);
    int64_t *rows = map(far + SIZE);
    fdgpu_mpi_matrix p = h;
    p.layout = FDGPU_MPI_COLUMNS;
    p.grid_row = 0;
    p.count = own;
    p.starts = starts;
    p.rows = rows;
    p.start_bytes = p.index_bytes = sizeof(int64_t);
    p.values = map(far + SIZE);
    for (int64_t k = 0; k < own * SIZE; k++) {
        h.values[k % SIZE + k / SIZE * INT32_MAX] = -1;
        rows[far + k % SIZE] = SIZE - 1;
    }
    fdgpu_result result = FDGPU_RESULT_INIT;
    CHECK_OK(solver, fdgpu_set_engine(solver, engine));
    CHECK_OK(solver, fdgpu_mpi_solve(solver, &h, NULL, &p, NULL, &result));
    for (int64_t j = 0; j < own; j++) {
        CHECK_NEAR(p.values[far + j], 0.5 / SIZE + 0.5 * (j == SIZE - 1), result.density_bound);
    }
    munmap(h.values, (size_t)(own * INT32_MAX + 1) * 8);
    munmap(p.values, (size_t)(far + SIZE) * 8);
    munmap(rows, (size_t)(far + SIZE) * 8);
}

/* `count` entries on the first rank, to be filled in. */
static fdgpu_mpi_matrix listed(MPI_Comm communicator, int64_t size, int64_t count)
{
    fdgpu_mpi_matrix a = FDGPU_MPI_MATRIX_INIT;
    a.layout = FDGPU_MPI_COORDINATES;
    a.size = size;
    a.count = rank_in(communicator) == 0 ? count : 0;
    a.rows = test_array(a.count + 1, sizeof(int));
    a.columns = test_array(a.count + 1, sizeof(int));
    a.values = test_array(a.count + 1, sizeof(double));
    return a;
}

static void put(const fdgpu_mpi_matrix *a, int64_t k, int64_t row, int64_t column, double value)
{
    ((int *)a->rows)[k] = (int)row;
    ((int *)a->columns)[k] = (int)column;
    a->values[k] = value;
}

static void free_listed(fdgpu_mpi_matrix a)
{
    free((void *)a.rows);
    free((void *)a.columns);
    free(a.values);
}

/* The second rank asks for the last of more entries than one message takes. */
static void check_long_messages(fdgpu_solver *solver, MPI_Comm pair)
{
    test_case("long messages");
    const int size = 2050;
    const fdgpu_mpi_matrix source = listed(pair, size, (int64_t)size * size);
    for (int64_t k = 0; k < source.count; k++) {
        put(&source, k, k % size, k / size, (double)k);
    }
    double value = 0;
    fdgpu_mpi_matrix target = source;
    target.count = rank_in(pair);
    target.rows = target.columns = &(int){size - 1};
    target.values = &value;
    CHECK_OK(solver, fdgpu_mpi_convert(solver, &source, &target));
    CHECK(value == rank_in(pair) * (size * size - 1));
    free_listed(source);
}

static void check_too_large(fdgpu_solver *solver)
{
    test_case("N = 10^7");
    const fdgpu_mpi_matrix h = listed(WORLD, 10000000, 1);
    fdgpu_result result = FDGPU_RESULT_INIT;
    CHECK_OK(solver, fdgpu_set_engine(solver, FDGPU_ENGINE_BAND));
    CHECK_REFUSED(solver, fdgpu_mpi_solve(solver, &h, NULL, NULL, NULL, &result),
                  FDGPU_ERROR_MEMORY, "memory");
    free_listed(h);
}

static int stop_at_band(void *user, const char *stage, double fraction)
{
    (void)user;
    (void)fraction;
    return strcmp(stage, "reducing to a band") == 0;
}

/* With one shift, which the sparse engine cannot share, on a graph of so many random bonds. */
static bool takes_band(fdgpu_solver *solver, MPI_Comm communicator, double bonds)
{
    test_case("%.0f bonds on %d ranks", bonds, size_of(communicator));
    enum { SIZE = 1000 };
    fdgpu_mpi_matrix h = listed(communicator, SIZE, (int64_t)bonds);
    bool *is_taken = test_array((int64_t)SIZE * SIZE, sizeof(bool));
    uint64_t seed = 1;
    h.triangle = FDGPU_LOWER;
    for (int64_t k = 0; k < h.count;) {
        const int row = random_below(&seed, SIZE);
        const int column = random_below(&seed, SIZE);
        if (row > column && !is_taken[row * SIZE + column]) {
            is_taken[row * SIZE + column] = true;
            put(&h, k++, row, column, 0.01);
        }
    }
    fdgpu_result result = FDGPU_RESULT_INIT;
    fdgpu_reset(solver);
    CHECK_OK(solver, fdgpu_set_engine(solver, FDGPU_ENGINE_AUTO));
    CHECK_OK(solver, fdgpu_set_pole_count(solver, 2));
    CHECK_OK(solver, fdgpu_set_progress(solver, stop_at_band, NULL));
    const fdgpu_status status = fdgpu_mpi_solve(solver, &h, NULL, &h, NULL, &result);
    CHECK(status == FDGPU_ERROR_CANCELLED ||
          (status == FDGPU_OK && result.engine == FDGPU_ENGINE_SPARSE));
    free_listed(h);
    free(is_taken);
    return status == FDGPU_ERROR_CANCELLED;
}

/* Nearly the sparsest graph that four ranks give to the band engine. */
static double least_bonds(fdgpu_solver *solver)
{
    double low = 1000;
    double high = 16000;
    CHECK(takes_band(solver, WORLD, high));
    for (int step = 0; step < 6; step++) {
        const double middle = sqrt(low * high);
        *(takes_band(solver, WORLD, middle) ? &high : &low) = middle;
    }
    return high;
}

int main(int argc, char **argv)
{
    fdgpu_solver *solver = start_ranks(&argc, &argv);
    CHECK(size_of(WORLD) == 4);
    CHECK_OK(solver, fdgpu_set_temperature(solver, test_kT));
    check_offsets(solver, FDGPU_ENGINE_BAND);
    check_offsets(solver, FDGPU_ENGINE_LU);
    check_too_large(solver);
    const double bonds = least_bonds(solver);
    MPI_Comm pair = MPI_COMM_NULL;
    MPI_Comm_split(WORLD, rank_in(WORLD) < 2 ? 0 : MPI_UNDEFINED, 0, &pair);
    if (pair != MPI_COMM_NULL) {
        CHECK_OK(solver, fdgpu_mpi_attach(solver, pair));
        CHECK(!takes_band(solver, pair, bonds));
        check_long_messages(solver, pair);
        MPI_Comm_free(&pair);
    }
    return stop_ranks(solver);
}
