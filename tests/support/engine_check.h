/* Holds an engine to engines/engine.h, by diagonalisation. For tests built with INTERNAL. */
#ifndef FD_TESTS_ENGINE_CHECK_H
#define FD_TESTS_ENGINE_CHECK_H

#include "engines/engine.h"
#include "support/matrices.h"

typedef struct {
    const fd_engine_ops *ops;
    fdgpu_device device;
    bool is_complex;
    bool pattern_only; /* ask for P, W and tr(PX) only where H has entries */
    int pairs;         /* complex shifts; one real shift is added */
} engine_trial;

/* Loads the pencil twice, in random layouts, and checks every operation. Its levels should be of
 * order 1, and S (which may be absent) of a condition below 100. */
void check_engine(fdgpu_solver *solver, engine_trial trial, square h, square s, uint64_t *seed);

/* The same for a batch of up to 8 pencils of one size, all with S or all without. */
void check_engine_batch(fdgpu_solver *solver, engine_trial trial, int count, const square *h,
                        const square *s, uint64_t *seed);

#endif
