#include "solver/team.h"

#include <string.h>

#include "base/memory.h"
#include "matrix/matrix.h"

/* Doubles in one message of a long array. */
enum { PACKET = 1 << 17 };

fdgpu_status fd_team_join(fdgpu_solver *solver, const fdgpu_team *members, fd_team *team)
{
    *team = (fd_team){.solver = solver, .members = FDGPU_TEAM_INIT};
    if (!members) {
        return FDGPU_OK;
    }
    fdgpu_team *own = &team->members;
    FD_TRY(fd_import_struct(solver, members, FD_FIRST_TEAM_SIZE, "the team", own, sizeof *own));
    if (own->size < 1) {
        return FD_FAIL(solver, FDGPU_ERROR_ARGUMENT,
                       "the team has no ranks: MPI must be running, the communicator valid, "
                       "and every rank able to join");
    }
    if (own->rank < 0 || own->rank >= own->size || !own->sum) {
        return FD_FAIL(solver, FDGPU_ERROR_ARGUMENT,
                       "a team needs a sum function, and a rank from 0 to its size less 1");
    }
    team->buffer = fd_allocate(solver, PACKET + (int64_t)own->size, sizeof(double), "a team");
    return team->buffer ? FDGPU_OK : FDGPU_ERROR_MEMORY;
}

void fd_team_release(fd_team *team)
{
    if (team->members.release) {
        team->members.release(team->members.user);
    }
    free(team->buffer);
    *team = (fd_team){.solver = team->solver, .members = FDGPU_TEAM_INIT};
}

static fdgpu_status add_up(fd_team *team, double *values, int64_t count)
{
    if (team->members.sum(team->members.user, values, count) != 0) {
        team->has_failed = true;
        return FD_FAIL(team->solver, FDGPU_ERROR_TEAM, "a sum over the ranks failed");
    }
    return FDGPU_OK;
}

static fdgpu_status spread_failure(fd_team *team, int rank, fdgpu_status status)
{
    team->has_failed = true;
    for (int i = 0; i < FD_MESSAGE_SIZE; i++) {
        team->buffer[i] = rank == team->members.rank ? team->solver->message[i] : 0;
    }
    FD_TRY(add_up(team, team->buffer, FD_MESSAGE_SIZE));
    char text[FD_MESSAGE_SIZE];
    for (int i = 0; i < FD_MESSAGE_SIZE; i++) {
        text[i] = (char)team->buffer[i];
    }
    return rank == 0 ? FD_FAIL(team->solver, status, "%s", text)
                     : FD_FAIL(team->solver, status, "on rank %d: %s", rank, text);
}

fdgpu_status fd_team_meet(fd_team *team, fdgpu_status status, uint64_t topic)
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
    FD_TRY(add_up(team, slots, size));
    for (int rank = 0; rank < size; rank++) {
        if (slots[rank] < 0) {
            return spread_failure(team, rank, (fdgpu_status)-slots[rank]);
        }
    }
    for (int rank = 1; rank < size; rank++) {
        if (slots[rank] != slots[0]) {
            team->has_failed = true;
            return FD_FAIL(team->solver, FDGPU_ERROR_TEAM,
                           "ranks 0 and %d are not solving the same problem: all ranks must make "
                           "the same calls with the same matrices and options",
                           rank);
        }
    }
    return FDGPU_OK;
}

fdgpu_status fd_team_sum(fd_team *team, fdgpu_status status, double *values, int64_t count)
{
    FD_TRY(fd_team_meet(team, status, (uint64_t)count));
    return team->members.size == 1 ? FDGPU_OK : add_up(team, values, count);
}

fdgpu_status fd_team_merge(fd_team *team, fdgpu_status status, void *bytes, size_t size)
{
    FD_TRY(fd_team_meet(team, status, size));
    uint32_t word = 0;
    const size_t words = team->members.size > 1 ? size / sizeof word : 0;
    for (size_t first = 0; first < words; first += PACKET) {
        const size_t count = words - first < PACKET ? words - first : PACKET;
        char *at = (char *)bytes + first * sizeof word;
        for (size_t i = 0; i < count; i++) {
            memcpy(&word, at + i * sizeof word, sizeof word);
            team->buffer[i] = word;
        }
        FD_TRY(add_up(team, team->buffer, (int64_t)count));
        for (size_t i = 0; i < count; i++) {
            word = (uint32_t)(uint64_t)team->buffer[i];
            memcpy(at + i * sizeof word, &word, sizeof word);
        }
    }
    return FDGPU_OK;
}

fdgpu_status fd_team_announce(fd_team *team, fdgpu_status status, void *bytes, size_t size)
{
    if (status == FDGPU_OK && !fd_team_leads(team)) {
        memset(bytes, 0, size);
    }
    return fd_team_merge(team, status, bytes, size);
}

fdgpu_status fd_team_greatest(fd_team *team, fdgpu_status status, int *value)
{
    FD_TRY(fd_team_meet(team, status, 0));
    const int size = team->members.size;
    if (size > 1) {
        memset(team->buffer, 0, (size_t)size * sizeof *team->buffer);
        team->buffer[team->members.rank] = *value;
        FD_TRY(add_up(team, team->buffer, size));
        for (int rank = 0; rank < size; rank++) {
            *value = team->buffer[rank] > *value ? (int)team->buffer[rank] : *value;
        }
    }
    return FDGPU_OK;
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
    while (at->line < matrix->size && moved < PACKET) {
        const fd_line line = fd_matrix_line(matrix, at->line);
        const int64_t left = line.count * fd_width(fd_matrix_is_complex(matrix)) - at->offset;
        const int64_t count = left < PACKET - moved ? left : PACKET - moved;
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

fdgpu_status fd_team_sum_matrix(fd_team *team, fdgpu_matrix *matrix, bool has_part)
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
        FD_TRY(add_up(team, team->buffer, count));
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
