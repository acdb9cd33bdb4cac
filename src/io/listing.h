/* A matrix as a file lists it: in any order, with duplicates, and not yet known to be Hermitian. */
#ifndef FD_IO_LISTING_H
#define FD_IO_LISTING_H

#include "base/view.h"
#include "io/source.h"

/* An entry's number must fit in half a sort key. */
#define FD_MOST_ENTRIES ((int64_t)UINT32_MAX)
#define FD_LARGEST_SIZE ((int64_t)INT32_MAX - 1)

typedef enum {
    FD_GENERAL,   /* both triangles, by the banner */
    FD_BOTH,      /* both triangles, by the format */
    FD_UNSTATED,  /* no banner: one triangle, or both */
    FD_SYMMETRIC, /* any entry stands for its mirror image too */
    FD_HERMITIAN
} fd_symmetry;

typedef struct {
    fd_source *source;
    int64_t size;
    bool is_complex;
    bool is_array; /* values alone, by columns: all of them, or the lower triangle */
    fd_symmetry symmetry;
    uint32_t index_base;

    int64_t count;
    int64_t capacity;
    uint64_t *positions; /* see fd_pack */
    double *values;
    uint32_t *lines; /* where each entry stands; 0 if unknown */
} fd_listing;

static inline uint64_t fd_pack(uint32_t high, uint32_t low)
{
    return (uint64_t)high << 32 | low;
}

/* The row and the column of a position. */
static inline uint32_t fd_high(uint64_t packed)
{
    return (uint32_t)(packed >> 32);
}

static inline uint32_t fd_low(uint64_t packed)
{
    return (uint32_t)packed;
}

/* Makes the first room, for the entries that `line` promises, if they and the matrix fit in memory
 * and within the limits. Sizes are doubles, as a file may promise anything. */
fdgpu_status fd_listing_promise(fd_listing *listing, int64_t line, double size, double count);

/* Makes room for `count` entries in all. */
fdgpu_status fd_listing_reserve(fd_listing *listing, int64_t line, int64_t count);
void fd_listing_free(fd_listing *listing);

/* The formats. */
bool fd_is_elsi(const fd_source *source);
fdgpu_status fd_read_elsi(fd_listing *listing);
fdgpu_status fd_read_market(fd_listing *listing);

/* The Hermitian matrix of a listing, which is spoilt. Free `matrix` even after a failure. */
fdgpu_status fd_assemble_sparse(fd_listing *listing, fdgpu_matrix **matrix);
fdgpu_status fd_assemble_dense(fd_listing *listing, fdgpu_matrix **matrix);

#endif
