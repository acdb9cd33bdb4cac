/* Which problems a device is tried on, and when. */
#include "engines/trial/trial.h"

#include <inttypes.h>
#include <math.h>

#include "base/blas_memory.h"
#include "engines/trial/admit.h"

/* Sound arithmetic stays below 1e-13 here; single precision anywhere gives 1e-8. */
static const double tolerance = 1e-10;

typedef enum { BATCHED_LU, STREAMED_LU, BAND, SCAN, LINES } route;

typedef struct {
    route route;
    fd_shape shape;
} trial;

/* The first BRIEF_TRIALS reach every kernel. The rest lie on both sides of the sizes where
 * libraries tend to change their method. */
enum { BRIEF_TRIALS = 6 };
static const trial trials[] = {
    {BATCHED_LU, {12, 2, false, true}},   {STREAMED_LU, {12, 1, true, true}},
    {BAND, {136, 1, false, true}},        {BAND, {40, 1, true, false}},
    {SCAN, {1, 1, false, false}},         {LINES, {1, 1, true, false}},

    {BATCHED_LU, {1, 3, true, true}},     {STREAMED_LU, {1, 1, false, false}},
    {BATCHED_LU, {2, 3, false, false}},   {STREAMED_LU, {7, 3, false, true}},
    {BATCHED_LU, {16, 3, true, false}},   {BATCHED_LU, {32, 3, true, true}},
    {BATCHED_LU, {33, 2, false, true}},   {STREAMED_LU, {65, 2, true, false}},
    {BATCHED_LU, {129, 1, true, true}},   {STREAMED_LU, {257, 1, false, true}},
    {BATCHED_LU, {450, 1, false, false}}, {STREAMED_LU, {513, 1, true, false}},
    {BAND, {1, 1, false, true}},          {BAND, {33, 1, true, true}},
    {BAND, {64, 1, false, false}},        {BAND, {193, 1, true, false}},
    {BAND, {577, 1, false, true}}};

static const char *route_name(const fd_device *device, route taken)
{
    static const char *const names[] = {"the lu engine's batched route",
                                        "the lu engine's route over streams", "the band engine",
                                        "the scan of a pole set", "the pass over a matrix"};
    return device->is_host && taken < BAND ? "the lu engine" : names[taken];
}

static fdgpu_status try_route(fdgpu_solver *solver, fd_device *device, trial t, double *largest)
{
    /* A handle of its own keeps the trial out of the caller's progress and timings. */
    fdgpu_solver quiet = {.threads = solver->threads};
    const int64_t batched_limit = device->batched_limit;
    double difference = 0;
    device->batched_limit = t.route == STREAMED_LU ? 0 : t.shape.size;
    const fd_engine_ops *engine = t.route == BAND ? &fd_band_engine : &fd_lu_engine;
    const fdgpu_status status = t.route == SCAN ? fd_run_scan_trial(&quiet, device, &difference)
                                : t.route == LINES
                                    ? fd_run_lines_trial(&quiet, device, &difference)
                                    : fd_run_trial(&quiet, device, engine, t.shape, &difference);
    device->batched_limit = batched_limit;
    if (status == FDGPU_ERROR_NUMERICAL) {
        return FD_FAIL(solver, status, "%s is wrong: %s", route_name(device, t.route),
                       quiet.message);
    }
    if (status != FDGPU_OK) {
        return FD_FAIL(solver, status == FDGPU_ERROR_MEMORY ? status : FDGPU_ERROR_NUMERICAL, "%s",
                       quiet.message);
    }
    *largest = fmax(*largest, difference);
    if (difference > tolerance) {
        return FD_FAIL(solver, FDGPU_ERROR_NUMERICAL,
                       "%s is wrong by %.1e on a %s problem of size %" PRId64,
                       route_name(device, t.route), difference,
                       t.shape.is_complex ? "complex" : "real", t.shape.size);
    }
    return FDGPU_OK;
}

fdgpu_status fd_device_trial(fdgpu_solver *solver, fd_device *device, bool at_length,
                             double *largest_difference)
{
    const int count = at_length ? (int)(sizeof trials / sizeof *trials) : BRIEF_TRIALS;
    *largest_difference = 0;
    FD_TRY(fd_blas_reserve(solver));
    for (int i = 0; i < count; i++) {
        FD_TRY(try_route(solver, device, trials[i], largest_difference));
        if (at_length) {
            FD_TRY(fd_progress(solver, "testing the device", (i + 1.0) / count));
        }
    }
    return FDGPU_OK;
}

/* A lack of memory may pass, so it is no verdict. */
static fdgpu_status check_first_use(fdgpu_solver *solver, fd_device *gpu)
{
    const double start = fd_seconds();
    const fdgpu_status status = fd_device_trial(solver, gpu, false, &(double){0});
    if (status == FDGPU_OK) {
        gpu->is_trusted = true;
        gpu->stream = solver->stream;
        fd_record_step(solver, "check the GPU", start);
        return status;
    }
    const bool is_faulty = status != FDGPU_ERROR_MEMORY;
    fd_set_message(solver, "the GPU failed its first-use check (%s)", solver->message);
    if (is_faulty && solver->device_choice == FDGPU_DEVICE_AUTO) {
        fd_warn(solver, "%s, and is not used", solver->message);
    }
    fd_gpu_close(solver, is_faulty);
    return is_faulty ? fd_device_open(solver, FDGPU_DEVICE_CUDA, &gpu) : status;
}

fdgpu_status fd_device_admit(fdgpu_solver *solver, fdgpu_device kind, fd_device **device)
{
    FD_TRY(fd_device_open(solver, kind, device));
    return (*device)->is_host || (*device)->is_trusted ? FDGPU_OK
                                                       : check_first_use(solver, *device);
}
