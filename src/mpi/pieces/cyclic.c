/* In round d each rank sends to the rank d places on, and receives from the one d places back. Both
 * ends of a stream list the rows and columns that they have in common, so only values travel.
 * ScaLAPACK's pdgemr2d neither transposes nor takes a triangle of two scalar types, needs both
 * grids to come from one BLACS, and ends the program when it lacks memory. */
#include "mpi/pieces/cyclic.h"

#include <string.h>

/* Entries in a message beyond one column: with both buffers in the second-level cache. */
enum { MESSAGE_ENTRIES = 1 << 14 };

static fdgpu_status seat(fdgpu_solver *solver, int size, const fd_deal deals[2], const char *name,
                         const fd_seating *seating)
{
    const int64_t places = (int64_t)deals[FD_ROWS].places * deals[FD_COLUMNS].places;
    int64_t taken = 0;
    memset(seating->ranks, -1, (size_t)size * sizeof(int));
    for (int rank = 0; rank < size && places <= size; rank++) {
        const int *at = seating->places[rank];
        if (at[FD_ROWS] < 0 || at[FD_COLUMNS] < 0) {
            continue;
        }
        int *sitter = &seating->ranks[at[FD_ROWS] * deals[FD_COLUMNS].places + at[FD_COLUMNS]];
        if (*sitter >= 0) {
            return FD_FAIL(solver, FDGPU_ERROR_ARGUMENT,
                           "two ranks claim place (%d, %d) in the grid of %s: each block of the "
                           "solve needs its own index and communicator",
                           at[FD_ROWS], at[FD_COLUMNS], name);
        }
        *sitter = rank;
        taken++;
    }
    return taken == places ? FDGPU_OK
                           : FD_FAIL(solver, FDGPU_ERROR_ARGUMENT,
                                     "the %d x %d grid of %s has places that none of its "
                                     "communicator's %d ranks holds",
                                     deals[FD_ROWS].places, deals[FD_COLUMNS].places, name, size);
}

fdgpu_status fd_seating_find(fdgpu_solver *solver, const fd_ranks *ranks, const fd_deal deals[2],
                             const char *name, fd_seating *seating)
{
    seating->places = fd_core->allocate(solver, ranks->size, 3 * sizeof(int), "the ranks' places");
    FD_TRY(fd_ranks_agree(solver, ranks, fd_status_of_memory(seating->places)));
    seating->ranks = (int *)(seating->places + ranks->size);
    const int own[] = {deals[FD_ROWS].place, deals[FD_COLUMNS].place};
    const int code =
        MPI_Allgather(own, 2, MPI_INT, seating->places, 2, MPI_INT, ranks->communicator);
    fd_ranks_note(ranks, code, ranks->size);
    return code == MPI_SUCCESS ? seat(solver, ranks->size, deals, name, seating)
                               : FD_FAIL(solver, FDGPU_ERROR_TEAM, "an MPI call failed");
}

typedef struct {
    int64_t global;
    int64_t offset; /* in doubles */
} line;

/* This rank's end of the traffic with one other. */
typedef struct {
    const fd_cyclic *matrix;
    fd_part part;
    line *lines[2];
    int64_t counts[2];
    int64_t column;     /* the next to travel */
    int64_t first, end; /* of its rows in the part */
} stream;

static void open_stream(stream *s, const fd_cyclic *other, const int places[2])
{
    for (int axis = 0; axis < 2; axis++) {
        const fd_deal deal = s->matrix->deals[axis];
        const int64_t owned = fd_owned_before(deal, s->matrix->size);
        s->counts[axis] = 0;
        for (int64_t local = 0; local < owned; local++) {
            const int64_t global = fd_global_index(deal, local);
            if (fd_place_of(other->deals[axis], global) == places[axis]) {
                s->lines[axis][s->counts[axis]++] = (line){global, local * s->matrix->steps[axis]};
            }
        }
    }
    s->first = s->end = 0;
    s->column = s->counts[FD_ROWS] > 0 ? 0 : s->counts[FD_COLUMNS];
}

static bool has_more(const stream *s)
{
    return s->column < s->counts[FD_COLUMNS];
}

static void find_rows(stream *s)
{
    const int64_t column = s->lines[FD_COLUMNS][s->column].global;
    const line *rows = s->lines[FD_ROWS];
    while (s->first < s->counts[FD_ROWS] && rows[s->first].global - column < s->part.least) {
        s->first++;
    }
    while (s->end < s->counts[FD_ROWS] && rows[s->end].global - column <= s->part.most) {
        s->end++;
    }
}

/* A message holds complex numbers only if both matrices do. */
static void copy_column(const stream *s, bool packs, bool is_complex, double *message)
{
    const fd_cyclic *a = s->matrix;
    double *column = a->values + s->lines[FD_COLUMNS][s->column].offset;
    const line *rows = s->lines[FD_ROWS] + s->first;
    const int64_t count = s->end - s->first;
    const double sign = a->is_conjugate ? -1 : 1;
    for (int64_t i = 0; packs && i < count; i++) {
        const double *entry = column + rows[i].offset;
        __builtin_prefetch(entry + FD_DOUBLES_AHEAD, 0, 2);
        message[i << is_complex] = entry[0];
        if (is_complex) {
            message[2 * i + 1] = sign * entry[1];
        }
    }
    for (int64_t i = 0; !packs && i < count; i++) {
        double *entry = column + rows[i].offset;
        __builtin_prefetch(entry + FD_DOUBLES_AHEAD, 0, 2);
        entry[0] = message[i << is_complex];
        if (a->is_complex) {
            entry[1] = is_complex ? sign * message[2 * i + 1] : 0;
        }
    }
}

/* Packs or unpacks the next message, which is whole columns. Returns its doubles. */
static int64_t copy_message(stream *s, bool packs, bool is_complex, double *message)
{
    int64_t entries = 0;
    for (; has_more(s) && entries < MESSAGE_ENTRIES; s->column++) {
        find_rows(s);
        copy_column(s, packs, is_complex, message + entries * fd_width(is_complex));
        entries += s->end - s->first;
    }
    return entries * fd_width(is_complex);
}

static void run_round(const fd_ranks *ranks, int to, int from, stream *out, stream *in,
                      fd_view buffers)
{
    const bool is_complex = buffers.is_complex;
    double *sent = buffers.data;
    double *received = to == ranks->rank ? sent : fd_entry(buffers, 0, 1);
    while (has_more(out) || has_more(in)) {
        const int target = has_more(out) ? to : MPI_PROC_NULL;
        const int64_t doubles = copy_message(out, true, is_complex, sent);
        if (to != ranks->rank) {
            const int code = MPI_Sendrecv(sent, (int)doubles, MPI_DOUBLE, target, 0, received,
                                          (int)(buffers.rows * fd_width(is_complex)), MPI_DOUBLE,
                                          has_more(in) ? from : MPI_PROC_NULL, 0,
                                          ranks->communicator, MPI_STATUS_IGNORE);
            fd_ranks_note(ranks, code, doubles);
        }
        copy_message(in, false, is_complex, received);
    }
}

fdgpu_status fd_cyclic_move(fdgpu_solver *solver, const fd_ranks *ranks, fd_part part,
                            const fd_cyclic *source, const fd_cyclic *target)
{
    const int64_t size = source->size;
    const bool is_complex = source->is_complex && target->is_complex;
    const int64_t capacity = MESSAGE_ENTRIES + size;
    fd_seating senders = {0};
    fd_seating receivers = {0};
    line *lines = fd_core->allocate(solver, 4 * size, sizeof *lines, "moving a matrix");
    double *room = fd_core->allocate(solver, 4 * capacity, sizeof *room, "moving a matrix");
    fdgpu_status status = fd_ranks_agree(solver, ranks, fd_status_of_memory(lines ? room : NULL));
    if (status == FDGPU_OK) {
        status = fd_seating_find(solver, ranks, source->deals, "a matrix", &senders);
    }
    if (status == FDGPU_OK) {
        status = fd_seating_find(solver, ranks, target->deals, "a matrix", &receivers);
    }
    for (int round = 0; round < ranks->size && status == FDGPU_OK; round++) {
        const int to = (ranks->rank + round) % ranks->size;
        const int from = (ranks->rank + ranks->size - round) % ranks->size;
        stream out = {.matrix = source, .part = part, .lines = {lines, lines + size}};
        stream in = {.matrix = target, .part = part, .lines = {lines + 2 * size, lines + 3 * size}};
        open_stream(&out, target, receivers.places[to]);
        open_stream(&in, source, senders.places[from]);
        run_round(ranks, to, from, &out, &in, fd_packed_view(room, capacity, 2, is_complex));
    }
    free(senders.places);
    free(receivers.places);
    free(lines);
    free(room);
    return status;
}
