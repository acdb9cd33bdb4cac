#include "engines/dense/overlap.h"

#include <inttypes.h>
#include <math.h>
#include <search.h>

#include "base/dense.h"
#include "base/memory.h"
#include "engines/dense/basis.h"
#include "engines/dense/cholesky.h"
#include "engines/dense/inverse_norm.h"
#include "engines/dense/pattern.h"

/* Products with L^-1 have errors of u |H| |S^-1| whatever the rows of H, where solves with L have
 * the smaller ones of sensitivity.h. Up to this condition of S, that leaves ten digits. */
static const double largest_inverted = 1e6;

#define ORDER(a, b) (((a) > (b)) - ((a) < (b)))

static int compare_keys(const void *first, const void *second)
{
    const fd_overlap_key *a = first;
    const fd_overlap_key *b = second;
    const int orders[] = {ORDER(a->hash, b->hash), ORDER(a->size, b->size),
                          ORDER(a->cutoff, b->cutoff), ORDER(a->is_complex, b->is_complex),
                          ORDER(a->is_for_pattern, b->is_for_pattern)};
    int order = 0;
    for (size_t i = 0; i < sizeof orders / sizeof *orders && order == 0; i++) {
        order = orders[i];
    }
    return order;
}

static void withdraw(fd_device *device, fd_overlap *overlap)
{
    if (overlap->key.hash != 0) {
        tdelete(overlap, &device->overlaps, compare_keys);
    }
    overlap->key.hash = 0;
}

void fd_overlap_release(fd_device *device, fd_overlap *overlap)
{
    if (overlap && --overlap->users == 0) {
        withdraw(device, overlap);
        device->memory->release(device, overlap->factor.data);
        free(overlap);
    }
}

static fdgpu_status create(const fd_engine *engine, fd_overlap **made)
{
    const fd_shape shape = engine->shape;
    const int64_t doubles = shape.size * fd_width(shape.is_complex);
    fd_overlap *overlap = *made = fd_allocate(
        engine->solver, 1, sizeof *overlap + 2 * (size_t)doubles * sizeof(double), "the overlap");
    if (!overlap) {
        return FDGPU_ERROR_MEMORY;
    }
    *overlap = (fd_overlap){
        .users = 1,
        .z = fd_packed_view(overlap->vectors, shape.size, 1, shape.is_complex),
        .sz = fd_packed_view(overlap->vectors + doubles, shape.size, 1, shape.is_complex)};
    const int64_t stride =
        engine->device->is_host ? fd_padded_stride(shape.size, shape.is_complex) : shape.size;
    const fdgpu_status status =
        fd_device_reserve(engine->solver, engine->device, stride, shape.size, shape.is_complex,
                          "the factor of the overlap", &overlap->factor);
    overlap->factor.rows = shape.size;
    return status;
}

fdgpu_status fd_overlap_find(const fd_engine *engine, const fd_pencil *pencil, bool is_for_pattern,
                             fd_overlap **held)
{
    fd_device *device = engine->device;
    const fd_overlap_key key = {.hash = pencil->overlap_hash,
                                .size = engine->shape.size,
                                .cutoff = pencil->overlap_cutoff,
                                .is_complex = engine->shape.is_complex,
                                .is_for_pattern = is_for_pattern};
    if (*held && compare_keys(*held, &key) == 0 && (key.hash != 0 || pencil->same_overlap)) {
        return FDGPU_OK;
    }
    fd_overlap *const *known = key.hash != 0 ? tfind(&key, &device->overlaps, compare_keys) : NULL;
    if (known) {
        fd_overlap *shared = *known;
        shared->users++;
        fd_overlap_release(device, *held);
        *held = shared;
        return FDGPU_OK;
    }
    if (*held && (*held)->users == 1) { /* its memory serves again */
        withdraw(device, *held);
    } else {
        fd_overlap_release(device, *held);
        FD_TRY(create(engine, held));
    }
    (*held)->key = key;
    (*held)->kind = FD_UNFACTORED;
    if (key.hash != 0 && !tsearch(*held, &device->overlaps, compare_keys)) {
        return FD_FAIL(engine->solver, FDGPU_ERROR_MEMORY,
                       "out of memory for the list of overlaps");
    }
    return FDGPU_OK;
}

static void keep_probe(fd_overlap *overlap, const fd_probe *probe, fd_form form)
{
    fd_copy(fd_probe_column(probe, overlap->key.size, FD_PROBE_X), overlap->z);
    fd_copy(fd_probe_column(probe, overlap->key.size, FD_PROBE_AX), overlap->sz);
    overlap->norm = form.norm;
}

fdgpu_status fd_refuse_overlap(fdgpu_solver *solver, int64_t row)
{
    static const char remedy[] = "if its basis is nearly dependent, set an overlap cutoff";
    if (row > 0) {
        return FD_FAIL(solver, FDGPU_ERROR_INPUT,
                       "S is not positive definite: its Cholesky factorisation breaks down at row "
                       "%" PRId64 "; %s",
                       row, remedy);
    }
    return FD_FAIL(solver, FDGPU_ERROR_INPUT,
                   "S is not positive definite in double precision: its inverse overflows; %s",
                   remedy);
}

static fdgpu_status by_cholesky(fd_overlap *overlap, const fd_probe *probe, fd_view s)
{
    const fd_engine *engine = probe->engine;
    int64_t row = 0;
    fd_form form = {0};
    FD_TRY(fd_checked_cholesky(probe, 1, s, 0, overlap->factor, &row, &form));
    if (row > 0 || isinf(form.square)) {
        return fd_refuse_overlap(engine->solver, row);
    }
    keep_probe(overlap, probe, form);
    FD_TRY(fd_find_inverse_norm(engine->solver, engine->device, overlap->factor, s,
                                &overlap->inverse_norm));
    if (!isfinite(overlap->inverse_norm) || overlap->inverse_norm == 0) {
        return fd_refuse_overlap(engine->solver, 0);
    }
    const bool inverts =
        overlap->key.is_for_pattern && overlap->norm * overlap->inverse_norm <= largest_inverted;
    if (inverts) {
        FD_TRY(fd_invert_factor(engine->solver, overlap->factor, s.data));
    }
    overlap->kind = inverts ? FD_BY_INVERSE : FD_BY_CHOLESKY;
    return FDGPU_OK;
}

static fdgpu_status by_basis(fd_overlap *overlap, const fd_probe *probe, fd_view s)
{
    const fd_engine *engine = probe->engine;
    fd_device *device = engine->device;
    FD_TRY(fd_find_basis(engine->solver, device, overlap->key.cutoff, s, &overlap->factor,
                         &overlap->inverse_norm));
    const fd_view x = fd_probe_vector(probe, overlap->factor.columns);
    const fd_view remote_x = fd_probe_set(probe, x);
    const fd_view z = fd_packed_view(fd_entry(remote_x, s.rows, 0), s.rows, 1, s.is_complex);
    device->dense->gemm(device, 1, FD_PLAIN, overlap->factor, FD_PLAIN, remote_x, 0, z);
    device->memory->download(device, z, overlap->z);
    fd_probe_set(probe, overlap->z);
    const fd_form form = fd_probe_run(probe, s);
    FD_TRY(fd_check_difference(engine, form.value - fd_dot(x, x), form.norm * form.square,
                               "the eigenvectors of S"));
    keep_probe(overlap, probe, form);
    overlap->kind = FD_BY_BASIS;
    return FDGPU_OK;
}

fdgpu_status fd_overlap_factor(fd_overlap *overlap, const fd_probe *probe, fd_view s)
{
    int64_t row = 0;
    overlap->factor.columns = overlap->key.size;
    if (overlap->key.cutoff > 0) {
        FD_TRY(fd_checked_cholesky(probe, 1, s, overlap->key.cutoff, overlap->factor, &row,
                                   &(fd_form){0}));
    }
    return (row > 0 ? by_basis : by_cholesky)(overlap, probe, s);
}
