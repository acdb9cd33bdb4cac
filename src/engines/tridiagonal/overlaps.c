/* Each distinct S is factored once, and kept for as long as it stays the same. */
#include <math.h>
#include <string.h>

#include "base/memory.h"
#include "engines/dense/overlap.h"
#include "engines/tridiagonal/packs.h"

static const char purpose[] = "the factors of the overlaps";

void fd_overlaps_free(fd_overlaps *overlaps)
{
    free(overlaps->of_block);
    free(overlaps->owners);
    free(overlaps->hashes);
    free(overlaps->is_stale);
    free(overlaps->factors);
}

static double *factor_at(const fd_packs *packs, int pack)
{
    return packs->overlaps.factors + pack * fd_factor_length(packs->shape);
}

/* Gives the block's S the next number. What had that number last time may still serve. */
static int add_overlap(fd_packs *packs, int last_count, int block)
{
    fd_overlaps *overlaps = &packs->overlaps;
    const fd_pencil *pencil = &packs->pencils[block];
    const int lanes = packs->shape.lanes;
    const int number = overlaps->count++;
    const bool is_kept =
        number < last_count && overlaps->hashes[number] == pencil->overlap_hash &&
        (pencil->overlap_hash != 0 || (pencil->same_overlap && overlaps->owners[number] == block));
    bool *is_stale = &overlaps->is_stale[number / lanes];
    *is_stale = !is_kept || (number % lanes > 0 && *is_stale);
    overlaps->owners[number] = block;
    overlaps->hashes[number] = pencil->overlap_hash;
    return number;
}

/* `table` has zeros at `mask` + 1 places, more than there are blocks. It gets the numbers from 1,
 * each at the first free place from its hash on. */
static void number_overlaps(fd_packs *packs, int *table, uint64_t mask)
{
    fd_overlaps *overlaps = &packs->overlaps;
    const int last_count = overlaps->count;
    overlaps->count = 0;
    for (int block = 0; block < packs->base.shape.blocks; block++) {
        const uint64_t hash = packs->pencils[block].overlap_hash;
        if (hash == 0) {
            overlaps->of_block[block] = add_overlap(packs, last_count, block);
            continue;
        }
        uint64_t place = hash & mask;
        while (table[place] > 0 && overlaps->hashes[table[place] - 1] != hash) {
            place = (place + 1) & mask;
        }
        if (table[place] == 0) {
            table[place] = 1 + add_overlap(packs, last_count, block);
        }
        overlaps->of_block[block] = table[place] - 1;
    }
    if (overlaps->count != last_count) { /* the last pack's spare lanes repeat another S */
        overlaps->is_stale[(overlaps->count - 1) / packs->shape.lanes] = true;
    }
}

static fdgpu_status list_overlaps(fd_packs *packs)
{
    fdgpu_solver *solver = packs->base.solver;
    fd_overlaps *overlaps = &packs->overlaps;
    const int blocks = packs->base.shape.blocks;
    if (!overlaps->of_block) {
        overlaps->of_block = fd_allocate(solver, blocks, sizeof *overlaps->of_block, purpose);
        overlaps->owners = fd_allocate(solver, blocks, sizeof *overlaps->owners, purpose);
        overlaps->hashes = fd_allocate(solver, blocks, sizeof *overlaps->hashes, purpose);
        overlaps->is_stale =
            fd_allocate(solver, fd_packs_for(packs->shape, blocks), sizeof(bool), purpose);
    }
    int64_t places = 2;
    while (places < 2 * (int64_t)blocks) {
        places *= 2;
    }
    int *table = fd_allocate_zeroed(solver, places, sizeof *table, purpose);
    const bool has_room =
        table && overlaps->of_block && overlaps->owners && overlaps->hashes && overlaps->is_stale;
    if (has_room) {
        number_overlaps(packs, table, (uint64_t)places - 1);
    }
    free(table);
    return has_room ? FDGPU_OK : FDGPU_ERROR_MEMORY;
}

static fdgpu_status reserve_factors(fd_packs *packs)
{
    fd_overlaps *overlaps = &packs->overlaps;
    const int count = fd_packs_for(packs->shape, overlaps->count);
    if (overlaps->capacity >= count) {
        return FDGPU_OK;
    }
    free(overlaps->factors);
    overlaps->factors = NULL;
    overlaps->capacity = count;
    for (int pack = 0; pack < count; pack++) {
        overlaps->is_stale[pack] = true;
    }
    const int64_t length = count * fd_factor_length(packs->shape);
    const double bytes = (double)length * sizeof(double) + fd_packs_missing_bytes(packs);
    FD_TRY(fd_require_memory(packs->base.solver, bytes, "the band engine"));
    overlaps->factors = fd_allocate(packs->base.solver, length, sizeof(double), purpose);
    fd_touch_pages(overlaps->factors, length, sizeof(double));
    return overlaps->factors ? FDGPU_OK : FDGPU_ERROR_MEMORY;
}

static void factor_pack(const fd_packs *packs, int pack, const fd_pack_scratch *scratch,
                        void *context)
{
    (void)context;
    const fd_pack_shape shape = packs->shape;
    const fd_overlaps *overlaps = &packs->overlaps;
    if (!overlaps->is_stale[pack]) {
        return;
    }
    double *factor = factor_at(packs, pack);
    const fdgpu_matrix *given[FD_MOST_LANES];
    for (int lane = 0; lane < shape.lanes; lane++) {
        given[lane] =
            packs->pencils[overlaps->owners[fd_block_at(shape, pack, lane, overlaps->count)]]
                .overlap;
    }
    fd_pack_read(packs->kernels, &scratch->room, given, factor + fd_factor_start(shape));
    packs->kernels->factor(&scratch->room, factor);
}

static double fact_for(const fd_packs *packs, int block, int fact)
{
    const int number = packs->overlaps.of_block[block];
    const int lanes = packs->shape.lanes;
    return fd_fact_of(packs->shape, factor_at(packs, number / lanes), fact, number % lanes);
}

fdgpu_status fd_overlaps_update(fd_packs *packs, fd_loaded *loaded)
{
    const fd_pack_shape shape = packs->shape;
    const fd_overlaps *overlaps = &packs->overlaps;
    FD_TRY(list_overlaps(packs));
    FD_TRY(reserve_factors(packs));
    const int count = fd_packs_for(shape, overlaps->count);
    const bool has_stale = memchr(overlaps->is_stale, true, (size_t)count) != NULL;
    if (has_stale) {
        FD_TRY(fd_packs_run(packs, (fd_pack_step){.name = "factor S",
                                                  .stage = "factoring S",
                                                  .count = count,
                                                  .seconds = fd_cubic_seconds(packs, 2.0 / 3),
                                                  .run = factor_pack}));
    }
    const int blocks = packs->base.shape.blocks;
    int refused = blocks;
#pragma omp parallel for reduction(min : refused) if (blocks >= FD_THREADED_BLOCKS)
    for (int block = 0; block < blocks; block++) {
        const double inverse_norm = fact_for(packs, block, FD_INVERSE_NORM);
        if (fact_for(packs, block, FD_BROKEN_ROW) > 0 || !isfinite(inverse_norm)) {
            refused = block < refused ? block : refused;
        } else {
            loaded[block].inverse_norm = inverse_norm;
            loaded[block].inverse_trace = fact_for(packs, block, FD_INVERSE_TRACE);
        }
    }
    if (refused < blocks) {
        return fd_refuse_overlap(packs->base.solver,
                                 (int64_t)fact_for(packs, refused, FD_BROKEN_ROW));
    }
    return has_stale ? fd_packs_check(packs) : FDGPU_OK;
}

static void gather(const double *const *sources, int lanes, int64_t start, int64_t length,
                   double *room)
{
    for (int lane = 0; lane < lanes; lane++) {
        for (int64_t k = start; k < start + length; k += lanes) {
            room[k + lane] = sources[lane][k];
        }
    }
}

const double *fd_factors_of(const fd_packs *packs, int pack, double *room)
{
    const fd_pack_shape shape = packs->shape;
    const fd_overlaps *overlaps = &packs->overlaps;
    const int lanes = shape.lanes;
    const int first = overlaps->of_block[(int64_t)pack * lanes] / lanes;
    const double *sources[FD_MOST_LANES];
    bool is_in_place = true;
    for (int lane = 0; lane < lanes; lane++) {
        const int number =
            overlaps->of_block[fd_block_at(shape, pack, lane, packs->base.shape.blocks)];
        sources[lane] = factor_at(packs, number / lanes) + number % lanes;
        is_in_place = is_in_place && number == fd_block_at(shape, first, lane, overlaps->count);
    }
    if (is_in_place) {
        return factor_at(packs, first);
    }
    gather(sources, lanes, 0, fd_factor_start(shape), room);
    for (int64_t row = 0; row < shape.size; row++) {
        gather(sources, lanes, fd_factor_start(shape) + row * shape.stride,
               fd_column_start(shape, row + 1), room);
    }
    return room;
}
