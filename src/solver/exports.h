/* The private functions that libfdgpu_mpi calls, behind one exported name. The table is no part of
 * the public interface: the two libraries are built and installed together. */
#ifndef FD_SOLVER_EXPORTS_H
#define FD_SOLVER_EXPORTS_H

#include "base/blas.h"
#include "base/blas_memory.h"
#include "base/dense.h"
#include "base/memory.h"
#include "device/cpu/band/ops.h"
#include "engines/band/band.h"
#include "engines/dense/basis.h"
#include "engines/dense/inverse_norm.h"
#include "engines/dense/overlap.h"
#include "engines/dense/random.h"
#include "solver/hosted.h"

/* Each without its prefix fd_. */
/* clang-format off */
#define FD_EXPORTED(X) \
    X(begin) X(set_message) X(warn) X(progress) X(seconds) X(record_step) X(check_struct) \
    X(import_struct) X(export_struct) X(arithmetic_enter) X(arithmetic_close) X(threads_enter) \
    X(threads_leave) X(blas_reserve) X(allocate) X(allocate_zeroed) X(require_memory) \
    X(hash_bytes) X(zero) X(copy) X(add) X(mirror) X(dot) X(gemm) X(trsm) X(tile_product) \
    X(tile_adjoint) X(device_open) X(check_difference) X(count_dropped) X(refuse_overlap) \
    X(band_form) X(band_expect) X(inverse_norm) X(fill_pseudo_random) X(band_sweep) X(band_seed) \
    X(band_cross) X(band_descend) X(band_release) X(hosted_options_of) X(set_host_reset) \
    X(solve_hosted) X(energy_density_hosted)
/* clang-format on */

#define FD_MEMBER(name) __typeof__(fd_##name) *name; // NOLINT(bugprone-macro-parentheses)

typedef struct {
    FD_EXPORTED(FD_MEMBER)
} fd_exports;

/* Changes with nearly any change to what the two libraries share. */
#define FD_EXPORTS_LAYOUT                                                                          \
    (sizeof(fd_exports) + 3 * sizeof(fdgpu_solver) + 5 * sizeof(fd_device) + 7 * sizeof(fd_band) + \
     11 * sizeof(fd_hosted_block) + 13 * sizeof(fd_engine_ops))

/* NULL unless the caller was built with this FDGPU_VERSION and FD_EXPORTS_LAYOUT. */
FDGPU_API const fd_exports *fdgpu_private_exports(const char *version, size_t layout);

#endif
