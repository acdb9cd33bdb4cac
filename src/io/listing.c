#include "io/listing.h"

#include <inttypes.h>
#include <stdio.h>

#include "base/memory.h"

/* The listing, its sort and the matrix exist together for a moment. What is held is not counted. */
static double bytes_to_read(const fd_listing *listing, double size, double count)
{
    const double value = 8 * (double)fd_width(listing->is_complex);
    const double added = count - (double)listing->capacity;
    if (listing->is_array) {
        return added * (value + 4) + (count < size * size ? size * size * value : 0);
    }
    return added * (value + 12) + count * (value + 14) + size * 24;
}

static fdgpu_status require(const fd_listing *listing, int64_t line, double size, double count)
{
    char purpose[128];
    snprintf(purpose, sizeof purpose, "a matrix of size %.15g with %.15g entries", size, count);
    FD_TRY(fd_source_require(listing->source, line, bytes_to_read(listing, size, count), purpose));
    if (size > (double)FD_LARGEST_SIZE || count > (double)FD_MOST_ENTRIES) {
        return FD_REFUSE(listing->source, line,
                         "%s is past the limits of %" PRId64 " rows and %" PRId64 " entries",
                         purpose, FD_LARGEST_SIZE, FD_MOST_ENTRIES);
    }
    return FDGPU_OK;
}

/* After a failure, which `has_failed` remembers, the block is the old one. */
static void *resize(const fd_listing *listing, void *block, int64_t count, size_t item_size,
                    bool *has_failed)
{
    fdgpu_solver *solver = listing->source->solver;
    const char *purpose = "the entries of a file";
    void *moved = block ? fd_reallocate(solver, block, count, item_size, purpose)
                        : fd_allocate(solver, count, item_size, purpose);
    *has_failed |= !moved;
    return moved ? moved : block;
}

static fdgpu_status set_capacity(fd_listing *listing, int64_t capacity)
{
    bool has_failed = false;
    const size_t value_size = (size_t)fd_width(listing->is_complex) * sizeof(double);
    listing->values = resize(listing, listing->values, capacity, value_size, &has_failed);
    if (listing->has_lines) {
        listing->lines = resize(listing, listing->lines, capacity, sizeof(uint32_t), &has_failed);
    }
    if (!listing->is_array) {
        listing->positions =
            resize(listing, listing->positions, capacity, sizeof(uint64_t), &has_failed);
    }
    listing->capacity = capacity;
    return has_failed ? FDGPU_ERROR_MEMORY : FDGPU_OK;
}

fdgpu_status fd_listing_promise(fd_listing *listing, int64_t line, double size, double count)
{
    FD_TRY(require(listing, line, size, count));
    listing->size = (int64_t)size;
    return set_capacity(listing, (int64_t)count);
}

fdgpu_status fd_listing_reserve(fd_listing *listing, int64_t line, int64_t count)
{
    if (count <= listing->capacity) {
        return FDGPU_OK;
    }
    FD_TRY(require(listing, line, (double)listing->size, (double)count));
    const int64_t ample = count + count / 4;
    return set_capacity(listing, ample < FD_MOST_ENTRIES ? ample : FD_MOST_ENTRIES);
}

fdgpu_status fd_listing_widen(fd_listing *listing)
{
    listing->is_complex = true;
    FD_TRY(require(listing, 0, (double)listing->size, (double)listing->capacity));
    return set_capacity(listing, listing->capacity);
}

void fd_listing_free(fd_listing *listing)
{
    free(listing->positions);
    free(listing->values);
    free(listing->lines);
}
