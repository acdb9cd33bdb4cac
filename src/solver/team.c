#include "solver/team.h"

#include <string.h>

#include "base/memory.h"
#include "matrix/matrix.h"

void fd_team_release(fd_team *team)
{
    if (team->members.release) {
        team->members.release(team->members.user);
    }
    free(team->buffer);
    *team = (fd_team){.members = FDGPU_TEAM_INIT};
}

static fdgpu_status add_up(fdgpu_solver *solver, fd_team *team, double *values, int64_t count)
{
    if (team->members.sum(team->members.user, values, count) != 0) {
        team->has_failed = true;
        return FD_FAIL(solver, FDGPU_ERROR_TEAM, "a sum over the ranks failed");
    }
    return FDGPU_OK;
}

static fdgpu_status spread_failure(fdgpu_solver *solver, fd_team *team, int rank,
                                   fdgpu_status status)
{
    team->has_failed = true;
    for (int i = 0; i < FD_MESSAGE_SIZE; i++) {
        team->buffer[i] = rank == team->members.rank ? solver->message[i] : 0;
    }
    FD_TRY(add_up(solver, team, team->buffer, FD_MESSAGE_SIZE));
    char text[FD_MESSAGE_SIZE];
    for (int i = 0; i < FD_MESSAGE_SIZE; i++) {
        text[i] = (char)team->buffer[i];
    }
    return rank == 0 ? FD_FAIL(solver, status, "%s", text)
                     : FD_FAIL(solver, status, "on rank %d: %s", rank, text);
}

fdgpu_status fd_team_meet(fdgpu_solver *solver, fd_team *team, fdgpu_status status, uint64_t topic)
{
    const int size = team->members.size;
    if (size == 1 || team->has_failed) {
        return status;
    }
    /* Each rank fills its own slot: minus its failure, or as much of the topic as is exact. */
    double *slots = team->buffer;
    memset(slots, 0, (size_t)size * sizeof *slots);
    slots[team->members.rank] =
        status == FDGPU_OK ? (double)(topic % ((uint64_t)1 << 52)) : -(double)status;
    FD_TRY(add_up(solver, team, slots, size));
    for (int rank = 0; rank < size; rank++) {
        if (slots[rank] < 0) {
            return spread_failure(solver, team, rank, (fdgpu_status)-slots[rank]);
        }
    }
    for (int rank = 1; rank < size; rank++) {
        if (slots[rank] != slots[0]) {
            team->has_failed = true;
            return FD_FAIL(solver, FDGPU_ERROR_TEAM,
                           "ranks 0 and %d are not solving the same problem: all ranks must make "
                           "the same calls with the same matrices and options",
                           rank);
        }
    }
    return FDGPU_OK;
}

fdgpu_status fd_team_sum(fdgpu_solver *solver, fd_team *team, fdgpu_status status, double *values,
                         int64_t count)
{
    FD_TRY(fd_team_meet(solver, team, status, (uint64_t)count));
    return team->members.size == 1 ? FDGPU_OK : add_up(solver, team, values, count);
}

/* A place in the values of a matrix, line after line. */
typedef struct {
    int64_t line;
    int64_t offset;
} cursor;

/* Moves up to a packet of values to or from `packet`, and returns how many. */
static int64_t move_packet(fdgpu_matrix *matrix, cursor *at, double *packet, bool to_matrix)
{
    int64_t moved = 0;
    while (at->line < matrix->size && moved < FD_TEAM_PACKET) {
        const fd_line line = fd_matrix_line(matrix, at->line);
        const int64_t left = line.count * fd_width(fd_matrix_is_complex(matrix)) - at->offset;
        const int64_t count = left < FD_TEAM_PACKET - moved ? left : FD_TEAM_PACKET - moved;
        if (count > 0) {
            memcpy(to_matrix ? line.values + at->offset : packet + moved,
                   to_matrix ? packet + moved : line.values + at->offset,
                   (size_t)count * sizeof *packet);
        }
        moved += count;
        *at = count == left ? (cursor){at->line + 1, 0} : (cursor){at->line, at->offset + count};
    }
    return moved;
}

fdgpu_status fd_team_sum_matrix(fdgpu_solver *solver, fd_team *team, fdgpu_matrix *matrix,
                                bool has_part)
{
    if (!matrix || team->members.size == 1) {
        return FDGPU_OK;
    }
    for (cursor at = {0, 0}; at.line < matrix->size;) {
        cursor ahead = at;
        const int64_t count = move_packet(matrix, &ahead, team->buffer, false);
        if (!has_part) {
            memset(team->buffer, 0, (size_t)count * sizeof *team->buffer);
        }
        FD_TRY(add_up(solver, team, team->buffer, count));
        move_packet(matrix, &at, team->buffer, true);
    }
    return FDGPU_OK;
}

fd_share fd_team_share(const fd_team *team, int block, int block_count)
{
    const int rank = team->members.rank;
    const int size = team->members.size;
    if (block_count >= size) {
        return (fd_share){0, block % size == rank};
    }
    const int sharers = (size - block + block_count - 1) / block_count;
    return (fd_share){rank / block_count, rank % block_count == block ? sharers : 0};
}
