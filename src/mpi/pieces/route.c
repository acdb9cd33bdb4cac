/* Between a piece and a block-cyclic matrix. A sparse piece's entries travel to their owners in
 * rounds of bounded size, and those of an output come back with their values. */
#include <string.h>

#include "mpi/pieces/piece.h"

/* The parcels that one rank sends to another in a round: up to 400 kB in all, to stay in the
 * second-level cache, but enough for each to outweigh the cost of a message. */
enum { PARCELS_IN_ALL = 1 << 14, LEAST_QUOTA = 256 };

/* With one value unless the piece is complex. A mirrored entry has ~row. */
typedef struct {
    int32_t row, column;
    double value[];
} parcel;

/* What an index adds to the owner's place in the grid, and there to the entry's offset. */
typedef struct {
    int64_t offset;
    int place;
} address;

/* Rank r's parcels lie from r * quota on. Counts and offsets are in doubles. */
typedef struct {
    const fd_ranks *ranks;
    const fd_piece *piece;
    fd_part part;
    const fd_cyclic *matrix;
    const fd_cyclic *mirror; /* NULL, or as in fd_piece_read_hermitian */
    fd_seating seating;
    int quota, parcel_doubles;
    double *sent, *received;
    address *addresses[2];
    double **origins; /* of the parcels sent, at half their offsets */
    int *sent_counts, *received_counts, *offsets;
} post;

static void list_addresses(const post *p, fd_axis axis)
{
    const fd_cyclic *a = p->matrix;
    const int scale = axis == FD_ROWS ? a->deals[FD_COLUMNS].places : 1;
    for (int64_t i = 0; i < a->size; i++) {
        p->addresses[axis][i] = (address){fd_owned_before(a->deals[axis], i) * a->steps[axis],
                                          fd_place_of(a->deals[axis], i) * scale};
    }
}

static fdgpu_status open_post(fdgpu_solver *solver, post *p)
{
    static const char purpose[] = "moving a matrix";
    const int size = p->ranks->size;
    p->quota = PARCELS_IN_ALL / size > LEAST_QUOTA ? PARCELS_IN_ALL / size : LEAST_QUOTA;
    p->parcel_doubles = 1 + (int)fd_width(fd_piece_is_complex(p->piece));
    const int64_t doubles = (int64_t)size * p->quota * p->parcel_doubles;
    p->sent = fd_core->allocate(solver, 2 * doubles, sizeof(double), purpose);
    p->origins = fd_core->allocate(solver, doubles / 2, sizeof(double *), purpose);
    p->sent_counts = fd_core->allocate(solver, size, 3 * sizeof(int), purpose);
    p->addresses[0] = fd_core->allocate(solver, p->matrix->size, 2 * sizeof(address), purpose);
    const bool has_all = p->sent && p->origins && p->sent_counts && p->addresses[0];
    FD_TRY(fd_ranks_agree(solver, p->ranks, has_all ? FDGPU_OK : FDGPU_ERROR_MEMORY));
    p->received = p->sent + doubles;
    p->received_counts = p->sent_counts + size;
    p->offsets = p->received_counts + size;
    p->addresses[1] = p->addresses[0] + p->matrix->size;
    for (int rank = 0; rank < size; rank++) {
        p->offsets[rank] = rank * p->quota * p->parcel_doubles;
    }
    list_addresses(p, FD_ROWS);
    list_addresses(p, FD_COLUMNS);
    return fd_seating_find(solver, p->ranks, p->matrix->deals, "a matrix", &p->seating);
}

/* Takes entries until one rank's quota is full. Returns false after the last. */
static bool pack(const post *p, fd_cursor *at)
{
    const bool is_complex = fd_piece_is_complex(p->piece);
    const int full = p->quota * p->parcel_doubles;
    memset(p->sent_counts, 0, (size_t)p->ranks->size * sizeof(int));
    while (fd_next_entry(at)) {
        if (!fd_part_has(p->part, at->row, at->column)) {
            continue;
        }
        const bool mirrors = p->mirror && at->row < at->column;
        const int32_t row = (int32_t)(mirrors ? at->column : at->row);
        const int32_t column = (int32_t)(mirrors ? at->row : at->column);
        const int owner =
            p->seating
                .ranks[p->addresses[FD_ROWS][row].place + p->addresses[FD_COLUMNS][column].place];
        const int slot = p->offsets[owner] + p->sent_counts[owner];
        parcel *item = (parcel *)(p->sent + slot);
        item->row = mirrors ? ~row : row;
        item->column = column;
        p->origins[slot / 2] = at->value;
        fd_store(item->value, is_complex, p->piece->is_output ? 0 : fd_load(at->value, is_complex));
        p->sent_counts[owner] += p->parcel_doubles;
        if (p->sent_counts[owner] == full) {
            return true;
        }
    }
    return false;
}

static void exchange(const post *p, const double *from, const int *from_counts, double *to,
                     const int *to_counts)
{
    int64_t doubles = 0;
    for (int rank = 0; rank < p->ranks->size; rank++) {
        doubles += rank == p->ranks->rank ? 0 : from_counts[rank];
    }
    const int code = MPI_Alltoallv(from, from_counts, p->offsets, MPI_UINT64_T, to, to_counts,
                                   p->offsets, MPI_UINT64_T, p->ranks->communicator);
    fd_ranks_note(p->ranks, code, doubles);
}

/* Stores the parcel's value or, for an output, looks it up. */
static fdgpu_status serve(fdgpu_solver *solver, const post *p, parcel *item)
{
    const fd_cyclic *a = p->matrix;
    const bool is_complex = fd_piece_is_complex(p->piece);
    const bool mirrors = p->mirror && item->row < 0;
    const int32_t row = mirrors ? ~item->row : item->row;
    double *entry = (mirrors ? p->mirror : a)->values + p->addresses[FD_ROWS][row].offset +
                    p->addresses[FD_COLUMNS][item->column].offset;
    const bool conjugates = a->is_conjugate != mirrors;
    const double complex held = fd_load(entry, a->is_complex);
    const double complex given = fd_load(item->value, is_complex);
    __builtin_prefetch(entry + FD_DOUBLES_AHEAD, 0, 2);
    if (p->piece->is_output) {
        fd_store(item->value, is_complex, conjugates ? conj(held) : held);
    } else if (held != 0 && given != 0) {
        return fd_piece_repeats(solver, p->piece, mirrors ? item->column : row,
                                mirrors ? row : item->column);
    } else if (given != 0) {
        fd_store(entry, a->is_complex, conjugates ? conj(given) : given);
    }
    return FDGPU_OK;
}

static void deliver(const post *p)
{
    const bool is_complex = fd_piece_is_complex(p->piece);
    for (int rank = 0; rank < p->ranks->size; rank++) {
        const int end = p->offsets[rank] + p->sent_counts[rank];
        for (int slot = p->offsets[rank]; slot < end; slot += p->parcel_doubles) {
            const parcel *item = (parcel *)(p->sent + slot);
            fd_store(p->origins[slot / 2], is_complex, fd_load(item->value, is_complex));
        }
    }
}

static fdgpu_status run_round(fdgpu_solver *solver, const post *p)
{
    const fd_ranks *ranks = p->ranks;
    const int code = MPI_Alltoall(p->sent_counts, 1, MPI_INT, p->received_counts, 1, MPI_INT,
                                  ranks->communicator);
    fd_ranks_note(ranks, code, ranks->size / 2);
    exchange(p, p->sent, p->sent_counts, p->received, p->received_counts);
    fdgpu_status status = FDGPU_OK;
    for (int rank = 0; rank < ranks->size && !ranks->tally->is_broken; rank++) {
        const int end = p->offsets[rank] + p->received_counts[rank];
        for (int slot = p->offsets[rank]; slot < end && status == FDGPU_OK;
             slot += p->parcel_doubles) {
            status = serve(solver, p, (parcel *)(p->received + slot));
        }
    }
    if (p->piece->is_output) {
        exchange(p, p->received, p->received_counts, p->sent, p->sent_counts);
        deliver(p);
    }
    return fd_ranks_agree(solver, ranks, status);
}

static fdgpu_status route(fdgpu_solver *solver, const fd_ranks *ranks, const fd_piece *piece,
                          fd_part part, const fd_cyclic *matrix, const fd_cyclic *mirror)
{
    post p = {.ranks = ranks, .piece = piece, .part = part, .matrix = matrix, .mirror = mirror};
    fdgpu_status status = open_post(solver, &p);
    fd_cursor at = {.piece = piece};
    for (bool is_done = false; !is_done && status == FDGPU_OK;) {
        is_done = fd_ranks_all(ranks, !pack(&p, &at));
        status = run_round(solver, &p);
    }
    free(p.seating.places);
    free(p.sent);
    free(p.origins);
    free(p.addresses[0]);
    free(p.sent_counts);
    return status;
}

fdgpu_status fd_piece_read(fdgpu_solver *solver, const fd_ranks *ranks, const fd_piece *piece,
                           fd_part part, const fd_cyclic *target)
{
    const fd_cyclic source = fd_piece_cyclic(piece);
    return fd_piece_is_dense(piece) ? fd_cyclic_move(solver, ranks, part, &source, target)
                                    : route(solver, ranks, piece, part, target, NULL);
}

fdgpu_status fd_piece_write(fdgpu_solver *solver, const fd_ranks *ranks, const fd_cyclic *source,
                            fd_part part, const fd_piece *piece)
{
    const fd_cyclic target = fd_piece_cyclic(piece);
    return fd_piece_is_dense(piece) ? fd_cyclic_move(solver, ranks, part, source, &target)
                                    : route(solver, ranks, piece, part, source, NULL);
}

fdgpu_status fd_piece_read_hermitian(fdgpu_solver *solver, const fd_ranks *ranks,
                                     const fd_piece *piece, const fd_cyclic *lower,
                                     const fd_cyclic *mirror)
{
    if (!fd_piece_is_dense(piece)) {
        return route(solver, ranks, piece, fd_part_of(FDGPU_FULL), lower, mirror);
    }
    const fd_cyclic upper = fd_cyclic_adjoint(*mirror);
    if (piece->matrix.triangle != FDGPU_LOWER) {
        FD_TRY(fd_piece_read(solver, ranks, piece, fd_part_of(FDGPU_UPPER), &upper));
    }
    return piece->matrix.triangle == FDGPU_UPPER
               ? FDGPU_OK
               : fd_piece_read(solver, ranks, piece, fd_part_of(FDGPU_LOWER), lower);
}

fdgpu_status fd_piece_write_hermitian(fdgpu_solver *solver, const fd_ranks *ranks,
                                      const fd_cyclic *lower, const fd_piece *piece)
{
    if (!fd_piece_is_dense(piece)) {
        return route(solver, ranks, piece, fd_part_of(FDGPU_FULL), lower, lower);
    }
    const fd_cyclic upper = fd_cyclic_adjoint(*lower);
    if (piece->matrix.triangle != FDGPU_LOWER) {
        FD_TRY(fd_piece_write(solver, ranks, &upper, fd_part_of(FDGPU_UPPER), piece));
    }
    return piece->matrix.triangle == FDGPU_UPPER
               ? FDGPU_OK
               : fd_piece_write(solver, ranks, lower, fd_part_of(FDGPU_LOWER), piece);
}
