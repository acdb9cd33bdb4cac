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

/* For up to n poles, of which `half` has none yet. */
static fdgpu_status make_room(fdgpu_solver *solver, const fdgpu_pole_set *set, int64_t n,
                              fd_approximant *approximant)
{
    release_derived(approximant);
    double complex *room = fd_allocate(solver, 5 * n, sizeof *room, "the poles");
    approximant->half.poles = room;
    approximant->moments = fd_allocate(solver, 3 * n, sizeof *approximant->moments, "the poles");
    approximant->sums = fd_allocate(solver, n, sizeof *approximant->sums, "the poles");
    if (!room || !approximant->moments || !approximant->sums) {
        return FDGPU_ERROR_MEMORY;
    }
    approximant->half = (fd_half_set){set, 0, room, room + n};
    approximant->shifts = room + 2 * n;
    approximant->weights = room + 3 * n;
    approximant->slope.residues = room + 4 * n;
    approximant->shift_errors = approximant->moments + n;
    approximant->load_errors = approximant->moments + 2 * n;
    return FDGPU_OK;
}

fdgpu_status fd_approximant_adopt(fdgpu_solver *solver, fd_approximant *approximant,
                                  fd_scaled_set scaled)
{
    const fdgpu_pole_set *set = scaled.set;
    fd_half_set *half = &approximant->half;
    if (set != half->set) {
        FD_TRY(make_room(solver, set, set->n, approximant));
        for (int64_t i = 0; i < set->n; i++) {
            const double complex pole = fd_load(set->poles + 2 * i, true);
            if (cimag(pole) >= 0) {
                half->poles[half->count] = pole;
                half->residues[half->count++] =
                    fd_load(set->residues + 2 * i, true) * (cimag(pole) > 0 ? 1 : 0.5);
            }
        }
        fd_residual_reach(half, approximant->reach);
    }
    approximant->scaled = scaled;
    return FDGPU_OK;
}

fdgpu_status fd_approximant_copy(fdgpu_solver *solver, fd_approximant *approximant,
                                 const fd_half_set *half, fd_scaled_set scaled)
{
    FD_TRY(make_room(solver, half->set, half->count, approximant));
    for (int i = 0; i < half->count; i++) {
        approximant->half.poles[i] = half->poles[i];
        approximant->half.residues[i] = half->residues[i];
    }
    approximant->half.count = half->count;
    fd_residual_reach(half, approximant->reach);
    approximant->scaled = scaled;
    return FDGPU_OK;
}

void fd_approximant_place(fd_approximant *approximant, double mu)
{
    for (int i = 0; i < approximant->half.count; i++) {
        approximant->shifts[i] = mu + approximant->scaled.scale * approximant->half.poles[i];
    }
}
