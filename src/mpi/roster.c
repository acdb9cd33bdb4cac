/* Which ranks take part in which block. Of the caller's communicators only the groups are read, and
 * they are compared over the handle's own, so ranks that disagree get an error rather than wait. */
#include <math.h>

#include "mpi/host.h"

void fd_held_drop_engine(fd_held_block *block)
{
    fd_engine *engine = (fd_engine *)block->spread;
    if (engine) {
        engine->ops->destroy(engine);
    }
    block->spread = NULL;
}

static void empty_block(fd_held_block *block)
{
    fd_held_drop_engine(block);
    for (int role = 0; role < FD_ROLES; role++) {
        fd_whole_free(&block->wholes[role]);
    }
    fd_ranks_free(&block->ranks);
    *block = (fd_held_block){.given = block->given, .members = block->members};
}

void fd_host_forget(fd_host *host)
{
    for (int i = 0; i < host->count; i++) {
        if (host->blocks[i]) {
            empty_block(host->blocks[i]);
            free(host->blocks[i]);
        }
    }
    free(host->blocks);
    host->blocks = NULL;
    host->count = 0;
}

static MPI_Comm communicator_of(const fd_host *host, const fdgpu_mpi_block *block)
{
    return block->communicator           ? *block->communicator
           : block->fortran_communicator ? MPI_Comm_f2c(*block->fortran_communicator)
                                         : host->ranks.communicator;
}

/* Returns false unless all are ranks of the handle. */
static bool hash_members(const fd_host *host, MPI_Comm communicator, double *members)
{
    MPI_Group own = MPI_GROUP_NULL;
    MPI_Group all = MPI_GROUP_NULL;
    int size = 0;
    MPI_Comm_group(communicator, &own);
    MPI_Comm_group(host->ranks.communicator, &all);
    MPI_Group_size(own, &size);
    uint64_t hash = 1;
    int place = 0;
    for (int rank = 0; rank < size && place != MPI_UNDEFINED; rank++) {
        MPI_Group_translate_ranks(own, 1, &rank, all, &place);
        hash = fd_core->hash_bytes(&place, sizeof place, hash);
    }
    MPI_Group_free(&own);
    MPI_Group_free(&all);
    *members = (double)(hash >> 11); /* which a double holds exactly */
    return place != MPI_UNDEFINED;
}

/* Takes the block out of the last solve's, or makes a new one. */
static fd_held_block *adopt(fdgpu_solver *solver, fd_host *last, int index, double members)
{
    for (int i = 0; i < last->count; i++) {
        fd_held_block *block = last->blocks[i];
        if (block && block->given.index == index && block->members == members) {
            last->blocks[i] = NULL;
            return block;
        }
    }
    return fd_core->allocate_zeroed(solver, 1, sizeof(fd_held_block), "the blocks");
}

static fdgpu_status add_block(fdgpu_solver *solver, fd_host *host, fd_host *last,
                              const void *tagged)
{
    fdgpu_mpi_block given = FDGPU_MPI_BLOCK_INIT;
    FD_TRY(fd_core->import_struct(solver, tagged, sizeof given, "a block", &given, sizeof given));
    if (given.index <= (host->count > 0 ? host->blocks[host->count - 1]->given.index : -1)) {
        return FD_FAIL(solver, FDGPU_ERROR_ARGUMENT,
                       "a rank lists the index %d out of order: its blocks' indices ascend from 0 "
                       "or more",
                       given.index);
    }
    double members = 0;
    MPI_Comm communicator = communicator_of(host, &given);
    if (!communicator || communicator == MPI_COMM_NULL ||
        !hash_members(host, communicator, &members)) {
        return FD_FAIL(solver, FDGPU_ERROR_ARGUMENT,
                       "the communicator of the block with index %d is null, or has ranks outside "
                       "the one that the handle is attached to",
                       given.index);
    }
    fd_held_block *block = adopt(solver, last, given.index, members);
    FD_TRY(fd_status_of_memory(block));
    block->given = given;
    block->members = members;
    host->blocks[host->count++] = block;
    return FDGPU_OK;
}

static fdgpu_status list_own(fdgpu_solver *solver, fd_host *host, int count,
                             const fdgpu_mpi_block *blocks)
{
    if (count < 0 || (count > 0 && !blocks)) {
        return FD_FAIL(solver, FDGPU_ERROR_ARGUMENT,
                       "the blocks are NULL, or their count is negative");
    }
    fd_host last = *host;
    host->count = 0;
    host->blocks = fd_core->allocate(solver, count, sizeof *host->blocks, "the blocks");
    fdgpu_status status = fd_status_of_memory(host->blocks);
    for (int i = 0; i < count && status == FDGPU_OK; i++) {
        status = add_block(solver, host, &last, (const char *)blocks + i * blocks->struct_size);
    }
    fd_host_forget(&last);
    return status;
}

/* Rows of a table with a column for each block. Two are summed, and of the rest the greatest kept.
 */
enum { LISTERS, NEWCOMERS, SIZE, MEMBERS, MINUS_MEMBERS, TABLE_ROWS };

static fdgpu_status compare_lists(fdgpu_solver *solver, const fd_host *host, fd_view table)
{
    for (int64_t index = 0; index < table.rows; index++) {
        *fd_entry(table, index, MINUS_MEMBERS) = -INFINITY;
    }
    for (int i = 0; i < host->count; i++) {
        const fd_held_block *block = host->blocks[i];
        int size = 0;
        MPI_Comm_size(communicator_of(host, &block->given), &size);
        const double own[] = {1, block->ranks.size == 0, size, block->members, -block->members};
        for (int row = 0; row < TABLE_ROWS; row++) {
            *fd_entry(table, block->given.index, row) = own[row];
        }
    }
    fd_ranks_reduce(&host->ranks, MPI_SUM, table.data, SIZE * table.rows);
    fd_ranks_reduce(&host->ranks, MPI_MAX, fd_entry(table, 0, SIZE),
                    (TABLE_ROWS - SIZE) * table.rows);
    for (int index = 0; index < table.rows; index++) {
        const double listers = *fd_entry(table, index, LISTERS);
        if (listers == 0 || listers != *fd_entry(table, index, SIZE) ||
            *fd_entry(table, index, MEMBERS) != -*fd_entry(table, index, MINUS_MEMBERS)) {
            return FD_FAIL(solver, FDGPU_ERROR_TEAM,
                           "the %.0f ranks that list the index %d are not those of one "
                           "communicator: each block has an index of its own, without gaps, and "
                           "all ranks of its communicator list it",
                           listers, index);
        }
    }
    return FDGPU_OK;
}

static void open_ranks(fd_host *host, fd_held_block *block)
{
    MPI_Group group = MPI_GROUP_NULL;
    MPI_Comm communicator = MPI_COMM_NULL;
    empty_block(block);
    MPI_Comm_group(communicator_of(host, &block->given), &group);
    MPI_Comm_create_group(host->ranks.communicator, group, 0, &communicator);
    MPI_Group_free(&group);
    block->ranks = fd_ranks_of(communicator, &host->tally);
}

fdgpu_status fd_host_enrol(fdgpu_solver *solver, fd_host *host, int count,
                           const fdgpu_mpi_block *blocks)
{
    const fd_ranks *ranks = &host->ranks;
    FD_TRY(fd_ranks_agree(solver, ranks, list_own(solver, host, count, blocks)));
    double total = count > 0 ? host->blocks[count - 1]->given.index + 1.0 : 1;
    fd_ranks_reduce(ranks, MPI_MAX, &total, 1);
    if (total > fd_ranks_total(ranks, count)) {
        return FD_FAIL(solver, FDGPU_ERROR_ARGUMENT,
                       "no rank lists a block with some index below %.0f: blocks are numbered from "
                       "0 without gaps",
                       total);
    }
    double *room =
        fd_core->allocate_zeroed(solver, (int64_t)total, TABLE_ROWS * sizeof *room, "the blocks");
    const fd_view table = fd_packed_view(room, (int64_t)total, TABLE_ROWS, false);
    fdgpu_status status = fd_ranks_agree(solver, ranks, fd_status_of_memory(room));
    if (status == FDGPU_OK) {
        status = compare_lists(solver, host, table);
    }
    for (int i = 0; i < count && status == FDGPU_OK; i++) {
        if (*fd_entry(table, host->blocks[i]->given.index, NEWCOMERS) > 0) {
            open_ranks(host, host->blocks[i]);
        }
    }
    free(room);
    return fd_ranks_agree(solver, ranks, status);
}
