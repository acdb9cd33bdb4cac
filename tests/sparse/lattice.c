#include "sparse/lattice.h"

#include <math.h>

#include "base/memory.h"
#include "matrix/matrix.h"
#include "support/random.h"

fdgpu_status make_lattice(fdgpu_solver *solver, int dimensions, int side, double least_hopping,
                          double most_hopping, fdgpu_matrix **matrix)
{
    const int64_t size = llround(pow(side, dimensions));
    FD_TRY(fd_matrix_create(solver, FDGPU_REAL, FDGPU_CSC, size, matrix));
    int64_t *starts = fd_allocate_zeroed(solver, size + 1, sizeof *starts, "a lattice");
    int32_t *rows = fd_allocate(solver, size * dimensions, sizeof *rows, "a lattice");
    double *values = fd_allocate(solver, size * dimensions, sizeof *values, "a lattice");
    (*matrix)->triangle = FDGPU_LOWER;
    (*matrix)->starts = starts;
    (*matrix)->indices = rows;
    (*matrix)->values = values;
    if (!starts || !rows || !values) {
        return FDGPU_ERROR_MEMORY;
    }
    uint64_t seed = 1;
    for (int64_t site = 0, stored = 0; site < size; site++) {
        for (int64_t step = 1; step < size; step *= side) {
            if (site / step % side < side - 1) {
                rows[stored] = (int32_t)(site + step);
                values[stored++] = -random_uniform(&seed, least_hopping, most_hopping);
            }
        }
        starts[site + 1] = stored;
    }
    return FDGPU_OK;
}

double lattice_band_energy(int dimensions, int side, double hopping, double kT, double mu)
{
    const int64_t size = llround(pow(side, dimensions));
    long double energy = 0;
    for (int64_t state = 0; state < size; state++) {
        double level = 0;
        for (int64_t step = 1; step < size; step *= side) {
            const int64_t k = 1 + state / step % side;
            level -= 2 * hopping * cos((double)k * M_PI / (side + 1));
        }
        energy += level / (1 + exp((level - mu) / kT));
    }
    return (double)energy;
}
