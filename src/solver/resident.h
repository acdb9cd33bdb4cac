/* Blocks with matrices in the GPU's memory, which the host cannot read. */
#ifndef FD_SOLVER_RESIDENT_H
#define FD_SOLVER_RESIDENT_H

#include "solver/plan.h"

/* Finishes what fd_blocks_take has begun, with one kernel for all their inputs. */
fdgpu_status fd_survey_on_gpu(const fd_team *team, const fd_options *options, fd_blocks *blocks);

/* Checks those of the matrices for W that are on the GPU, one or NULL for each block. */
fdgpu_status fd_check_outputs_on_gpu(const fd_team *team, const fd_blocks *blocks,
                                     const fd_plan *plan, fdgpu_matrix *const *outputs);

/* For a call that reads every matrix on the host. */
fdgpu_status fd_refuse_gpu_blocks(fdgpu_solver *solver, const fd_blocks *blocks);

#endif
