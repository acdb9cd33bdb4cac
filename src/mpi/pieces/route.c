/* Between a piece and a block-cyclic matrix. A sparse piece's entries travel to their owners in
 * rounds of bounded size, and those of an output come back with their values. */
#include <string.h>

#include "mpi/pieces/piece.h"

/* The parcels that one rank sends to another in a round: about 1.5 MB in all, but enough for each
 * to outweigh the cost of a message. */
enum { PARCELS_IN_ALL = 1 << 16, LEAST_QUOTA = 128 };

typedef struct {
    int32_t row, column;
    double value[2];
} parcel;

enum { PARCEL_DOUBLES = sizeof(parcel) / sizeof(double) };

/* Rank r's parcels lie from r * quota on. Counts and offsets are in doubles. */
typedef struct {
    const fd_ranks *ranks;
    const fd_piece *piece;
    const fd_cyclic *matrix;
    fd_seating seating;
    int quota;
    parcel *sent, *received;
    double **origins; /* of the parcels sent */
    int *sent_counts, *received_counts, *offsets;
} post;

static fdgpu_status open_post(fdgpu_solver *solver, post *p)
{
    const int size = p->ranks->size;
    p->quota = PARCELS_IN_ALL / size > LEAST_QUOTA ? PARCELS_IN_ALL / size : LEAST_QUOTA;
    const int64_t parcels = (int64_t)size * p->quota;
    p->sent = fd_core->allocate(solver, 2 * parcels, sizeof(parcel), "moving a matrix");
    p->origins = fd_core->allocate(solver, parcels, sizeof(double *), "moving a matrix");
    p->sent_counts = fd_core->allocate(solver, size, 3 * sizeof(int), "moving a matrix");
    FD_TRY(fd_ranks_agree(solver, p->ranks,
                          p->sent && p->origins && p->sent_counts ? FDGPU_OK : FDGPU_ERROR_MEMORY));
    p->received = p->sent + parcels;
    p->received_counts = p->sent_counts + size;
    p->offsets = p->received_counts + size;
    for (int rank = 0; rank < size; rank++) {
        p->offsets[rank] = rank * p->quota * PARCEL_DOUBLES;
    }
    return fd_seating_find(solver, p->ranks, p->matrix->deals, "a matrix", &p->seating);
}

/* Takes entries until one rank's quota is full. Returns false after the last. */
static bool pack(const post *p, fd_part part, fd_cursor *at)
{
    const fd_deal *deals = p->matrix->deals;
    memset(p->sent_counts, 0, (size_t)p->ranks->size * sizeof(int));
    while (fd_next_entry(at)) {
        if (!fd_part_has(part, at->row, at->column)) {
            continue;
        }
        const int owner =
            p->seating.ranks[fd_place_of(deals[FD_ROWS], at->row) * deals[FD_COLUMNS].places +
                             fd_place_of(deals[FD_COLUMNS], at->column)];
        const int slot = (p->offsets[owner] + p->sent_counts[owner]) / PARCEL_DOUBLES;
        p->sent[slot] = (parcel){(int32_t)at->row, (int32_t)at->column, {0, 0}};
        p->origins[slot] = at->value;
        if (!p->piece->is_output) {
            fd_store(p->sent[slot].value, true, fd_load(at->value, fd_piece_is_complex(p->piece)));
        }
        p->sent_counts[owner] += PARCEL_DOUBLES;
        if (p->sent_counts[owner] == p->quota * PARCEL_DOUBLES) {
            return true;
        }
    }
    return false;
}

static void exchange(const post *p, const parcel *from, const int *from_counts, parcel *to,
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
    double *entry = a->values + fd_owned_before(a->deals[FD_ROWS], item->row) * a->steps[FD_ROWS] +
                    fd_owned_before(a->deals[FD_COLUMNS], item->column) * a->steps[FD_COLUMNS];
    const double complex held = fd_load(entry, a->is_complex);
    const double complex given = fd_load(item->value, true);
    if (p->piece->is_output) {
        fd_store(item->value, true, a->is_conjugate ? conj(held) : held);
    } else if (held != 0 && given != 0) {
        return fd_piece_repeats(solver, p->piece, item->row, item->column);
    } else if (given != 0) {
        fd_store(entry, a->is_complex, a->is_conjugate ? conj(given) : given);
    }
    return FDGPU_OK;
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
        for (int k = 0; k < p->received_counts[rank] / PARCEL_DOUBLES && status == FDGPU_OK; k++) {
            status = serve(solver, p, &p->received[rank * p->quota + k]);
        }
    }
    if (p->piece->is_output) {
        exchange(p, p->received, p->received_counts, p->sent, p->sent_counts);
        for (int rank = 0; rank < ranks->size; rank++) {
            for (int k = 0; k < p->sent_counts[rank] / PARCEL_DOUBLES; k++) {
                const int slot = rank * p->quota + k;
                fd_store(p->origins[slot], fd_piece_is_complex(p->piece),
                         fd_load(p->sent[slot].value, true));
            }
        }
    }
    return fd_ranks_agree(solver, ranks, status);
}

static fdgpu_status route(fdgpu_solver *solver, const fd_ranks *ranks, const fd_piece *piece,
                          fd_part part, const fd_cyclic *matrix)
{
    post p = {.ranks = ranks, .piece = piece, .matrix = matrix};
    fdgpu_status status = open_post(solver, &p);
    fd_cursor at = {.piece = piece};
    for (bool is_done = false; !is_done && status == FDGPU_OK;) {
        is_done = fd_ranks_all(ranks, !pack(&p, part, &at));
        status = run_round(solver, &p);
    }
    free(p.seating.places);
    free(p.sent);
    free(p.origins);
    free(p.sent_counts);
    return status;
}

fdgpu_status fd_piece_read(fdgpu_solver *solver, const fd_ranks *ranks, const fd_piece *piece,
                           fd_part part, const fd_cyclic *target)
{
    const fd_cyclic source = fd_piece_cyclic(piece);
    return fd_piece_is_dense(piece) ? fd_cyclic_move(solver, ranks, part, &source, target)
                                    : route(solver, ranks, piece, part, target);
}

fdgpu_status fd_piece_write(fdgpu_solver *solver, const fd_ranks *ranks, const fd_cyclic *source,
                            fd_part part, const fd_piece *piece)
{
    const fd_cyclic target = fd_piece_cyclic(piece);
    return fd_piece_is_dense(piece) ? fd_cyclic_move(solver, ranks, part, source, &target)
                                    : route(solver, ranks, piece, part, source);
}

fdgpu_status fd_piece_write_hermitian(fdgpu_solver *solver, const fd_ranks *ranks,
                                      const fd_cyclic *lower, const fd_piece *piece)
{
    const fd_cyclic upper = fd_cyclic_adjoint(*lower);
    if (piece->matrix.triangle != FDGPU_LOWER) {
        FD_TRY(fd_piece_write(solver, ranks, &upper, fd_part_of(FDGPU_UPPER), piece));
    }
    return piece->matrix.triangle == FDGPU_UPPER
               ? FDGPU_OK
               : fd_piece_write(solver, ranks, lower, fd_part_of(FDGPU_LOWER), piece);
}
