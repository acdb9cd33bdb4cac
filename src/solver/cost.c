#include "solver/cost.h"

#include <math.h>

#include "device/remote_ops.h"
#include "engines/trial/admit.h"
#include "engines/tridiagonal/packs.h"
#include "matrix/matrix.h"
#include "poles/poles.h"

/* No GPU of today does better: flop/s in double precision, bytes/s over its bus, and the seconds of
 * a solve's calls and waits. */
static const double best_gpu_rate = 7e13;
static const double best_copy_rate = 5e10;
static const double least_gpu_seconds = 1e-3;

/* Of a GPU's free memory. The rest is for its libraries, and for the rounding of allocations. */
static const double usable_share = 0.95;

/* At y = 1000, the poles for a decade of error: for Fermi-Dirac, and for the other smearings. */
static const double fermi_poles_per_decade = 3.3;
static const double other_poles_per_decade = 5.5;

/* The evaluations in a step of a loop with an electron count, on average. A band is reduced once
 * for all of them, and the other engines repeat everything. */
static const double evaluations_per_step = 1.5;

/* The sweeps of the band after the first, for the counts of levels and the other evaluations. */
static const double further_sweeps = 4;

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
    const double engines = (double)c->alike.count / engine->shape.blocks;
    trial.seconds +=
        c->options->filling_rule != FD_AT_MU ? further_sweeps * engine->sweep_seconds : 0;
    trial.seconds *= engines;
    trial.bytes = engines * engine->bytes;
    fd_device *device = engine->device;
    if (!device->is_host &&
        device->promised + trial.bytes > usable_share * device->memory->available(device)) {
        trial.seconds = INFINITY;
    }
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

/* Why the engine that was asked for cannot serve, or NULL. */
static const char *objection(const contest *c)
{
    const fd_pencil *pencil = c->alike.pencils;
    if (!pencil->hamiltonian && c->wanted != FDGPU_ENGINE_AUTO && c->wanted != FDGPU_ENGINE_BAND) {
        return "only the band engine takes dense matrices that are spread over ranks";
    }
    for (int b = 0; c->wanted == FDGPU_ENGINE_SPARSE && b < c->alike.count; b++) {
        if (fd_is_dense(pencil[b].density) || fd_is_dense(pencil[b].energy_density)) {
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

/* The GPU's rates are measured only if they decide something. */
static fdgpu_status enter_gpu(contest *c, bool has_rivals)
{
    fd_device *gpu = NULL;
    FD_TRY(fd_device_admit(c->solver, FDGPU_DEVICE_CUDA, &gpu));
    if (has_rivals && !gpu->is_measured) {
        const double start = fd_seconds();
        gpu->remote->measure(gpu);
        FD_TRY(fd_device_wait(c->solver, gpu));
        fd_record_step(c->solver, "measure the GPU", start);
    }
    FD_TRY(enter_dense(c, gpu));
    return fd_device_wait(c->solver, gpu);
}

/* The band engine's leading term, and one matrix each way. */
static double least_on_any_gpu(fd_alike alike)
{
    const double n = (double)alike.block->shape.size;
    const double width = (double)fd_width(alike.block->shape.is_complex);
    return least_gpu_seconds + alike.count * width * n * n *
                                   (8.0 / 3 * width * n / best_gpu_rate + 16 / best_copy_rate);
}

/* A GPU that is full or fails here leaves the work to the CPU. */
static void offer_to_gpu(contest *c)
{
    const double saving = c->best.seconds - least_on_any_gpu(c->alike);
    if (saving > 0 && !fd_gpu_if_open(c->solver)) {
        c->best.saving = saving;
    } else if (saving > 0 && enter_gpu(c, true) == FDGPU_ERROR_DEVICE) {
        fd_warn(c->solver, "the GPU is passed over, since %s", c->solver->message);
    }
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
    if (choice == FDGPU_DEVICE_CUDA || c->alike.block->is_on_gpu) {
        FD_TRY(enter_gpu(c, c->wanted == FDGPU_ENGINE_AUTO));
        return enter_sparse(c);
    }
    fd_device *cpu = NULL;
    FD_TRY(fd_device_open(c->solver, FDGPU_DEVICE_CPU, &cpu));
    FD_TRY(enter_dense(c, cpu));
    FD_TRY(enter_sparse(c));
    if (choice == FDGPU_DEVICE_AUTO && c->wanted != FDGPU_ENGINE_SPARSE && !c->options->shuns_gpu) {
        offer_to_gpu(c);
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
    fd_device *gpu = fd_gpu_if_open(solver);
    if (gpu) {
        gpu->promised += c.best.bytes;
    }
    *choice = c.best;
    return FDGPU_OK;
}
