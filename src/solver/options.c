/* The setters. */
#include <math.h>
#include <string.h>

#include "base/memory.h"
#include "device/device.h"
#include "poles/poles.h"
#include "solver/state.h"

enum { MOST_THREADS = 1024 };

static void release_plan(fd_state *state)
{
    fd_plan_release(&state->crew.plan);
    state->holds_solve = false;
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
    FD_OWN_ARITHMETIC;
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
    FD_OWN_ARITHMETIC;
    FD_TRY(begin_within(solver, "the spin degeneracy", degeneracy, 1e-6, 1e6));
    solver->state->options.degeneracy = degeneracy;
    return FDGPU_OK;
}

fdgpu_status fdgpu_set_mu(fdgpu_solver *solver, double mu)
{
    FD_OWN_ARITHMETIC;
    FD_TRY(begin_within(solver, "mu", mu, -FD_LARGEST_ENTRY, FD_LARGEST_ENTRY));
    solver->state->options.mu = mu;
    solver->state->options.filling_rule = FD_AT_MU;
    return FDGPU_OK;
}

static fdgpu_status check_electrons(fdgpu_solver *solver, double electrons)
{
    if (!(electrons >= 0 && isfinite(electrons))) {
        return FD_FAIL(solver, FDGPU_ERROR_ARGUMENT,
                       "the electron count is %g, but it must be finite and not negative",
                       electrons);
    }
    return FDGPU_OK;
}

fdgpu_status fdgpu_set_electrons(fdgpu_solver *solver, double electrons)
{
    FD_OWN_ARITHMETIC;
    FD_TRY(fd_begin(solver));
    FD_TRY(check_electrons(solver, electrons));
    solver->state->options.electrons = electrons;
    solver->state->options.filling_rule = FD_BY_ELECTRONS;
    return FDGPU_OK;
}

fdgpu_status fdgpu_set_group_electrons(fdgpu_solver *solver, int count, const double *electrons)
{
    FD_OWN_ARITHMETIC;
    FD_TRY(begin_within(solver, "the number of groups", count, 1, INT32_MAX));
    if (!electrons) {
        return FD_FAIL(solver, FDGPU_ERROR_ARGUMENT, "the electron counts are a null pointer");
    }
    for (int g = 0; g < count; g++) {
        FD_TRY(check_electrons(solver, electrons[g]));
    }
    double *copy = fd_allocate(solver, count, sizeof *copy, "the groups");
    if (!copy) {
        return FDGPU_ERROR_MEMORY;
    }
    fd_options *options = &solver->state->options;
    free(options->group_electrons);
    options->group_electrons = memcpy(copy, electrons, (size_t)count * sizeof *copy);
    options->group_count = count;
    options->filling_rule = FD_BY_GROUPS;
    return FDGPU_OK;
}

fdgpu_status fdgpu_set_smearing(fdgpu_solver *solver, fdgpu_smearing smearing)
{
    FD_OWN_ARITHMETIC;
    FD_TRY(
        begin_within(solver, "the smearing", smearing, FDGPU_SMEARING_FERMI, FDGPU_SMEARING_COLD));
    solver->state->options.smearing = smearing;
    return FDGPU_OK;
}

fdgpu_status fdgpu_set_overlap_cutoff(fdgpu_solver *solver, double cutoff)
{
    FD_OWN_ARITHMETIC;
    FD_TRY(begin_within(solver, "the overlap cutoff", cutoff, 0, FD_LARGEST_ENTRY));
    solver->state->options.overlap_cutoff = cutoff;
    return FDGPU_OK;
}

fdgpu_status fdgpu_set_tolerance(fdgpu_solver *solver, double error)
{
    FD_OWN_ARITHMETIC;
    FD_TRY(begin_within(solver, "the tolerance", error, FD_LEAST_ERROR, FD_GREATEST_ERROR));
    solver->state->options.tolerance = error;
    solver->state->options.pole_rule = FD_BY_TOLERANCE;
    return FDGPU_OK;
}

fdgpu_status fdgpu_set_pole_count(fdgpu_solver *solver, int n)
{
    FD_OWN_ARITHMETIC;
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
    FD_OWN_ARITHMETIC;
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
    fd_release_searches(solver->state);
    fdgpu_table_free(solver->state->options.table);
    solver->state->options.table = copy;
    solver->state->options.pole_rule = FD_BY_TABLE;
    return FDGPU_OK;
}

fdgpu_status fdgpu_set_engine(fdgpu_solver *solver, fdgpu_engine engine)
{
    FD_OWN_ARITHMETIC;
    FD_TRY(begin_within(solver, "the engine", engine, FDGPU_ENGINE_AUTO, FDGPU_ENGINE_SPARSE));
    if (engine != solver->state->options.engine) {
        release_plan(solver->state);
    }
    solver->state->options.engine = engine;
    return FDGPU_OK;
}

fdgpu_status fdgpu_set_device(fdgpu_solver *solver, fdgpu_device device)
{
    FD_OWN_ARITHMETIC;
    FD_TRY(begin_within(solver, "the device", device, FDGPU_DEVICE_AUTO, FDGPU_DEVICE_CUDA));
    if (device != solver->device_choice) {
        release_plan(solver->state);
    }
    solver->device_choice = device;
    return FDGPU_OK;
}

fdgpu_status fdgpu_set_gpu(fdgpu_solver *solver, int index)
{
    FD_OWN_ARITHMETIC;
    FD_TRY(begin_within(solver, "the GPU's index", index, 0, INT32_MAX));
    if (index != solver->gpu_index) {
        release_plan(solver->state);
        fd_devices_close(solver);
    }
    solver->gpu_index = index;
    return FDGPU_OK;
}

fdgpu_status fdgpu_set_stream(fdgpu_solver *solver, void *stream)
{
    FD_TRY(fd_begin(solver));
    fd_device *gpu = fd_gpu_if_open(solver);
    if (gpu) {
        gpu->stream = stream;
    }
    solver->stream = stream;
    return FDGPU_OK;
}

fdgpu_status fdgpu_set_threads(fdgpu_solver *solver, int threads)
{
    FD_OWN_ARITHMETIC;
    FD_TRY(begin_within(solver, "the number of threads", threads, 0, MOST_THREADS));
    solver->threads = threads;
    return FDGPU_OK;
}
