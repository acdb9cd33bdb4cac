/* The blocks that this rank was given: checked once, surveyed, and compared with the last solve's.
 */
#ifndef FD_SOLVER_BLOCKS_H
#define FD_SOLVER_BLOCKS_H

#include "solver/hosted.h"
#include "solver/options.h"
#include "solver/team.h"

typedef struct {
    int index; /* among all blocks of the solve */
    int group;
    double weight;
    fd_share share;
    fd_pencil pencil;         /* with no matrices if the block is only spread */
    fd_engine *spread_engine; /* the host's, or NULL */
    fd_shape shape;
    bool is_sparse; /* every input and output */
    bool is_on_gpu; /* any of them: then the survey and the hash of S are left to resident.h */
    fd_survey survey;
    uint64_t pattern_hash;
    double *last_values; /* of a sparse H */
    double change;       /* a bound on |H - the last H|_2 if nothing else changed, or infinity */
} fd_block;

typedef struct {
    int count;
    fd_block *items;
    int total;          /* on all ranks */
    bool is_replicated; /* every rank has every block, and gets every output */
} fd_blocks;

/* Each replaces `blocks`: by the caller's, which the team shares out, or by a host's. */
fdgpu_status fd_blocks_take(const fd_team *team, const fd_options *options, int count,
                            const fdgpu_block *given, fd_blocks *blocks);
fdgpu_status fd_blocks_host(fd_team *team, const fd_options *options, int count,
                            const fd_hosted_block *given, fd_blocks *blocks);

/* Checks a matrix that is to receive the block's P or W. It may be NULL. */
fdgpu_status fd_check_output(fdgpu_solver *solver, const fd_block *block,
                             const fdgpu_matrix *output, int role);

/* Puts the block's number before the message of a failure, if there are several. */
fdgpu_status fd_blame_block(fdgpu_solver *solver, fdgpu_status status, int index, int total);
void fd_name_block(char text[FD_MESSAGE_SIZE], int index, int total);

/* The part of a survey that comes from the diagonals of H and S. */
fdgpu_status fd_survey_diagonal(fdgpu_solver *solver, const fd_pencil *pencil, fd_survey *survey);

/* Zeroed records, one for each block. The threads that will fill them touch them first. */
void *fd_allocate_records(fdgpu_solver *solver, int count, size_t record_size);

void fd_blocks_release(fd_blocks *blocks);

#endif
