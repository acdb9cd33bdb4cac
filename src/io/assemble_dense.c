/* From the values of an array file to a dense Hermitian matrix. */
#include "base/memory.h"
#include "io/hermitian.h"
#include "matrix/matrix.h"

/* Columns taken together, so that reading their mirror image uses whole cache lines, and how
 * far ahead those are fetched. */
enum { STRIP = 8, ROWS_AHEAD = 16 };

static bool has_triangle(fd_view a, bool is_upper)
{
    for (int64_t j = 0; j < a.columns; j++) {
        for (int64_t i = is_upper ? 0 : j + 1; i < (is_upper ? j : a.rows); i++) {
            if (fd_get(a, i, j) != 0) {
                return true;
            }
        }
    }
    return false;
}

static void reconcile_strip(const fd_listing *listing, fd_view a, int64_t first,
                            fd_agreement *found)
{
    for (int64_t i = first; i < a.rows; i++) {
        if (i + ROWS_AHEAD < a.rows) {
            __builtin_prefetch(fd_entry(a, first + STRIP - 1, i + ROWS_AHEAD));
        }
        for (int64_t j = first; j < first + STRIP && j <= i; j++) {
            const int64_t p = listing->is_by_rows ? j : i; /* entry (i, j) is listed at (p, q) */
            const int64_t q = listing->is_by_rows ? i : j;
            const fd_couple couple = {
                i, j, fd_get(a, p, q), fd_get(a, q, p), p + q * a.rows, q + p * a.rows};
            fd_put(a, i, j, fd_reconcile(listing, &couple, found));
        }
    }
}

static fd_agreement reconcile_square(const fd_listing *listing, fd_view a)
{
    const fd_agreement start = {.has_lower = has_triangle(a, listing->is_by_rows),
                                .has_upper = has_triangle(a, !listing->is_by_rows)};
    fd_agreement total = start;
#pragma omp parallel if (listing->count >= FD_THREADED_PASS)
    {
        fd_agreement found = start;
#pragma omp for schedule(dynamic, 8) nowait
        for (int64_t first = 0; first < a.columns; first += STRIP) {
            reconcile_strip(listing, a, first, &found);
        }
#pragma omp critical(fd_agreement)
        fd_merge_agreement(&total, &found);
    }
    return total;
}

static fd_agreement unpack_triangle(const fd_listing *listing, fd_view a)
{
    fd_agreement found = {.has_lower = true};
    const double *values = listing->values;
    int64_t entry = 0;
    for (int64_t j = 0; j < a.columns; j++) {
        for (int64_t i = j; i < a.rows; i++, entry++) {
            const double complex value =
                fd_load(values + entry * fd_width(a.is_complex), a.is_complex);
            const fd_couple couple = {i, j,     listing->is_by_rows && i > j ? conj(value) : value,
                                      0, entry, -1};
            fd_put(a, i, j, fd_reconcile(listing, &couple, &found));
        }
    }
    return found;
}

fdgpu_status fd_assemble_dense(fd_listing *listing, fdgpu_matrix **matrix)
{
    fdgpu_solver *solver = listing->source->solver;
    const int64_t size = listing->size;
    const bool is_square = listing->count == size * size;
    FD_TRY(fd_matrix_create(solver, listing->is_complex ? FDGPU_COMPLEX : FDGPU_REAL, FDGPU_DENSE,
                            size, matrix));
    if (is_square) {
        (*matrix)->values = listing->values;
        listing->values = NULL;
    } else {
        (*matrix)->values = fd_allocate(solver, size * size * fd_width(listing->is_complex),
                                        sizeof(double), "a dense matrix");
    }
    if (!(*matrix)->values) {
        return FDGPU_ERROR_MEMORY;
    }
    const fd_view a = fd_matrix_view(*matrix);
    const fd_agreement found = (is_square ? reconcile_square : unpack_triangle)(listing, a);
    fd_mirror(a);
    return fd_judge_agreement(listing, &found);
}
