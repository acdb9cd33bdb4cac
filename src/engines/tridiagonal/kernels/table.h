/* All kernels, for the vectors that the including file has defined. */
#ifndef FD_TRIDIAGONAL_TABLE_H
#define FD_TRIDIAGONAL_TABLE_H

#include "engines/tridiagonal/kernels/restore.h"
#include "engines/tridiagonal/kernels/transfer.h"

const fd_pack_kernels TABLE = {.lanes = LANES,
                               .span = SPAN,
                               .read = read_pack,
                               .write = write_pack,
                               .factor = factor_overlap,
                               .reduce = reduce_pack,
                               .is_definite = is_pack_definite,
                               .resolve = resolve_pack,
                               .restore = restore_pack};

#endif
