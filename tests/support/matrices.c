#include "support/matrices.h"

#include "support/check.h"
#include "support/oracle.h"
#include "support/random.h"

square zero_square(int size)
{
    return (square){size, test_array((int64_t)size * size, sizeof(double complex))};
}

square copy_square(square a)
{
    const square copy = zero_square(a.size);
    memcpy(copy.at, a.at, sizeof *a.at * a.size * a.size);
    return copy;
}

void set_pair(square a, int i, int j, double complex value)
{
    AT(a, j, i) = conj(value);
    AT(a, i, j) = i == j ? creal(value) : value;
}

square random_hermitian(uint64_t *seed, int size, bool is_complex, double fill)
{
    const square a = zero_square(size);
    const double scale = 1 / sqrt(1 + fill * size);
    for (int j = 0; j < size; j++) {
        for (int i = j; i < size; i++) {
            if (i == j || random_uniform(seed, 0, 1) < fill) {
                const double real = random_uniform(seed, -scale, scale);
                set_pair(a, i, j,
                         real + (is_complex ? random_uniform(seed, -scale, scale) * I : 0));
            }
        }
    }
    return a;
}

square random_overlap(uint64_t *seed, int size, bool is_complex, double fill, double condition)
{
    const square a = random_hermitian(seed, size, is_complex, fill);
    const spectrum exact = diagonalise(a, (square){size, NULL});
    const double width = fmax(exact.levels[size - 1] - exact.levels[0], 0.1);
    for (int j = 0; j < size; j++) {
        AT(a, j, j) += width / condition - exact.levels[0];
        for (int i = 0; i < size; i++) {
            AT(a, i, j) /= width;
        }
    }
    free_spectrum(exact);
    return a;
}

storage random_storage(uint64_t *seed, bool is_complex)
{
    storage form = {.is_complex = is_complex};
    form.layout = (fdgpu_layout)random_below(seed, 3);
    form.triangle = (fdgpu_triangle)random_below(seed, 3);
    form.index_base = random_below(seed, 2);
    return form;
}

static bool in_triangle(fdgpu_triangle triangle, int i, int j)
{
    return triangle == FDGPU_FULL || (triangle == FDGPU_LOWER ? i >= j : i <= j);
}

fdgpu_matrix *store(square a, storage form)
{
    if (!a.at) {
        return NULL;
    }
    const int64_t width = form.is_complex ? 2 : 1;
    const int64_t stride = a.size + 3;
    const bool is_dense = form.layout == FDGPU_DENSE;
    double *values = test_array(stride * a.size * width, sizeof *values);
    int64_t *starts = test_array(a.size + 1, sizeof *starts);
    int32_t *indices = test_array(is_dense ? 0 : stride * a.size, sizeof *indices);
    for (int64_t k = 0; k < stride * a.size * width; k++) {
        values[k] = NAN;
    }
    int64_t stored = 0;
    starts[0] = form.index_base;
    for (int line = 0; line < a.size; line++) {
        for (int index = 0; index < a.size; index++) {
            const int i = form.layout == FDGPU_CSR ? line : index;
            const int j = form.layout == FDGPU_CSR ? index : line;
            if (in_triangle(form.triangle, i, j) && (is_dense || AT(a, i, j) != 0)) {
                memcpy(values + (is_dense ? i + j * stride : stored) * width, &AT(a, i, j),
                       width * sizeof *values);
                indices[is_dense ? 0 : stored++] = index + form.index_base;
            }
        }
        starts[line + 1] = stored + form.index_base;
    }
    fdgpu_matrix *matrix = test_array(1, sizeof *matrix);
    *matrix = fdgpu_sparse(form.is_complex ? FDGPU_COMPLEX : FDGPU_REAL, form.layout, a.size,
                           starts, indices, values, form.index_base);
    matrix->triangle = form.triangle;
    matrix->leading_dimension = stride;
    return matrix;
}

void free_stored(fdgpu_matrix *matrix)
{
    if (matrix) {
        free(matrix->values);
        free((void *)matrix->indices);
        free((void *)matrix->starts);
        free(matrix);
    }
}

typedef void entry_visitor(square a, int i, int j, double complex value, double *worst);

static double visit_entries(const fdgpu_matrix *matrix, square a, entry_visitor *visit)
{
    const bool is_dense = matrix->layout == FDGPU_DENSE;
    const int base = matrix->index_base;
    double worst = 0;
    for (int line = 0; line < matrix->size; line++) {
        const int64_t first =
            is_dense ? line * matrix->leading_dimension : matrix->starts[line] - base;
        const int64_t end = is_dense ? first + matrix->size : matrix->starts[line + 1] - base;
        for (int64_t k = first; k < end; k++) {
            const int index = is_dense ? (int)(k - first) : matrix->indices[k] - base;
            const int i = matrix->layout == FDGPU_CSR ? line : index;
            const int j = matrix->layout == FDGPU_CSR ? index : line;
            if (in_triangle(matrix->triangle, i, j)) {
                visit(a, i, j,
                      matrix->scalar == FDGPU_REAL
                          ? matrix->values[k]
                          : matrix->values[2 * k] + matrix->values[2 * k + 1] * I,
                      &worst);
            }
        }
    }
    return worst;
}

static void compare_entry(square a, int i, int j, double complex value, double *worst)
{
    const double difference = cabs(value - AT(a, i, j));
    *worst = isnan(*worst) || difference < *worst ? *worst : difference;
}

static void copy_entry(square a, int i, int j, double complex value, double *worst)
{
    (void)worst;
    set_pair(a, i, j, value);
}

double largest_difference(const fdgpu_matrix *matrix, square a)
{
    return visit_entries(matrix, a, compare_entry);
}

square to_square(const fdgpu_matrix *matrix)
{
    const square a = zero_square((int)matrix->size);
    visit_entries(matrix, a, copy_entry);
    return a;
}
