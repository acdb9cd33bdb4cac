/* P, W and tr(PX), from the last sweeps to the caller's pieces. */
#include "mpi/band/check.h"

/* Leaves sum_i (w_i G_i + adjoint) in the matrix, with w_i (shift_i G_i + I) for W. */
static fdgpu_status sum_poles(fd_spread *spread, const fd_pole_sum *sum, fd_role role)
{
    fdgpu_solver *solver = spread->base.solver;
    if (sum->count == 0) {
        fd_core->zero(spread->matrix);
        return FDGPU_OK;
    }
    const fd_range own = fd_spread_own_shifts(spread, sum->count);
    double complex *weights = fd_core->allocate(solver, sum->count, sizeof *weights, "the weights");
    fdgpu_status status = fd_ranks_agree(solver, &spread->grid.all, fd_status_of_memory(weights));
    double constant = 0;
    for (int i = 0; i < sum->count && status == FDGPU_OK; i++) {
        weights[i] = sum->weights[i] * (role == FD_DENSITY ? 1 : sum->shifts[i]);
        constant += role == FD_DENSITY ? 0 : 2 * creal(sum->weights[i]);
    }
    if (status == FDGPU_OK) {
        status = fd_spread_restore(spread, (int)fd_length(own), weights + own.from);
    }
    if (status == FDGPU_OK) {
        status = fd_spread_confirm_sum(spread, (int)fd_length(own), weights + own.from);
    }
    free(weights);
    fd_spread_shift(spread, spread->order, constant, spread->matrix);
    return status;
}

static fdgpu_status form(fd_spread *spread, const fd_pole_sum *sum, fd_role role)
{
    fdgpu_solver *solver = spread->base.solver;
    FD_TRY(sum_poles(spread, sum, role));
    double start = fd_core->seconds();
    if (spread->base.shape.has_overlap) {
        FD_TRY(fd_spread_apply_overlap(spread, false));
        start = fd_core->record_step(solver, "apply S", start);
    }
    fd_spread_shift(spread, spread->grid.size, 0, spread->matrix); /* for a real diagonal */
    if (fd_piece_exists(&spread->pieces[role])) {
        const fd_cyclic lower = fd_grid_cyclic(&spread->grid, spread->matrix);
        FD_TRY(fd_piece_write_hermitian(solver, &spread->grid.all, &lower, &spread->pieces[role]));
    }
    fd_core->record_step(solver, "write out", start);
    return fd_ranks_agree(solver, &spread->grid.all, FDGPU_OK);
}

/* tr(PX), from the two lower triangles. */
static double observe(const fd_spread *spread)
{
    const fd_grid *grid = &spread->grid;
    double sum = 0;
    for (int64_t j = 0; j < grid->size; j++) {
        const fd_range column = {j, j + 1};
        const fd_range rows[] = {column, {j + 1, grid->size}};
        for (int part = 0; part < 2; part++) {
            sum += (1 + part) *
                   fd_core->dot(fd_matrix_part(grid, rows[part], column, spread->matrix),
                                fd_matrix_part(grid, rows[part], column, spread->observable));
        }
    }
    return fd_ranks_total(&grid->all, sum);
}

fdgpu_status fd_spread_collect(fd_engine *engine, const fd_pole_sum *sum, double *observables)
{
    fd_spread *spread = (fd_spread *)engine;
    const bool observes = fd_piece_exists(&spread->pieces[FD_OBSERVABLE]);
    if (fd_piece_exists(&spread->pieces[FD_ENERGY_DENSITY])) {
        FD_TRY(form(spread, sum, FD_ENERGY_DENSITY));
    }
    if (observes || fd_piece_exists(&spread->pieces[FD_DENSITY])) {
        FD_TRY(form(spread, sum, FD_DENSITY));
    }
    *observables = observes ? observe(spread) : 0;
    return FDGPU_OK;
}

fdgpu_status fd_spread_recollect(fd_engine *engine, const fd_pole_sum *sum,
                                 fdgpu_matrix *const *energy_densities)
{
    return *energy_densities ? form((fd_spread *)engine, sum, FD_ENERGY_DENSITY) : FDGPU_OK;
}
