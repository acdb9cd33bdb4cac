#include "cuda/chains.h"

#include "support/check.h"
#include "support/devices.h"

static const double temperature = 0.05;
static const double neighbours_overlap = 0.2;

chains make_chains(chains all)
{
    const int64_t n = all.size;
    all.bytes = (size_t)(n * n * all.count) * sizeof(double);
    all.matrices = test_array((int64_t)CHAIN_STACKS * all.count, sizeof *all.matrices);
    all.blocks = test_array(all.count, sizeof *all.blocks);
    for (int stack = 0; stack < CHAIN_STACKS; stack++) {
        all.host[stack] = test_array(n * n * all.count, sizeof(double));
        all.gpu[stack] = all.is_on_gpu ? test_host()->allocate(all.bytes) : NULL;
    }
    for (int64_t b = 0; b < all.count; b++) {
        double *h = all.host[CHAIN_H] + b * n * n;
        double *s = all.host[CHAIN_S] + b * n * n;
        for (int64_t i = 0; i < n; i++) {
            s[i + i * n] = 1;
            if (i > 0) {
                h[i + (i - 1) * n] = h[i - 1 + i * n] = -1;
                s[i + (i - 1) * n] = s[i - 1 + i * n] = neighbours_overlap;
            }
        }
        fdgpu_matrix *own = &all.matrices[CHAIN_STACKS * b];
        for (int stack = 0; stack < CHAIN_STACKS; stack++) {
            own[stack] = all.is_on_gpu
                             ? fdgpu_dense_gpu(FDGPU_REAL, n, all.gpu[stack] + b * n * n, n)
                             : fdgpu_dense(FDGPU_REAL, n, all.host[stack] + b * n * n, n);
        }
        all.blocks[b] = (fdgpu_block){.struct_size = sizeof *all.blocks,
                                      .weight = 1.0 / all.count,
                                      .hamiltonian = &own[CHAIN_H],
                                      .overlap = all.has_overlap ? &own[CHAIN_S] : NULL,
                                      .density = &own[CHAIN_P]};
    }
    for (int stack = 0; all.is_on_gpu && stack < CHAIN_P; stack++) {
        test_host()->copy(all.gpu[stack], all.host[stack], all.bytes, NULL);
    }
    return all;
}

void free_chains(chains all)
{
    for (int stack = 0; stack < CHAIN_STACKS; stack++) {
        test_host()->release(all.gpu[stack]);
        free(all.host[stack]);
    }
    free(all.matrices);
    free(all.blocks);
}

fdgpu_solver *chain_solver(chains all, fdgpu_engine engine, fdgpu_device device)
{
    fdgpu_solver *solver = test_solver();
    CHECK_OK(solver, fdgpu_set_engine(solver, engine));
    CHECK_OK(solver, fdgpu_set_device(solver, device));
    CHECK_OK(solver, fdgpu_set_temperature(solver, temperature));
    CHECK_OK(solver, fdgpu_set_electrons(solver, 0.4 * all.size));
    return solver;
}

void check_chains(chains all, const fdgpu_result *result)
{
    double electrons = 0;
    double energy = 0;
    double entry = 0; /* in row 1 and column 0 */
    for (int k = 1; k <= all.size; k++) {
        const double angle = k * M_PI / (all.size + 1);
        const double norm = 1 + (all.has_overlap ? 2 * neighbours_overlap * cos(angle) : 0);
        const double level = -2 * cos(angle) / norm;
        const double occupation = 1 / (1 + exp((level - result->mu) / temperature));
        electrons += occupation;
        energy += occupation * level;
        entry += occupation / norm * 2 / (all.size + 1) * sin(angle) * sin(2 * angle);
    }
    CHECK_NEAR(result->electrons, 0.4 * all.size, result->electrons_bound + 1e-9);
    CHECK_NEAR(result->electrons, electrons, result->electrons_bound + 1e-9);
    CHECK_NEAR(result->band_energy, energy, result->band_energy_bound + 1e-9);
    CHECK_NEAR(all.host[CHAIN_P][(int64_t)(all.count - 1) * all.size * all.size + 1], entry,
               2 * result->density_bound);
    CHECK(result->density_bound < 0.03);
}
