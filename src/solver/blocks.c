#include "solver/blocks.h"

#include <inttypes.h>
#include <math.h>
#include <omp.h>
#include <stdio.h>
#include <string.h>

#include "base/dense.h"
#include "base/memory.h"
#include "base/slices.h"
#include "matrix/change.h"
#include "matrix/matrix.h"
#include "solver/aliases.h"

/* Threads share out blocks up to this size. Each block takes as long as so many more entries. */
enum { LARGEST_THREADED = 320, BLOCK_OVERHEAD = 200 };

void *fd_allocate_records(fdgpu_solver *solver, int count, size_t record_size)
{
    if (count < FD_THREADED_BLOCKS) {
        return fd_allocate_zeroed(solver, count, record_size, "the blocks");
    }
    char *records = fd_allocate(solver, count, record_size, "the blocks");
    fd_touch_pages(records, count, record_size);
    const int threads = records ? omp_get_max_threads() : 0;
#pragma omp parallel for
    for (int part = 0; part < threads; part++) {
        const size_t first = (size_t)count * (size_t)part / (size_t)threads;
        const size_t end = (size_t)count * (size_t)(part + 1) / (size_t)threads;
        memset(records + first * record_size, 0, (end - first) * record_size);
    }
    return records;
}

void fd_blocks_release(fd_blocks *blocks)
{
    for (int b = 0; b < blocks->count; b++) {
        free(blocks->items[b].last_values);
    }
    free(blocks->items);
    *blocks = (fd_blocks){0};
}

void fd_name_block(char text[FD_MESSAGE_SIZE], int index, int total)
{
    char named[2 * FD_MESSAGE_SIZE];
    snprintf(named, sizeof named, "block %d of %d: %s", index + 1, total, text);
    memcpy(text, named, FD_MESSAGE_SIZE - 1);
}

fdgpu_status fd_blame_block(fdgpu_solver *solver, fdgpu_status status, int index, int total)
{
    if (status != FDGPU_OK && total > 1) {
        fd_name_block(solver->message, index, total);
    }
    return status;
}

fdgpu_status fd_check_output(fdgpu_solver *solver, const fd_block *block,
                             const fdgpu_matrix *output, int role)
{
    const fdgpu_matrix of_its_size = {.size = block->shape.size};
    FD_TRY(fd_matrix_check_beside(solver, output, fd_role_name(role), &of_its_size, "H"));
    if (output && block->shape.is_complex && !fd_matrix_is_complex(output)) {
        return FD_FAIL(solver, FDGPU_ERROR_ARGUMENT, "%s must be complex, since H or S is",
                       fd_role_name(role));
    }
    return FDGPU_OK;
}

static fdgpu_status check_shapes(fdgpu_solver *solver, const fd_pencil *pencil, fd_block *block)
{
    const fdgpu_matrix *h = pencil->hamiltonian;
    FD_TRY(fd_matrix_check_anywhere(solver, h, "H"));
    for (int role = FD_S; role < FD_P; role++) {
        FD_TRY(fd_matrix_check_beside(solver, fd_role_matrix(pencil, role), fd_role_name(role), h,
                                      "H"));
    }
    block->shape =
        (fd_shape){h->size, 1, fd_matrix_is_complex(h) || fd_matrix_is_complex(pencil->overlap),
                   pencil->overlap != NULL};
    FD_TRY(fd_check_output(solver, block, pencil->density, FD_P));
    return fd_check_output(solver, block, pencil->energy_density, FD_W);
}

fdgpu_status fd_survey_diagonal(fdgpu_solver *solver, const fd_pencil *pencil, fd_survey *survey)
{
    survey->least_quotient = INFINITY;
    survey->greatest_quotient = -INFINITY;
    survey->overlap_trace = 0;
    for (int64_t i = 0; i < pencil->hamiltonian->size; i++) {
        const double norm = pencil->overlap ? fd_matrix_diagonal(pencil->overlap, i) : 1;
        if (norm < 1 / FD_LARGEST_ENTRY && pencil->overlap_cutoff == 0) {
            return FD_FAIL(solver, FDGPU_ERROR_INPUT,
                           "S is not positive definite: its diagonal is %g in row %" PRId64, norm,
                           i + 1);
        }
        const double quotient =
            norm < 1 / FD_LARGEST_ENTRY ? 0 : fd_matrix_diagonal(pencil->hamiltonian, i) / norm;
        survey->least_quotient =
            quotient < survey->least_quotient ? quotient : survey->least_quotient;
        survey->greatest_quotient =
            quotient > survey->greatest_quotient ? quotient : survey->greatest_quotient;
        survey->overlap_trace += norm;
    }
    return FDGPU_OK;
}

/* Notes what is as it was in the block that stood here before. `twin` has the same S, or is NULL.
 */
static void compare_with_last(fd_pencil *pencil, const fd_block *twin, fd_block *block)
{
    if (twin) {
        pencil->overlap_hash = twin->pencil.overlap_hash;
    } else if (pencil->overlap) {
        pencil->overlap_hash =
            fd_hash_matrix(pencil->overlap, fd_hash_bytes(&pencil->overlap_cutoff,
                                                          sizeof pencil->overlap_cutoff, 0));
    }
    pencil->same_overlap = pencil->overlap && pencil->overlap_hash == block->pencil.overlap_hash;

    block->is_sparse = true;
    for (int role = 0; role < FD_ROLES; role++) {
        const fdgpu_matrix *matrix = fd_role_matrix(pencil, role);
        block->is_sparse = block->is_sparse && (!matrix || matrix->layout != FDGPU_DENSE);
    }
    uint64_t hash = 0;
    for (int role = 0; block->is_sparse && role < FD_ROLES; role++) {
        hash = fd_hash_pattern(fd_role_matrix(pencil, role), hash);
    }
    pencil->same_pattern = block->is_sparse && hash == block->pattern_hash;
    block->pattern_hash = hash;
}

/* What was proved of a sparse H's levels is costly, and a small change leaves it nearly true. */
static fdgpu_status track_change(fdgpu_solver *solver, bool is_same_block, fd_block *block)
{
    const fd_pencil *pencil = &block->pencil;
    if (!(is_same_block && pencil->same_pattern && (pencil->same_overlap || !pencil->overlap))) {
        free(block->last_values);
        block->last_values = NULL;
    }
    block->change = INFINITY;
    return block->is_sparse && block->share.index == 0 && block->share.count > 0
               ? fd_matrix_change(solver, pencil->hamiltonian, &block->last_values, &block->change)
               : FDGPU_OK;
}

/* `before` is a block that this solve has taken, or NULL. */
static fdgpu_status take_matrices(fdgpu_solver *solver, fd_pencil pencil, const fd_block *before,
                                  fd_block *block)
{
    FD_TRY(check_shapes(solver, &pencil, block));
    block->is_on_gpu = fd_is_on_gpu(pencil.hamiltonian) || fd_is_on_gpu(pencil.overlap) ||
                       fd_is_on_gpu(pencil.observable) || fd_is_on_gpu(pencil.density) ||
                       fd_is_on_gpu(pencil.energy_density);
    if (block->is_on_gpu) { /* resident.h does the rest, for all such blocks at once */
        pencil.overlap_hash = block->pencil.overlap_hash;
        block->pencil = pencil;
        block->is_sparse = false;
        block->pattern_hash = 0;
        return FDGPU_OK;
    }
    const fd_block *twin =
        before && !before->is_on_gpu && pencil.overlap && before->pencil.overlap == pencil.overlap
            ? before
            : NULL;
    compare_with_last(&pencil, twin, block);
    block->pencil = pencil;
    fd_survey *survey = &block->survey;
    FD_TRY(fd_matrix_measure(solver, pencil.hamiltonian, "H", &survey->hamiltonian));
    if (!pencil.overlap || twin) {
        survey->overlap = twin ? twin->survey.overlap : (fd_measures){1, 1, 1, 1, 0};
    } else if (!pencil.same_overlap) {
        FD_TRY(fd_matrix_measure(solver, pencil.overlap, "S", &survey->overlap));
    }
    survey->observable = (fd_measures){0};
    if (pencil.observable) {
        FD_TRY(fd_matrix_measure(solver, pencil.observable, "the observable", &survey->observable));
    }
    return fd_survey_diagonal(solver, &pencil, survey);
}

static fdgpu_status check_numbers(fdgpu_solver *solver, const fd_options *options, double weight,
                                  int group)
{
    if (weight != 0 && !(weight >= 1 / FD_LARGEST_ENTRY && weight <= FD_LARGEST_ENTRY)) {
        return FD_FAIL(solver, FDGPU_ERROR_ARGUMENT,
                       "the weight is %g, but it must be 0, or positive and finite", weight);
    }
    if (group < 0 || group >= fd_group_count(options)) {
        return FD_FAIL(solver, FDGPU_ERROR_ARGUMENT,
                       "the group is %d, but electron counts were given for the groups 0 to %d",
                       group, fd_group_count(options) - 1);
    }
    return FDGPU_OK;
}

static fdgpu_status take_block(fdgpu_solver *solver, const fd_options *options,
                               const fd_hosted_block *given, const fd_block *before,
                               fd_block *block)
{
    const int group = options->filling_rule == FD_BY_GROUPS ? given->group : 0;
    FD_TRY(check_numbers(solver, options, given->weight, group));
    const bool is_same_block =
        block->index == given->index && block->group == group && block->weight == given->weight;
    block->index = given->index;
    block->group = group;
    block->weight = given->weight;
    block->share = (fd_share){given->rank, given->ranks};
    block->spread_engine = given->engine;
    const fd_pencil *whole = &given->whole;
    const fd_pencil pencil = {whole->hamiltonian,    whole->overlap,
                              whole->observable,     whole->density,
                              whole->energy_density, .overlap_cutoff = options->overlap_cutoff};
    if (given->engine && !whole->hamiltonian) {
        block->pencil = pencil;
        block->shape = given->engine->shape;
        block->is_sparse = false;
        block->survey = given->survey;
    } else {
        FD_TRY(take_matrices(solver, pencil, before, block));
    }
    return track_change(solver, is_same_block, block);
}

/* The same, with the block's number in its refusal and its warnings. */
static fdgpu_status take_numbered(fdgpu_solver *solver, const fd_options *options,
                                  const fd_hosted_block *given, const fd_block *before, int place,
                                  fd_blocks *blocks)
{
    fd_block *block = &blocks->items[place];
    const int warnings = solver->warning_count;
    const fdgpu_status status = take_block(solver, options, given, before, block);
    for (int i = warnings; blocks->total > 1 && i < solver->warning_count; i++) {
        fd_name_block(solver->warnings[i], given->index, blocks->total);
    }
    return fd_blame_block(solver, status, given->index, blocks->total);
}

static fdgpu_status make_room(fdgpu_solver *solver, int count, int total, bool is_replicated,
                              fd_blocks *blocks)
{
    if (total < 1) {
        return FD_FAIL(solver, FDGPU_ERROR_ARGUMENT,
                       "there are %d blocks, and at least 1 is needed", total);
    }
    if (count != blocks->count || total != blocks->total ||
        is_replicated != blocks->is_replicated) {
        fd_blocks_release(blocks);
        blocks->items = fd_allocate_records(solver, count, sizeof *blocks->items);
        if (!blocks->items) {
            return FDGPU_ERROR_MEMORY;
        }
        blocks->count = count;
        blocks->total = total;
        blocks->is_replicated = is_replicated;
    }
    return FDGPU_OK;
}

typedef struct {
    const fd_team *team;
    const fd_options *options;
    const fdgpu_block *given;
    fd_blocks *blocks;
} intake;

/* Block 0 is taken before all others. `solver` gets the messages. */
static fdgpu_status take_range(const intake *all, fdgpu_solver *solver, int first, int end)
{
    const size_t struct_size = all->given->struct_size;
    const int count = all->blocks->count;
    for (int b = first; b < end; b++) {
        /* The caller's release may have a shorter or a longer struct than this one. */
        const char *tagged = (const char *)all->given + (size_t)b * struct_size;
        fdgpu_block own = FDGPU_BLOCK_INIT;
        FD_TRY(fd_blame_block(
            solver, fd_import_struct(solver, tagged, struct_size, "the block", &own, sizeof own), b,
            count));
        const fd_share share = fd_team_share(all->team, b, count);
        const fd_hosted_block block = {.index = b,
                                       .weight = own.weight,
                                       .group = own.group,
                                       .rank = share.index,
                                       .ranks = share.count,
                                       .whole = {own.hamiltonian, own.overlap, own.observable,
                                                 own.density, own.energy_density}};
        const fd_block *before = b == 0 ? NULL : &all->blocks->items[b == first ? 0 : b - 1];
        FD_TRY(take_numbered(solver, all->options, &block, before, b, all->blocks));
    }
    return FDGPU_OK;
}

/* Each slice has a copy of the handle for its messages, which is kept if there are any. These then
 * join the handle's in order, up to the first failure. */
static fdgpu_status take_in_threads(const intake *all)
{
    fdgpu_solver *solver = all->team->solver;
    const int rest = all->blocks->count - 1;
    const int threads = omp_get_max_threads();
    const int slices = fd_slice_count(threads);
    struct {
        fdgpu_status status;
        bool has_messages;
    } *outcomes = fd_allocate(solver, slices, sizeof *outcomes, "the blocks");
    fdgpu_solver *copies = fd_allocate(solver, slices, sizeof *copies, "the blocks");
    fdgpu_status status = outcomes && copies ? FDGPU_OK : FDGPU_ERROR_MEMORY;
#pragma omp parallel for schedule(dynamic)
    for (int k = 0; k < (status == FDGPU_OK ? slices : 0); k++) {
        fdgpu_solver own = *solver;
        outcomes[k].status = take_range(all, &own, 1 + fd_slice_start(rest, threads, k),
                                        1 + fd_slice_start(rest, threads, k + 1));
        outcomes[k].has_messages =
            outcomes[k].status != FDGPU_OK || own.warning_count > solver->warning_count;
        if (outcomes[k].has_messages) {
            copies[k] = own;
        }
    }
    const int earlier = solver->warning_count;
    for (int k = 0; k < slices && status == FDGPU_OK; k++) {
        if (outcomes[k].has_messages) {
            for (int i = earlier; i < copies[k].warning_count; i++) {
                fd_warn(solver, "%s", copies[k].warnings[i]);
            }
            memcpy(solver->message, copies[k].message, sizeof solver->message);
            status = outcomes[k].status;
        }
    }
    free(outcomes);
    free(copies);
    return status;
}

/* By the first block. A large matrix has threads of its own. */
static bool suits_threads(const fd_blocks *blocks)
{
    const double size = (double)blocks->items[0].shape.size;
    return omp_get_max_threads() > 1 && blocks->count > 2 && size <= LARGEST_THREADED &&
           blocks->count * (size * size + BLOCK_OVERHEAD) >= FD_THREADED_PASS;
}

fdgpu_status fd_blocks_take(const fd_team *team, const fd_options *options, int count,
                            const fdgpu_block *given, fd_blocks *blocks)
{
    fdgpu_solver *solver = team->solver;
    FD_TRY(make_room(solver, count, count, true, blocks));
    FD_TRY(fd_check_struct(solver, given, FD_FIRST_BLOCK_SIZE, "the first block"));
    const intake all = {team, options, given, blocks};
    FD_TRY(take_range(&all, solver, 0, 1));
    FD_TRY(suits_threads(blocks) ? take_in_threads(&all) : take_range(&all, solver, 1, count));
    return fd_refuse_aliases(solver, count, &blocks->items->pencil, sizeof *blocks->items);
}

fdgpu_status fd_blocks_host(fd_team *team, const fd_options *options, int count,
                            const fd_hosted_block *given, fd_blocks *blocks)
{
    int total = count > 0 ? given[count - 1].index + 1 : 0;
    FD_TRY(fd_team_greatest(team, FDGPU_OK, &total));
    FD_TRY(make_room(team->solver, count, total, false, blocks));
    for (int b = 0; b < count; b++) {
        FD_TRY(take_numbered(team->solver, options, &given[b], b ? &blocks->items[b - 1] : NULL, b,
                             blocks));
    }
    return FDGPU_OK;
}
