#include "mpi/offer.h"

#include <math.h>

/* The share of the entries of H above which `auto` does not gather it for the sparse engine. The
 * factor of such a matrix is close to full, and every rank would hold it. */
static const double densest_gathered = 0.1;

static fdgpu_status check_piece(fdgpu_solver *solver, fd_held_block *block, fd_role role,
                                const fdgpu_mpi_matrix *given)
{
    static const char *const names[] = {"the Hamiltonian", "the overlap", "the observable",
                                        "the density matrix", "the energy density matrix"};
    fd_piece *piece = &block->pieces[role];
    const int64_t size = role == FD_HAMILTONIAN ? 0 : block->pieces[FD_HAMILTONIAN].matrix.size;
    *piece = (fd_piece){.name = names[role], .is_output = role >= FD_DENSITY};
    FD_TRY(fd_piece_check(solver, &block->ranks, given, size, piece));
    if (role == FD_HAMILTONIAN && !given) {
        return FD_FAIL(solver, FDGPU_ERROR_ARGUMENT,
                       "the Hamiltonian is NULL: a rank that owns nothing gives an empty piece");
    }
    if (given && piece->is_output && block->shape.is_complex && !fd_piece_is_complex(piece)) {
        return FD_FAIL(solver, FDGPU_ERROR_ARGUMENT, "%s must be complex, since H or S is",
                       piece->name);
    }
    return FDGPU_OK;
}

static fdgpu_status overlap_is_not_held(fdgpu_solver *solver)
{
    return FD_FAIL(
        solver, FDGPU_ERROR_ARGUMENT,
        "same_overlap is set, but the handle holds no overlap that serves: pass it again "
        "after a failure or a reset, and when the block's size, scalar type, ranks, "
        "engine or cutoff change");
}

static fdgpu_status settle_shape(fdgpu_solver *solver, fd_held_block *block)
{
    const fd_piece *h = &block->pieces[FD_HAMILTONIAN];
    const fd_piece *s = &block->pieces[FD_OVERLAP];
    const fd_shape last = block->shape;
    if (!block->given.same_overlap) {
        block->overlap_is_complex = fd_piece_is_complex(s);
        block->overlap_is_dense = fd_piece_is_dense(s);
    } else if (fd_piece_exists(s)) {
        return FD_FAIL(solver, FDGPU_ERROR_ARGUMENT,
                       "same_overlap is set and an overlap is passed: give one of the two");
    } else if (!last.has_overlap || last.size != h->matrix.size) {
        return overlap_is_not_held(solver);
    }
    block->shape = (fd_shape){.size = h->matrix.size,
                              .blocks = 1,
                              .is_complex = fd_piece_is_complex(h) || block->overlap_is_complex,
                              .has_overlap = fd_piece_exists(s) || block->given.same_overlap};
    if (last.size != block->shape.size || last.is_complex != block->shape.is_complex ||
        last.has_overlap != block->shape.has_overlap) {
        fd_held_drop_engine(block);
    }
    return FDGPU_OK;
}

static fdgpu_status check_block(fdgpu_solver *solver, fd_held_block *block)
{
    const fdgpu_mpi_block *given = &block->given;
    const fd_hosted_options options = fd_core->hosted_options_of(solver);
    const fd_setting settings[] = {
        {"the weight", isnan(given->weight) ? -1 : given->weight},
        {"the group", given->group},
        {"same_overlap", given->same_overlap != 0},
        {"the engine", options.engine},
        {"the choice of a GPU", solver->device_choice == FDGPU_DEVICE_CUDA},
        {"the overlap cutoff", options.overlap_cutoff}};
    FD_TRY(fd_ranks_compare(solver, &block->ranks, "a block", sizeof settings / sizeof *settings,
                            settings));
    FD_TRY(check_piece(solver, block, FD_HAMILTONIAN, given->hamiltonian));
    FD_TRY(check_piece(solver, block, FD_OVERLAP, given->overlap));
    FD_TRY(settle_shape(solver, block));
    FD_TRY(check_piece(solver, block, FD_OBSERVABLE, given->observable));
    FD_TRY(check_piece(solver, block, FD_DENSITY, given->density));
    return check_piece(solver, block, FD_ENERGY_DENSITY, given->energy_density);
}

static bool may_stay_sparse(const fd_held_block *block)
{
    const double size = (double)block->shape.size;
    bool is_sparse = !block->overlap_is_dense &&
                     block->pieces[FD_HAMILTONIAN].entries <= densest_gathered * size * size;
    for (int role = 0; role < FD_ROLES; role++) {
        is_sparse = is_sparse && !fd_piece_is_dense(&block->pieces[role]);
    }
    return is_sparse;
}

static fdgpu_matrix *whole_of(fd_held_block *block, fd_role role)
{
    return block->wholes[role].matrix.size > 0 ? &block->wholes[role].matrix : NULL;
}

/* S is copied, to last until a later solve, and so is an output that takes an input's place. */
static bool may_borrow(const fd_held_block *block, fd_role role)
{
    const fd_piece *pieces = block->pieces;
    const double *values = pieces[role].matrix.values;
    return role != FD_OVERLAP &&
           !(pieces[role].is_output && (values == pieces[FD_HAMILTONIAN].matrix.values ||
                                        values == pieces[FD_OBSERVABLE].matrix.values));
}

static fdgpu_status offer_wholes(fdgpu_solver *solver, fd_held_block *block, fd_pencil *pencil)
{
    for (int role = 0; role < FD_ROLES; role++) {
        if (role != FD_OVERLAP || !block->given.same_overlap) {
            FD_TRY(fd_whole_gather(solver, &block->ranks, &block->pieces[role],
                                   may_borrow(block, role), &block->wholes[role]));
        }
    }
    *pencil = (fd_pencil){.hamiltonian = whole_of(block, FD_HAMILTONIAN),
                          .overlap = whole_of(block, FD_OVERLAP),
                          .observable = whole_of(block, FD_OBSERVABLE),
                          .density = whole_of(block, FD_DENSITY),
                          .energy_density = whole_of(block, FD_ENERGY_DENSITY)};
    return FDGPU_OK;
}

/* Leaves the engine NULL where it cannot serve. */
static fdgpu_status offer_engine(fdgpu_solver *solver, fd_held_block *block, fd_engine **engine)
{
    const fd_hosted_options options = fd_core->hosted_options_of(solver);
    if (block->ranks.size == 1 || solver->device_choice == FDGPU_DEVICE_CUDA ||
        (options.engine != FDGPU_ENGINE_AUTO && options.engine != FDGPU_ENGINE_BAND)) {
        fd_held_drop_engine(block);
        return FDGPU_OK;
    }
    if (!block->spread) {
        const fdgpu_status status =
            fd_spread_create(solver, &block->ranks, block->pieces, block->shape, &block->spread);
        FD_TRY(fd_ranks_agree(solver, &block->ranks, status));
    }
    if (block->spread &&
        (fd_spread_begin(block->spread, options.overlap_cutoff) || !block->given.same_overlap)) {
        *engine = (fd_engine *)block->spread;
    }
    return FDGPU_OK;
}

fdgpu_status fd_offer_block(fdgpu_solver *solver, fd_held_block *block, fd_hosted_block *offer)
{
    *offer = (fd_hosted_block){.index = block->given.index,
                               .weight = block->given.weight,
                               .group = block->given.group,
                               .rank = block->ranks.rank,
                               .ranks = block->ranks.size};
    FD_TRY(check_block(solver, block));
    FD_TRY(offer_engine(solver, block, &offer->engine));
    const bool is_free = fd_core->hosted_options_of(solver).engine == FDGPU_ENGINE_AUTO;
    const bool can_gather = !block->given.same_overlap || whole_of(block, FD_OVERLAP);
    if (can_gather && (!offer->engine || (is_free && may_stay_sparse(block)))) {
        return offer_wholes(solver, block, &offer->whole);
    }
    for (int role = 0; role < FD_ROLES; role++) {
        fd_whole_free(&block->wholes[role]);
    }
    return offer->engine ? fd_spread_receive(block->spread, &offer->survey)
                         : overlap_is_not_held(solver);
}

fdgpu_status fd_offer_energy_density(fdgpu_solver *solver, fd_held_block *block,
                                     const fdgpu_mpi_matrix *given, fdgpu_matrix **offer)
{
    fd_whole *whole = &block->wholes[FD_ENERGY_DENSITY];
    FD_TRY(check_piece(solver, block, FD_ENERGY_DENSITY, given));
    if (given && !block->is_spread) {
        FD_TRY(
            fd_whole_gather(solver, &block->ranks, &block->pieces[FD_ENERGY_DENSITY], true, whole));
    }
    *offer = given ? &whole->matrix : NULL;
    return FDGPU_OK;
}
