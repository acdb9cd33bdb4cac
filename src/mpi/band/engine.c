/* The distributed band engine as the solver sees it. */
#include <limits.h>
#include <math.h>
#include <string.h>

#include "mpi/band/check.h"

/* For the estimate. The first was measured on two ranks at N = 2000 to 4000, and the others are
 * nominal for a cluster. */
static const double share_of_rate = 0.75;
static const double seconds_per_message = 3e-6;
static const double seconds_per_word = 1.5e-9;

static void destroy(fd_engine *engine)
{
    fd_spread *spread = (fd_spread *)engine;
    fd_core->band_release(&spread->band);
    fd_spread_free_matrix(&spread->matrix);
    fd_spread_free_matrix(&spread->observable);
    fd_spread_free_matrix(&spread->overlap.factor);
    free(spread->room);
    fd_grid_close(&spread->grid);
    free(spread);
}

/* Whether the arrays that are still missing fit the memory, and with S ScaLAPACK's indices. */
static bool fits(const fd_spread *spread, int shifts, const int places[2])
{
    const fd_shape shape = spread->base.shape;
    const double n = (double)shape.size;
    const double share = n * n / spread->ranks->size;
    const double b = (double)spread->band.half_bandwidth;
    const double width = (double)fd_width(shape.is_complex);
    /* H, the reflectors, a mirror image for a moment, S and X; then the strips and the sweeps */
    const double matrices =
        2.5 + shape.has_overlap + fd_piece_exists(&spread->pieces[FD_OBSERVABLE]);
    const double thin = (FD_STRIPS + 1.0) * (double)spread->grid.tile / places[FD_ROWS] +
                        8 * b * ceil((double)shifts / places[FD_COLUMNS]);
    const double bytes = (spread->room ? 0 : matrices * share + thin * n) * width * sizeof(double);
    fd_device *device = spread->base.device;
    return (!shape.has_overlap || share <= INT_MAX) &&
           (bytes < FD_SMALL_NEED || bytes <= device->memory->available(device));
}

/* The counts are those of docs/mpi.md. */
static fdgpu_status estimate(fd_engine *engine, const fd_pencil *pencils, int shifts,
                             double *seconds)
{
    (void)pencils;
    const fd_spread *spread = (fd_spread *)engine;
    const fd_piece *pieces = spread->pieces;
    int places[] = {1, 1};
    fd_grid_shape(spread->ranks->size, places);
    const double n = (double)engine->shape.size;
    const double b = (double)spread->band.half_bandwidth;
    const double width = (double)fd_width(engine->shape.is_complex);
    const double outputs =
        (fd_piece_exists(&pieces[FD_DENSITY]) || fd_piece_exists(&pieces[FD_OBSERVABLE])) +
        fd_piece_exists(&pieces[FD_ENERGY_DENSITY]);
    const double cubes = (4.0 / 3 + engine->shape.has_overlap) * (1 + outputs);
    const double operations = width * width * n * n * (cubes * n + 8 * outputs * shifts * b);
    const double words =
        1.4 * cubes * width * n * n * (1.0 / places[FD_ROWS] + 1.0 / places[FD_COLUMNS]);
    *seconds = operations / (share_of_rate * engine->device->gemm_rate * spread->ranks->size) +
               words * seconds_per_word +
               (100 + 10 * n / b) * log2(spread->ranks->size) * seconds_per_message;
    *seconds = fits(spread, shifts, places) ? *seconds : INFINITY;
    return FDGPU_OK;
}

/* Subtracts the mean level, so that a large constant in H costs the reduction no digits. */
static void centre(fd_spread *spread)
{
    const fd_grid *grid = &spread->grid;
    double trace = 0;
    for (int64_t i = 0; i < spread->order; i++) {
        const fd_view entry =
            fd_matrix_part(grid, (fd_range){i, i + 1}, (fd_range){i, i + 1}, spread->matrix);
        trace += entry.rows * entry.columns > 0 ? *entry.data : 0;
    }
    double *mean = &spread->band.centre;
    *mean = fd_ranks_total(&grid->all, trace) / (double)spread->order;
    fd_ranks_broadcast(&grid->all, 0, mean, 1);
    fd_spread_shift(spread, spread->order, -*mean, spread->matrix);
}

static fdgpu_status reduce(fd_spread *spread, fd_loaded *loaded)
{
    fd_band *band = &spread->band;
    const int64_t order = spread->order;
    band->dropped = loaded->dropped;
    band->blocks = (order + band->half_bandwidth - 1) / band->half_bandwidth;
    band->matrix.rows = band->matrix.columns = band->probe.rows = band->probe.stride = order;
    band->couplings.columns = band->half_bandwidth * band->blocks;
    centre(spread);
    loaded->trace = band->centre * (double)order;
    const fd_spread_form form =
        fd_spread_form_of(spread, spread->matrix, fd_spread_given(spread, order));
    FD_TRY(fd_spread_reduce(spread));
    double norm = 0;
    FD_TRY(fd_spread_confirm_band(spread, form, &norm));
    loaded->growth = fd_band_accumulation(order) * norm;
    loaded->counts_in_parallel = true;
    return FDGPU_OK;
}

static fdgpu_status load(fd_engine *engine, const fd_pencil *pencils, fd_loaded *loaded)
{
    (void)pencils;
    fd_spread *spread = (fd_spread *)engine;
    const bool has_overlap = engine->shape.has_overlap;
    FD_TRY(fd_spread_read(spread));
    double start = fd_core->seconds();
    if (spread->overlap.state == FD_OVERLAP_RECEIVED) {
        FD_TRY(fd_spread_factor_overlap(spread));
        start = fd_core->record_step(engine->solver, "factor S", start);
    }
    loaded->inverse_norm = has_overlap ? spread->overlap.inverse_norm : 1;
    loaded->dropped = spread->overlap.dropped;
    spread->order = engine->shape.size - loaded->dropped;
    if (has_overlap) {
        const bool is_basis = spread->overlap.is_diagonalised;
        FD_TRY(is_basis ? fd_spread_sensitivity(spread, &loaded->sensitivity) : FDGPU_OK);
        FD_TRY(fd_spread_apply_overlap(spread, true));
        FD_TRY(is_basis ? FDGPU_OK : fd_spread_sensitivity(spread, &loaded->sensitivity));
        start = fd_core->record_step(engine->solver, "load H", start);
    }
    FD_TRY(reduce(spread, loaded));
    fd_core->record_step(engine->solver, "reduce to a band", start);
    return FDGPU_OK;
}

static fdgpu_status sweep(fd_engine *engine, int count, const double complex *shifts, bool traces,
                          fd_resolvent *results)
{
    fd_spread *spread = (fd_spread *)engine;
    const double start = fd_core->seconds();
    const fd_range own = fd_spread_own_shifts(spread, count);
    if (count == 0) {
        return FDGPU_OK;
    }
    memset(results, 0, (size_t)count * sizeof *results);
    const fdgpu_status status = fd_core->band_sweep(&spread->band, (int)fd_length(own),
                                                    shifts + own.from, traces, results + own.from);
    FD_TRY(fd_ranks_agree(engine->solver, &spread->grid.all, status));
    fd_ranks_reduce(&spread->grid.sharing[FD_ROWS], MPI_SUM, (double *)results,
                    count * (int64_t)(sizeof *results / sizeof(double)));
    fd_core->record_step(engine->solver, "sweep the band", start);
    return FDGPU_OK;
}

static fdgpu_status is_definite(fd_engine *engine, double energy, fd_side side, bool *definite)
{
    const double complex shift = energy;
    fd_resolvent result;
    FD_TRY(sweep(engine, 1, &shift, false, &result));
    const double negative = -cimag(result.log_determinant) / M_PI;
    const double wanted = side == FD_BELOW_SPECTRUM ? 0 : (double)((fd_spread *)engine)->order;
    *definite = isfinite(result.growth) && fabs(negative - wanted) < 0.25;
    return FDGPU_OK;
}

static fdgpu_status factor(fd_engine *engine, int count, const double complex *shifts,
                           fd_resolvent *results)
{
    return sweep(engine, count, shifts, false, results);
}

static fdgpu_status evaluate(fd_engine *engine, const fd_pole_sum *sum, fd_resolvent *results)
{
    return sweep(engine, sum->count, sum->shifts, true, results);
}

static const fd_engine_ops spread_engine = {.destroy = destroy,
                                            .estimate = estimate,
                                            .load = load,
                                            .is_definite = is_definite,
                                            .factor = factor,
                                            .evaluate = evaluate,
                                            .collect = fd_spread_collect,
                                            .recollect = fd_spread_recollect};

fdgpu_status fd_spread_create(fdgpu_solver *solver, const fd_ranks *ranks, const fd_piece *pieces,
                              fd_shape shape, fd_spread **spread)
{
    fd_device *device = NULL;
    const fdgpu_status status = fd_core->device_open(solver, FDGPU_DEVICE_CPU, &device);
    /* The ranks' processors may prefer different bands. */
    double b =
        status == FDGPU_OK
            ? (double)device->band->blocking(device, shape.size, shape.is_complex).half_bandwidth
            : 0;
    fd_ranks_reduce(ranks, MPI_MAX, &b, 1);
    FD_TRY(status);
    *spread = fd_core->allocate(solver, 1, sizeof **spread, "the distributed band engine");
    FD_TRY(fd_status_of_memory(*spread));
    const fd_engine base = {&spread_engine, solver, device, shape};
    const int64_t tile = FD_TILE_HEIGHT / fd_width(shape.is_complex);
    **spread = (fd_spread){
        .base = base,
        .ranks = ranks,
        .pieces = pieces,
        .grid = {.tile = tile,
                 .size = shape.size,
                 .is_complex = shape.is_complex,
                 .device = device},
        .band = {.base = base, .half_bandwidth = (int64_t)b, .group = tile / (int64_t)b}};
    return FDGPU_OK;
}

bool fd_spread_begin(fd_spread *spread, double cutoff)
{
    fd_spread_overlap *overlap = &spread->overlap;
    const fd_piece *piece = &spread->pieces[FD_OVERLAP];
    const uint64_t hash = fd_piece_exists(piece) ? fd_piece_hash(piece, true) : overlap->hash;
    if (!fd_ranks_all(spread->ranks, hash == overlap->hash && cutoff == overlap->cutoff)) {
        overlap->state = FD_NO_OVERLAP;
    }
    overlap->hash = hash;
    overlap->cutoff = cutoff;
    spread->is_received = false;
    spread->grid.tally.work = (fdgpu_mpi_work)FDGPU_MPI_WORK_INIT;
    return overlap->state != FD_NO_OVERLAP;
}

fdgpu_status fd_spread_receive(fd_spread *spread, fd_survey *survey)
{
    FD_TRY(fd_spread_read(spread));
    *survey = spread->survey;
    return FDGPU_OK;
}

fdgpu_mpi_work fd_spread_work(const fd_spread *spread)
{
    fdgpu_mpi_work work = spread->grid.tally.work;
    work.grid_rows = spread->grid.deals[FD_ROWS].places;
    work.grid_columns = spread->grid.deals[FD_COLUMNS].places;
    return work;
}
