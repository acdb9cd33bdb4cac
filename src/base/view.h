/* A column-major block of real or complex numbers, so that dense code is written once for both. */
#ifndef FD_BASE_VIEW_H
#define FD_BASE_VIEW_H

#include <stdbool.h>
#include <stdint.h>

typedef struct {
    double *data;
    int64_t rows;
    int64_t columns;
    int64_t stride; /* between columns, in entries */
    bool is_complex;
} fd_view;

/* How a view enters a product. The adjoint of a real view is its transpose. */
typedef enum { FD_PLAIN, FD_ADJOINT, FD_TRANSPOSE } fd_op;
typedef enum { FD_LEFT, FD_RIGHT } fd_hand;

/* Doubles in one entry. */
static inline int64_t fd_width(bool is_complex)
{
    return is_complex ? 2 : 1;
}

/* The columns of op(A), which a product op(A) B sums over. */
static inline int64_t fd_inner_size(fd_op op, fd_view a)
{
    return op == FD_PLAIN ? a.columns : a.rows;
}

static inline fd_view fd_packed_view(double *data, int64_t rows, int64_t columns, bool is_complex)
{
    const fd_view view = {data, rows, columns, rows > 0 ? rows : 1, is_complex};
    return view;
}

static inline double *fd_entry(fd_view view, int64_t row, int64_t column)
{
    return view.data + (row + column * view.stride) * fd_width(view.is_complex);
}

static inline fd_view fd_subview(fd_view view, int64_t row, int64_t column, int64_t rows,
                                 int64_t columns)
{
    const fd_view part = {fd_entry(view, row, column), rows, columns, view.stride, view.is_complex};
    return part;
}

/* The doubles in a cache line, and the lines in a small page. */
enum { FD_LINE_DOUBLES = 8, FD_PAGE_LINES = 64 };

/* An odd number of cache lines, so that a tile's columns fall into different sets of the cache. One
 * line more than whole pages is 3% slower on Skylake. */
static inline int64_t fd_padded_stride(int64_t rows, bool is_complex)
{
    const int64_t line = FD_LINE_DOUBLES / fd_width(is_complex);
    const int64_t lines = (rows + line - 1) / line | 1;
    return (lines > 1 && lines % FD_PAGE_LINES == 1 ? lines + 4 : lines) * line;
}

#endif
