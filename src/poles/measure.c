/* The certificate and the residual of a pole set from any source. */
#include "poles/measure.h"

#include "base/memory.h"
#include "poles/certificate.h"

static fdgpu_status certify_on(fdgpu_solver *solver, fd_device *device, const fdgpu_pole_set *set,
                               fdgpu_certificate *certificate)
{
    fd_term *terms = NULL;
    fd_rational rational;
    FD_TRY(fd_set_to_rational(solver, set, &terms, &rational));
    const fd_domain domain = {set->y, set->gap, set->symmetric};
    const fdgpu_status status =
        fd_measure(solver, device, rational, domain, set->error, certificate);
    free(terms);
    return status;
}

static fdgpu_status residual_on(fdgpu_solver *solver, fd_device *device, const fdgpu_pole_set *set,
                                int64_t count, const double *x, double *residual)
{
    fd_term *terms = NULL;
    fd_rational rational;
    FD_TRY(fd_set_to_rational(solver, set, &terms, &rational));
    fd_threads_enter(solver);
    device->scan->residual(device, rational, count, x, residual);
    const fdgpu_status status = fd_device_wait(solver, device);
    fd_threads_leave(solver);
    free(terms);
    return status;
}

fdgpu_status fd_certify(fdgpu_solver *solver, const fdgpu_pole_set *set,
                        fdgpu_certificate *certificate)
{
    fd_device *device = NULL;
    FD_TRY(fd_device_open(solver, FDGPU_DEVICE_CPU, &device));
    return certify_on(solver, device, set, certificate);
}

/* The caller's set in the form that the solver would use, as the only one of a new table. */
static fdgpu_status adopt(fdgpu_solver *solver, const fdgpu_pole_set *set, fd_device **device,
                          fdgpu_table **table)
{
    fdgpu_pole_set own = FDGPU_POLE_SET_INIT;
    FD_TRY(fd_import_struct(solver, set, FD_FIRST_POLE_SET_SIZE, "the pole set", &own, sizeof own));
    FD_TRY(fd_scan_device(solver, device));
    FD_TRY(fd_table_create(solver, table));
    return fd_table_append(solver, *table, &own);
}

fdgpu_status fdgpu_certify(fdgpu_solver *solver, const fdgpu_pole_set *set,
                           fdgpu_certificate *certificate)
{
    FD_OWN_ARITHMETIC;
    FD_TRY(fd_begin(solver));
    FD_TRY(fd_check_struct(solver, certificate, sizeof *certificate, "the certificate"));
    fd_device *device = NULL;
    fdgpu_table *table = NULL;
    fdgpu_certificate found = FDGPU_CERTIFICATE_INIT;
    fdgpu_status status = adopt(solver, set, &device, &table);
    if (status == FDGPU_OK) {
        fd_threads_enter(solver);
        status = certify_on(solver, device, fd_table_set(table, 0), &found);
        fd_threads_leave(solver);
    }
    if (status == FDGPU_OK) {
        fd_export_struct(certificate, &found, sizeof found);
    }
    fdgpu_table_free(table);
    return status;
}

static fdgpu_status check_points(fdgpu_solver *solver, int64_t count, const double *x,
                                 const double *residual)
{
    const double largest = 1e150; /* its square is finite */
    if (count < 0) {
        return FD_FAIL(solver, FDGPU_ERROR_ARGUMENT, "the number of points is negative");
    }
    if (count > 0 && (!x || !residual)) {
        return FD_FAIL(solver, FDGPU_ERROR_ARGUMENT, "x or the residual is a null pointer");
    }
    for (int64_t i = 0; i < count; i++) {
        if (!(fabs(x[i]) <= largest)) {
            return FD_FAIL(solver, FDGPU_ERROR_ARGUMENT,
                           "x[%lld] = %g is not a number of size %g or less", (long long)i, x[i],
                           largest);
        }
    }
    return FDGPU_OK;
}

fdgpu_status fdgpu_residual(fdgpu_solver *solver, const fdgpu_pole_set *set, int64_t count,
                            const double *x, double *residual)
{
    FD_OWN_ARITHMETIC;
    FD_TRY(fd_begin(solver));
    FD_TRY(check_points(solver, count, x, residual));
    fd_device *device = NULL;
    fdgpu_table *table = NULL;
    fdgpu_status status = adopt(solver, set, &device, &table);
    if (status == FDGPU_OK) {
        status = residual_on(solver, device, fd_table_set(table, 0), count, x, residual);
    }
    fdgpu_table_free(table);
    return status;
}
