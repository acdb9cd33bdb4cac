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
    bool is_array;   /* values alone, by columns: all of them, or the lower triangle */
    bool is_by_rows; /* an array goes by rows instead, and its triangle is the upper one */
    bool has_lines;
    fd_symmetry symmetry;
    uint32_t index_base;

    int64_t count;
    int64_t capacity;
    uint64_t *positions; /* see fd_pack */
    double *values;
    uint32_t *lines; /* if `has_lines`, where each entry stands */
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

/* A line's number as `lines` holds it: 0 if it does not fit. */
static inline uint32_t fd_recorded_line(int64_t line)
{
    return line <= UINT32_MAX ? (uint32_t)line : 0;
}

/* Makes the first room, for the entries that `line` promises, if they and the matrix fit in memory
 * and within the limits. Sizes are doubles, as a file may promise anything. */
fdgpu_status fd_listing_promise(fd_listing *listing, int64_t line, double size, double count);

/* Makes room for `count` entries in all. */
fdgpu_status fd_listing_reserve(fd_listing *listing, int64_t line, int64_t count);

/* Makes a real listing complex: its values stay as the first half of the numbers. */
fdgpu_status fd_listing_widen(fd_listing *listing);
void fd_listing_free(fd_listing *listing);

/* The Hermitian matrix of a listing, which is spoilt. Free `matrix` even after a failure. */
fdgpu_status fd_assemble_sparse(fd_listing *listing, fdgpu_matrix **matrix);
fdgpu_status fd_assemble_dense(fd_listing *listing, fdgpu_matrix **matrix);

#endif
