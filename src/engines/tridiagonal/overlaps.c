/* Each distinct S is factored once, and kept for as long as it stays the same. */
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

static fd_lanes *factor_at(const fd_packs *packs, int pack)
{
    return packs->overlaps.factors + pack * fd_factor_length(packs->shape);
}

/* Gives the block's S the next number. What had that number last time may still serve. */
static int add_overlap(fd_overlaps *overlaps, int last_count, int block, const fd_pencil *pencil)
{
    const int number = overlaps->count++;
    const bool is_kept =
        number < last_count && overlaps->hashes[number] == pencil->overlap_hash &&
        (pencil->overlap_hash != 0 || (pencil->same_overlap && overlaps->owners[number] == block));
    bool *is_stale = &overlaps->is_stale[number / FD_LANES];
    *is_stale = !is_kept || (number % FD_LANES > 0 && *is_stale);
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
        const fd_pencil *pencil = &packs->pencils[block];
        const uint64_t hash = pencil->overlap_hash;
        if (hash == 0) {
            overlaps->of_block[block] = add_overlap(overlaps, last_count, block, pencil);
            continue;
        }
        uint64_t place = hash & mask;
        while (table[place] > 0 && overlaps->hashes[table[place] - 1] != hash) {
            place = (place + 1) & mask;
        }
        if (table[place] == 0) {
            table[place] = 1 + add_overlap(overlaps, last_count, block, pencil);
        }
        overlaps->of_block[block] = table[place] - 1;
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
        overlaps->is_stale = fd_allocate(solver, fd_packs_for(blocks), sizeof(bool), purpose);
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
    const int count = fd_packs_for(overlaps->count);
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
    const double bytes = (double)length * sizeof(fd_lanes) + fd_packs_missing_bytes(packs);
    FD_TRY(fd_require_memory(packs->base.solver, bytes, "the band engine"));
    overlaps->factors = fd_allocate(packs->base.solver, length, sizeof(fd_lanes), purpose);
    return overlaps->factors ? FDGPU_OK : FDGPU_ERROR_MEMORY;
}

static void factor_pack(const fd_packs *packs, int pack, fd_pack_scratch scratch, void *context)
{
    (void)context;
    const fd_overlaps *overlaps = &packs->overlaps;
    if (!overlaps->is_stale[pack]) {
        return;
    }
    fd_lanes *sizes = factor_at(packs, pack);
    fd_lanes *s = sizes + fd_sizes_length(packs->shape);
    const int lanes = fd_lanes_in(pack, overlaps->count);
    if (lanes < FD_LANES) { /* where zeros break down, and leave L = I */
        memset(s, 0, (size_t)fd_triangle_length(packs->shape) * sizeof *s);
    }
    for (int lane = 0; lane < lanes; lane++) {
        const int block = overlaps->owners[pack * FD_LANES + lane];
        fd_lane_read(packs->shape, packs->pencils[block].overlap, lane, s);
    }
    fd_pack_factor(packs->shape, s, scratch.triangle, scratch.work, (fd_inverse_sizes *)sizes);
}

fdgpu_status fd_overlaps_update(fd_packs *packs, fd_loaded *loaded)
{
    const fd_overlaps *overlaps = &packs->overlaps;
    FD_TRY(list_overlaps(packs));
    FD_TRY(reserve_factors(packs));
    const int count = fd_packs_for(overlaps->count);
    if (memchr(overlaps->is_stale, true, (size_t)count)) {
        FD_TRY(fd_packs_run(packs, (fd_pack_step){.name = "factor S",
                                                  .stage = "factoring S",
                                                  .count = count,
                                                  .seconds = fd_cubic_seconds(packs, 2.0 / 3),
                                                  .run = factor_pack}));
    }
    for (int block = 0; block < packs->base.shape.blocks; block++) {
        const int lane = overlaps->of_block[block] % FD_LANES;
        const fd_inverse_sizes *sizes =
            (const fd_inverse_sizes *)factor_at(packs, overlaps->of_block[block] / FD_LANES);
        if (sizes->broken_row[lane] > 0 || !isfinite(sizes->inverse_norm[lane])) {
            return fd_refuse_overlap(packs->base.solver, (int64_t)sizes->broken_row[lane]);
        }
        loaded[block].inverse_norm = sizes->inverse_norm[lane];
        loaded[block].inverse_trace = sizes->inverse_trace[lane];
    }
    return FDGPU_OK;
}

const fd_lanes *fd_factors_of(const fd_packs *packs, int pack, fd_lanes *room)
{
    const int *numbers = packs->overlaps.of_block + (int64_t)pack * FD_LANES;
    const int lanes = fd_lanes_in(pack, packs->base.shape.blocks);
    const double *sources[FD_LANES];
    bool is_in_place = true;
    for (int lane = 0; lane < FD_LANES; lane++) {
        const int number = numbers[lane < lanes ? lane : 0];
        sources[lane] = (const double *)factor_at(packs, number / FD_LANES) + number % FD_LANES;
        is_in_place &= lane >= lanes || number == numbers[0] / FD_LANES * FD_LANES + lane;
    }
    if (is_in_place) {
        return factor_at(packs, numbers[0] / FD_LANES);
    }
    const int64_t length = fd_factor_length(packs->shape);
    for (int64_t k = 0; k < length * FD_LANES; k += FD_LANES) {
        for (int lane = 0; lane < FD_LANES; lane++) {
            ((double *)room)[k + lane] = sources[lane][k];
        }
    }
    return room;
}
