/* From listed entries to the lower triangle by columns. A counting sort gives each column two runs
 * of keys, for the entries below the diagonal and for the mirror images of those above. Files in
 * row or column order leave the runs sorted. Merging the two meets each entry with its mirror. */
#include <omp.h>
#include <string.h>

#include "base/memory.h"
#include "io/hermitian.h"
#include "matrix/matrix.h"

/* Columns that a thread takes at a time: few enough to balance a dense triangle. */
enum { COLUMNS_AT_A_TIME = 64 };

/* How many entries ahead memory is fetched: in an unsorted file each is a miss in the cache. */
enum { LOOK_AHEAD = 32 };

typedef struct {
    fd_listing *listing;
    int64_t run_count;
    int share_count;  /* of the listing, each counted and scattered by one thread */
    uint32_t *places; /* for each share and run, the next free key; in the end the run's end */
    uint64_t *keys;   /* the row, then the entry's number, so that duplicates keep their order */
    fd_agreement found;
} sorting;

static int64_t run_of(const fd_listing *listing, uint64_t position)
{
    const int64_t row = fd_high(position);
    const int64_t column = fd_low(position);
    return 2 * ((row < column ? row : column) - listing->index_base) + (row < column);
}

static int64_t share_start(const sorting *sort, int share)
{
    return sort->listing->count * share / sort->share_count;
}

static int64_t run_start(const sorting *sort, int64_t run)
{
    return run > 0 ? sort->places[(sort->share_count - 1) * sort->run_count + run - 1] : 0;
}

static double complex value_of(const fd_listing *listing, int64_t entry)
{
    return fd_load(listing->values + entry * fd_width(listing->is_complex), listing->is_complex);
}

static void count_runs(sorting *sort)
{
    const fd_listing *listing = sort->listing;
    bool has_lower = false;
    bool has_upper = false;
#pragma omp parallel for reduction(|| : has_lower, has_upper) if (sort->share_count > 1)
    for (int share = 0; share < sort->share_count; share++) {
        uint32_t *counts = sort->places + share * sort->run_count;
        memset(counts, 0, (size_t)sort->run_count * sizeof *counts);
        const int64_t end = share_start(sort, share + 1);
        for (int64_t entry = share_start(sort, share); entry < end; entry++) {
            const uint64_t position = listing->positions[entry];
            const bool is_set = value_of(listing, entry) != 0;
            has_lower |= is_set & (fd_high(position) > fd_low(position));
            has_upper |= is_set & (fd_high(position) < fd_low(position));
            counts[run_of(listing, position)]++;
        }
    }
    sort->found = (fd_agreement){.has_lower = has_lower, .has_upper = has_upper};
    uint32_t total = 0;
    for (int64_t run = 0; run < sort->run_count; run++) {
        for (int share = 0; share < sort->share_count; share++) {
            const uint32_t count = sort->places[share * sort->run_count + run];
            sort->places[share * sort->run_count + run] = total;
            total += count;
        }
    }
}

static void scatter_keys(const sorting *sort)
{
    const fd_listing *listing = sort->listing;
#pragma omp parallel for if (sort->share_count > 1)
    for (int share = 0; share < sort->share_count; share++) {
        uint32_t *places = sort->places + share * sort->run_count;
        const int64_t end = share_start(sort, share + 1);
        for (int64_t entry = share_start(sort, share); entry < end; entry++) {
            if (entry + LOOK_AHEAD + LOOK_AHEAD < end) {
                const uint64_t *ahead = listing->positions + entry + LOOK_AHEAD;
                __builtin_prefetch(places + run_of(listing, ahead[LOOK_AHEAD]));
                __builtin_prefetch(sort->keys + places[run_of(listing, ahead[0])]);
            }
            const uint64_t position = listing->positions[entry];
            const uint32_t row =
                fd_high(position) > fd_low(position) ? fd_high(position) : fd_low(position);
            sort->keys[places[run_of(listing, position)]++] =
                fd_pack(row - listing->index_base, (uint32_t)entry);
        }
    }
}

/* A merge sort of distinct keys. */
static void sort_keys(uint64_t *keys, uint64_t *scratch, int64_t count)
{
    enum { FEW = 16 };
    int64_t sorted = 1;
    while (sorted < count && keys[sorted - 1] < keys[sorted]) {
        sorted++;
    }
    if (sorted >= count) {
        return;
    }
    if (count <= FEW) { /* by rank, which has no branch to mispredict */
        memcpy(scratch, keys, (size_t)count * sizeof *keys);
        for (int64_t i = 0; i < count; i++) {
            int64_t rank = 0;
            for (int64_t j = 0; j < count; j++) {
                rank += scratch[j] < scratch[i];
            }
            keys[rank] = scratch[i];
        }
        return;
    }
    const int64_t half = count / 2;
    sort_keys(keys, scratch, half);
    sort_keys(keys + half, scratch, count - half);
    memcpy(scratch, keys, (size_t)half * sizeof *keys);
    int64_t left = 0;
    for (int64_t right = half; left < half && right < count;) {
        const bool takes_left = scratch[left] < keys[right];
        keys[left + right - half] = takes_left ? scratch[left] : keys[right];
        left += takes_left;
        right += !takes_left;
    }
    memcpy(keys + count - (half - left), scratch + left, (size_t)(half - left) * sizeof *keys);
}

typedef struct {
    const uint64_t *next;
    const uint64_t *end;
} cursor;

static cursor open_run(const sorting *sort, int64_t run)
{
    return (cursor){sort->keys + run_start(sort, run), sort->keys + run_start(sort, run + 1)};
}

/* UINT32_MAX when both runs are used up. */
static uint32_t next_row(cursor lower, cursor upper)
{
    const uint32_t below = lower.next < lower.end ? fd_high(*lower.next) : UINT32_MAX;
    const uint32_t above = upper.next < upper.end ? fd_high(*upper.next) : UINT32_MAX;
    return below < above ? below : above;
}

static bool is_at(cursor run, uint32_t row)
{
    return run.next < run.end && fd_high(*run.next) == row;
}

/* Returns the number of rows that the column has. The positions are spent, and serve as scratch. */
static int64_t sort_column(const sorting *sort, int64_t column)
{
    for (int64_t run = 2 * column; run < 2 * column + 2; run++) {
        const int64_t start = run_start(sort, run);
        sort_keys(sort->keys + start, sort->listing->positions + start,
                  run_start(sort, run + 1) - start);
    }
    cursor lower = open_run(sort, 2 * column);
    cursor upper = open_run(sort, 2 * column + 1);
    int64_t count = 0;
    uint32_t previous = UINT32_MAX;
    for (uint32_t row; (row = next_row(lower, upper)) != UINT32_MAX; previous = row) {
        count += row != previous;
        lower.next += is_at(lower, row);
        upper.next += is_at(upper, row);
    }
    return count;
}

/* Sums a run's entries in a row, and gives the first one's number, or -1. */
static inline int64_t take_row(const fd_listing *listing, cursor *run, uint32_t row,
                               double complex *sum)
{
    if (!is_at(*run, row)) {
        return -1;
    }
    __builtin_prefetch(listing->values +
                       fd_low(run->next[LOOK_AHEAD]) * fd_width(listing->is_complex));
    const int64_t first = fd_low(*run->next++);
    *sum = value_of(listing, first);
    while (is_at(*run, row)) {
        *sum += value_of(listing, fd_low(*run->next++));
    }
    return first;
}

static void fill_column(const sorting *sort, int64_t column, const fdgpu_matrix *matrix,
                        fd_agreement *found)
{
    const fd_listing *listing = sort->listing;
    cursor lower = open_run(sort, 2 * column);
    cursor upper = open_run(sort, 2 * column + 1);
    for (int64_t k = matrix->starts[column]; k < matrix->starts[column + 1]; k++) {
        const uint32_t row = next_row(lower, upper);
        fd_couple couple = {.row = row, .column = column};
        couple.lower_entry = take_row(listing, &lower, row, &couple.lower);
        couple.upper_entry = take_row(listing, &upper, row, &couple.upper);
        ((int32_t *)matrix->indices)[k] = (int32_t)row;
        fd_store(matrix->values + k * fd_width(listing->is_complex), listing->is_complex,
                 fd_reconcile(listing, &couple, found));
    }
}

static fdgpu_status fill_matrix(sorting *sort, int64_t *starts, fdgpu_matrix *matrix)
{
    const fd_listing *listing = sort->listing;
    fdgpu_solver *solver = listing->source->solver;
    const int64_t size = listing->size;
#pragma omp parallel for schedule(dynamic,                                                         \
                                  COLUMNS_AT_A_TIME) if (listing->count >= FD_THREADED_PASS)
    for (int64_t column = 0; column < size; column++) {
        starts[column + 1] = sort_column(sort, column);
    }
    starts[0] = 0;
    for (int64_t column = 0; column < size; column++) {
        starts[column + 1] += starts[column];
    }
    matrix->indices = fd_allocate(solver, starts[size], sizeof(int32_t), "a sparse matrix");
    matrix->values = fd_allocate(solver, starts[size] * fd_width(listing->is_complex),
                                 sizeof(double), "a sparse matrix");
    if (!matrix->indices || !matrix->values) {
        return FDGPU_ERROR_MEMORY;
    }
    fd_agreement total = sort->found;
#pragma omp parallel if (listing->count >= FD_THREADED_PASS)
    {
        fd_agreement found = sort->found;
#pragma omp for schedule(dynamic, COLUMNS_AT_A_TIME) nowait
        for (int64_t column = 0; column < size; column++) {
            fill_column(sort, column, matrix, &found);
        }
#pragma omp critical(fd_agreement)
        fd_merge_agreement(&total, &found);
    }
    return fd_judge_agreement(listing, &total);
}

/* Each share has its own counts, so they must be small beside the entries. */
static int choose_shares(const fd_listing *listing)
{
    const int64_t most =
        listing->count < FD_THREADED_PASS ? 1 : 2 + listing->count / listing->size / 4;
    return most < omp_get_max_threads() ? (int)most : omp_get_max_threads();
}

fdgpu_status fd_assemble_sparse(fd_listing *listing, fdgpu_matrix **matrix)
{
    fdgpu_solver *solver = listing->source->solver;
    FD_TRY(fd_matrix_create(solver, listing->is_complex ? FDGPU_COMPLEX : FDGPU_REAL, FDGPU_CSC,
                            listing->size, matrix));
    sorting sort = {
        .listing = listing, .run_count = 2 * listing->size, .share_count = choose_shares(listing)};
    int64_t *starts = fd_allocate(solver, listing->size + 1, sizeof *starts, "a sparse matrix");
    (*matrix)->starts = starts;
    (*matrix)->triangle = FDGPU_LOWER;
    sort.places = fd_allocate(solver, sort.share_count * sort.run_count, sizeof *sort.places,
                              "sorting entries");
    sort.keys =
        fd_allocate(solver, listing->count + LOOK_AHEAD, sizeof *sort.keys, "sorting entries");
    fdgpu_status status = FDGPU_ERROR_MEMORY;
    if (starts && sort.places && sort.keys) {
        memset(sort.keys + listing->count, 0, LOOK_AHEAD * sizeof *sort.keys);
        count_runs(&sort);
        scatter_keys(&sort);
        status = fill_matrix(&sort, starts, *matrix);
    }
    free(sort.places);
    free(sort.keys);
    return status;
}
