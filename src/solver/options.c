/* The handle's life and its options. */
#include <math.h>
#include <stdlib.h>

#include "base/memory.h"
#include "device/device.h"
#include "matrix/measure.h"
#include "poles/poles.h"
#include "solver/state.h"

enum { MOST_THREADS = 1024 };

fdgpu_status fdgpu_create(fdgpu_solver **solver)
{
    if (!solver) {
        return FDGPU_ERROR_ARGUMENT;
    }
    *solver = calloc(1, sizeof **solver);
    fd_state *state = calloc(1, sizeof *state);
    if (!*solver || !state) {
        free(state);
        free(*solver);
        *solver = NULL;
        return FDGPU_ERROR_MEMORY;
    }
    state->options = (fd_options){.kT = 0.03, .degeneracy = 1, .tolerance = 1e-8};
    state->crew.team.members.size = 1;
    state->crew.solver = *solver;
    state->crew.options = &state->options;
    state->search.spectrum.crew = &state->crew;
    (*solver)->state = state;
    return FDGPU_OK;
}

void fdgpu_reset(fdgpu_solver *solver)
{
    if (solver) {
        fd_plan_release(&solver->state->crew.plan);
        fd_blocks_release(&solver->state->crew.blocks);
        fd_approximant_release(&solver->state->search.approximant);
        solver->state->search.warm = (fd_warm_start){0};
    }
}

void fdgpu_destroy(fdgpu_solver *solver)
{
    if (solver) {
        fd_state *state = solver->state;
        fdgpu_reset(solver);
        fd_team_release(&state->crew.team);
        fdgpu_table_free(state->options.table);
        fd_devices_close(solver);
        free(state);
        free(solver);
    }
}

static fdgpu_status begin_within(fdgpu_solver *solver, const char *name, double value, double low,
                                 double high)
{
    FD_TRY(fd_begin(solver));
    if (!(value >= low && value <= high)) {
        return FD_FAIL(solver, FDGPU_ERROR_ARGUMENT, "%s is %g, but it must be from %g to %g", name,
                       value, low, high);
    }
    return FDGPU_OK;
}

fdgpu_status fdgpu_set_temperature(fdgpu_solver *solver, double kT)
{
    FD_TRY(fd_begin(solver));
    if (kT < 0) {
        return FD_FAIL(solver, FDGPU_ERROR_ARGUMENT, "kT is %g, but it cannot be negative", kT);
    }
    if (kT != 0) {
        FD_TRY(begin_within(solver, "kT", kT, 1 / FD_LARGEST_ENTRY, FD_LARGEST_ENTRY));
    }
    solver->state->options.kT = kT;
    return FDGPU_OK;
}

fdgpu_status fdgpu_set_spin_degeneracy(fdgpu_solver *solver, double degeneracy)
{
    FD_TRY(begin_within(solver, "the spin degeneracy", degeneracy, 1e-6, 1e6));
    solver->state->options.degeneracy = degeneracy;
    return FDGPU_OK;
}

fdgpu_status fdgpu_set_mu(fdgpu_solver *solver, double mu)
{
    FD_TRY(begin_within(solver, "mu", mu, -FD_LARGEST_ENTRY, FD_LARGEST_ENTRY));
    solver->state->options.mu = mu;
    solver->state->options.by_electrons = false;
    return FDGPU_OK;
}

fdgpu_status fdgpu_set_electrons(fdgpu_solver *solver, double electrons)
{
    FD_TRY(fd_begin(solver));
    if (!(electrons >= 0 && isfinite(electrons))) {
        return FD_FAIL(solver, FDGPU_ERROR_ARGUMENT,
                       "the electron count is %g, but it must be finite and not negative",
                       electrons);
    }
    solver->state->options.electrons = electrons;
    solver->state->options.by_electrons = true;
    return FDGPU_OK;
}

fdgpu_status fdgpu_set_tolerance(fdgpu_solver *solver, double error)
{
    FD_TRY(begin_within(solver, "the tolerance", error, FD_LEAST_ERROR, FD_GREATEST_ERROR));
    solver->state->options.tolerance = error;
    solver->state->options.pole_rule = FD_BY_TOLERANCE;
    return FDGPU_OK;
}

fdgpu_status fdgpu_set_pole_count(fdgpu_solver *solver, int n)
{
    FD_TRY(begin_within(solver, "the number of poles", n, 1, FD_MAX_POLES));
    solver->state->options.pole_count = n;
    solver->state->options.pole_rule = FD_BY_COUNT;
    return FDGPU_OK;
}

static fdgpu_status copy_certified(fdgpu_solver *solver, const fdgpu_table *table,
                                   fdgpu_table *copy)
{
    for (int i = 0; i < fdgpu_table_count(table); i++) {
        fdgpu_pole_set set = *fd_table_set(table, i);
        fdgpu_certificate certificate = FDGPU_CERTIFICATE_INIT;
        FD_TRY(fd_certify(solver, &set, &certificate));
        if (!certificate.holds) {
            return FD_FAIL(solver, FDGPU_ERROR_INPUT,
                           "block %d of the pole table states an error of %.3g, but it is off by "
                           "%.3g at x = %.6g",
                           i + 1, set.error, certificate.error, certificate.error_at);
        }
        set.error = fmax(set.error, certificate.error);
        FD_TRY(fd_table_append(solver, copy, &set));
    }
    return FDGPU_OK;
}

fdgpu_status fdgpu_set_table(fdgpu_solver *solver, const fdgpu_table *table)
{
    FD_TRY(fd_begin(solver));
    if (fdgpu_table_count(table) < 1) {
        return FD_FAIL(solver, FDGPU_ERROR_ARGUMENT, "the pole table is null or empty");
    }
    fdgpu_table *copy = NULL;
    FD_TRY(fd_table_create(solver, &copy));
    fd_threads_enter(solver);
    const fdgpu_status status = copy_certified(solver, table, copy);
    fd_threads_leave(solver);
    if (status != FDGPU_OK) {
        fdgpu_table_free(copy);
        return status;
    }
    fd_approximant_release(
        &solver->state->search.approximant); /* it may point into the old table */
    fdgpu_table_free(solver->state->options.table);
    solver->state->options.table = copy;
    solver->state->options.pole_rule = FD_BY_TABLE;
    return FDGPU_OK;
}

fdgpu_status fdgpu_set_engine(fdgpu_solver *solver, fdgpu_engine engine)
{
    FD_TRY(begin_within(solver, "the engine", engine, FDGPU_ENGINE_AUTO, FDGPU_ENGINE_SPARSE));
    if (engine != solver->state->options.engine) {
        fd_plan_release(&solver->state->crew.plan);
    }
    solver->state->options.engine = engine;
    return FDGPU_OK;
}

fdgpu_status fdgpu_set_device(fdgpu_solver *solver, fdgpu_device device)
{
    FD_TRY(begin_within(solver, "the device", device, FDGPU_DEVICE_AUTO, FDGPU_DEVICE_CUDA));
    if (device != solver->device_choice) {
        fd_plan_release(&solver->state->crew.plan);
    }
    solver->device_choice = device;
    return FDGPU_OK;
}

fdgpu_status fdgpu_set_gpu(fdgpu_solver *solver, int index)
{
    FD_TRY(begin_within(solver, "the GPU's index", index, 0, INT32_MAX));
    if (index != solver->gpu_index) {
        fd_plan_release(&solver->state->crew.plan);
        fd_devices_close(solver);
    }
    solver->gpu_index = index;
    return FDGPU_OK;
}

fdgpu_status fdgpu_set_threads(fdgpu_solver *solver, int threads)
{
    FD_TRY(begin_within(solver, "the number of threads", threads, 0, MOST_THREADS));
    solver->threads = threads;
    return FDGPU_OK;
}

fdgpu_status fdgpu_set_team(fdgpu_solver *solver, const fdgpu_team *team)
{
    FD_TRY(fd_begin(solver));
    fd_team joined = {.members = FDGPU_TEAM_INIT};
    if (team) {
        FD_TRY(fd_import_struct(solver, team, FD_FIRST_TEAM_SIZE, "the team", &joined.members,
                                sizeof *team));
        if (team->size < 1) {
            return FD_FAIL(solver, FDGPU_ERROR_ARGUMENT,
                           "the team has no ranks: MPI must be running, the communicator valid, "
                           "and every rank able to join");
        }
        if (team->rank < 0 || team->rank >= team->size || !team->sum) {
            return FD_FAIL(solver, FDGPU_ERROR_ARGUMENT,
                           "a team needs a sum function, and a rank from 0 to its size less 1");
        }
        joined.buffer =
            fd_allocate(solver, FD_TEAM_PACKET + (int64_t)team->size, sizeof(double), "a team");
        if (!joined.buffer) {
            return FDGPU_ERROR_MEMORY;
        }
    }
    fdgpu_reset(solver); /* the ranks must start alike */
    fd_team_release(&solver->state->crew.team);
    solver->state->crew.team = joined;
    return FDGPU_OK;
}
