#include "solver/cost.h"

#include <math.h>

#include "device/device.h"
#include "engines/tridiagonal/packs.h"
#include "poles/poles.h"

/* Loading cuBLAS and cuSOLVER takes about this long, so `auto` tries no GPU for shorter work. */
static const double gpu_start_seconds = 0.5;

/* At y = 1000, the poles for a decade of error: for Fermi-Dirac, and for the other smearings. */
static const double fermi_poles_per_decade = 3.3;
static const double other_poles_per_decade = 5.5;

/* The evaluations in a step of a loop with an electron count, on average. A band is reduced once
 * for all of them, and the other engines repeat everything. */
static const double evaluations_per_step = 1.5;

typedef struct {
    fdgpu_solver *solver;
    const fd_options *options;
    fd_alike alike;
    fdgpu_engine wanted;
    fd_choice best;
} contest;

/* The shifts of one evaluation, before the poles are known. */
static int expected_shifts(const fd_options *options, int ranks)
{
    const bool is_fermi = options->smearing == FDGPU_SMEARING_FERMI;
    double poles = 1 - (is_fermi ? fermi_poles_per_decade : other_poles_per_decade) *
                           log10(options->tolerance);
    if (options->pole_rule != FD_BY_TOLERANCE) {
        poles = options->pole_rule == FD_BY_COUNT ? options->pole_count
                                                  : fd_table_set(options->table, 0)->n;
    }
    return (int)ceil(poles / 2 / ranks);
}

static void discard(fd_choice choice)
{
    if (choice.engine && !choice.is_spread) {
        choice.engine->ops->destroy(choice.engine);
    }
}

/* Keeps the faster of `trial` and the best so far. */
static fdgpu_status compete(contest *c, fd_choice trial)
{
    fd_engine *engine = trial.engine;
    const int shifts =
        expected_shifts(c->options, trial.is_spread ? 1 : c->alike.block->share.count);
    const fdgpu_status status =
        engine->ops->estimate(engine, c->alike.pencils, shifts, &trial.seconds);
    trial.seconds *= (double)c->alike.count / engine->shape.blocks;
    if (trial.kind != FDGPU_ENGINE_BAND && c->options->filling_rule != FD_AT_MU) {
        trial.seconds *= evaluations_per_step;
    }
    /* Of engines that do not fit, the last needs least, and its refusal gives the useful figure. */
    const bool wins = status == FDGPU_OK && (!c->best.engine || trial.seconds < c->best.seconds ||
                                             (isinf(c->best.seconds) && engine->device->is_host));
    discard(wins ? c->best : trial);
    c->best = wins ? trial : c->best;
    return status;
}

static fdgpu_status enter(contest *c, fdgpu_engine kind, const fd_engine_ops *ops,
                          fd_device *device)
{
    if (c->wanted != kind && c->wanted != FDGPU_ENGINE_AUTO) {
        return FDGPU_OK;
    }
    fd_shape shape = c->alike.block->shape;
    shape.blocks = ops->takes_batches ? c->alike.count : 1;
    fd_choice trial = {.kind = kind};
    FD_TRY(ops->create(c->solver, device, shape, &trial.engine));
    return compete(c, trial);
}

static fdgpu_status enter_dense(contest *c, fd_device *device)
{
    /* To callers it is the band engine. Who asks for that for one block gets the wide band. */
    if (device->is_host && (c->wanted == FDGPU_ENGINE_AUTO || c->alike.count > 1)) {
        FD_TRY(enter(c, FDGPU_ENGINE_BAND, &fd_tridiagonal_engine, device));
    }
    FD_TRY(enter(c, FDGPU_ENGINE_LU, &fd_lu_engine, device));
    return enter(c, FDGPU_ENGINE_BAND, &fd_band_engine, device);
}

static bool is_dense(const fdgpu_matrix *matrix)
{
    return matrix && matrix->layout == FDGPU_DENSE;
}

/* Why the engine that was asked for cannot serve, or NULL. */
static const char *objection(const contest *c)
{
    const fd_pencil *pencil = c->alike.pencils;
    if (!pencil->hamiltonian && c->wanted != FDGPU_ENGINE_AUTO && c->wanted != FDGPU_ENGINE_BAND) {
        return "only the band engine takes dense matrices that are spread over ranks";
    }
    for (int b = 0; c->wanted == FDGPU_ENGINE_SPARSE && b < c->alike.count; b++) {
        if (is_dense(pencil[b].density) || is_dense(pencil[b].energy_density)) {
            return "the sparse engine gives entries on a pattern only, so its outputs must be "
                   "sparse matrices";
        }
    }
    if (c->wanted == FDGPU_ENGINE_SPARSE && pencil->overlap && pencil->overlap_cutoff > 0) {
        return "the sparse engine cannot drop eigenvectors of S: with an overlap cutoff, use the "
               "engine auto, band or lu";
    }
    return NULL;
}

static fdgpu_status enter_sparse(contest *c)
{
    const fd_block *block = c->alike.block;
    const bool wants_gpu = c->solver->device_choice == FDGPU_DEVICE_CUDA;
    const bool drops = block->shape.has_overlap && c->options->overlap_cutoff > 0;
    if (c->wanted != FDGPU_ENGINE_SPARSE && (wants_gpu || drops || !block->is_sparse)) {
        return FDGPU_OK;
    }
    if (wants_gpu) {
        fd_warn(c->solver, "the sparse engine runs on the CPU, not on the GPU that was asked for");
    }
    fd_device *device = NULL;
    FD_TRY(fd_device_open(c->solver, FDGPU_DEVICE_CPU, &device));
    return enter(c, FDGPU_ENGINE_SPARSE, &fd_sparse_engine, device);
}

static fdgpu_status run_contest(contest *c, bool may_spread)
{
    const char *reason = objection(c);
    if (reason) {
        return FD_FAIL(c->solver, FDGPU_ERROR_ARGUMENT, "%s", reason);
    }
    fd_engine *spread = c->alike.block->spread_engine;
    if (spread && may_spread &&
        (c->wanted == FDGPU_ENGINE_AUTO || c->wanted == FDGPU_ENGINE_BAND)) {
        FD_TRY(compete(c, (fd_choice){spread, FDGPU_ENGINE_BAND, true}));
        return c->alike.block->is_sparse ? enter_sparse(c) : FDGPU_OK;
    }
    const fdgpu_device choice = c->solver->device_choice;
    fd_device *device = NULL;
    FD_TRY(fd_device_open(c->solver, choice == FDGPU_DEVICE_CUDA ? choice : FDGPU_DEVICE_CPU,
                          &device));
    FD_TRY(enter_dense(c, device));
    FD_TRY(enter_sparse(c));
    if (choice == FDGPU_DEVICE_AUTO && c->wanted != FDGPU_ENGINE_SPARSE &&
        c->best.seconds > gpu_start_seconds) {
        /* A GPU that is absent, faulty or full leaves the work to the CPU. */
        const fdgpu_status status = fd_device_open(c->solver, FDGPU_DEVICE_CUDA, &device);
        if (status == FDGPU_OK || status == FDGPU_ERROR_CANCELLED) {
            return status == FDGPU_OK ? enter_dense(c, device) : status;
        }
    }
    return FDGPU_OK;
}

fdgpu_status fd_choose_engine(fdgpu_solver *solver, const fd_options *options, fd_alike alike,
                              fdgpu_engine wanted, bool may_spread, fd_choice *choice)
{
    contest c = {solver, options, alike, wanted, {.seconds = INFINITY}};
    const fdgpu_status status = run_contest(&c, may_spread);
    if (status != FDGPU_OK) {
        discard(c.best);
        return status;
    }
    *choice = c.best;
    return FDGPU_OK;
}
