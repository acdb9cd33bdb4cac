#include "solver/approximant.h"

#include "base/dense.h"
#include "base/memory.h"

static void release_derived(fd_approximant *approximant)
{
    fd_terms_release(&approximant->fit.terms);
    fd_terms_release(&approximant->model);
    free(approximant->half.poles);
    free(approximant->moments);
    free(approximant->sums);
    *approximant = (fd_approximant){.computed = approximant->computed,
                                    .request = approximant->request,
                                    .knee = approximant->knee};
}

void fd_approximant_release(fd_approximant *approximant)
{
    release_derived(approximant);
    fdgpu_table_free(approximant->computed);
    *approximant = (fd_approximant){0};
}

static fdgpu_status derive(fdgpu_solver *solver, const fdgpu_pole_set *set,
                           fd_approximant *approximant)
{
    const int64_t n = set->n;
    double complex *room = fd_allocate(solver, 4 * n, sizeof *room, "the poles");
    approximant->half.poles = room;
    approximant->moments = fd_allocate(solver, 3 * n, sizeof *approximant->moments, "the poles");
    approximant->sums = fd_allocate(solver, n, sizeof *approximant->sums, "the poles");
    if (!room || !approximant->moments || !approximant->sums) {
        return FDGPU_ERROR_MEMORY;
    }
    fd_half_set half = {set, 0, room, room + n};
    for (int64_t i = 0; i < n; i++) {
        const double complex pole = fd_load(set->poles + 2 * i, true);
        if (cimag(pole) >= 0) {
            half.poles[half.count] = pole;
            half.residues[half.count++] =
                fd_load(set->residues + 2 * i, true) * (cimag(pole) > 0 ? 1 : 0.5);
        }
    }
    approximant->half = half;
    approximant->shifts = room + 2 * n;
    approximant->weights = room + 3 * n;
    approximant->shift_errors = approximant->moments + n;
    approximant->load_errors = approximant->moments + 2 * n;
    fd_residual_reach(&half, approximant->reach);
    return FDGPU_OK;
}

fdgpu_status fd_approximant_adopt(fdgpu_solver *solver, fd_approximant *approximant,
                                  fd_scaled_set scaled)
{
    if (scaled.set != approximant->half.set) {
        release_derived(approximant);
        FD_TRY(derive(solver, scaled.set, approximant));
    }
    approximant->scaled = scaled;
    return FDGPU_OK;
}
