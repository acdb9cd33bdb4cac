#include "engines/sparse/inverses.h"

#include <string.h>

#include "base/memory.h"

/* Entries whose sums stay in the first cache while all the inverses are added. */
enum { STRETCH = 1024 };

double fd_inverse_bytes(const fd_structure *structure, bool is_complex)
{
    return sizeof(double complex) * (double)(structure->entries * fd_width(is_complex));
}

fdgpu_status fd_inverses_reserve(fdgpu_solver *solver, const fd_structure *structure,
                                 bool is_complex, int count, fd_inverses *inverses)
{
    const int64_t bytes = (int64_t)fd_inverse_bytes(structure, is_complex);
    for (int i = 0; i < count; i++) {
        if (!inverses->data[i]) {
            inverses->data[i] = fd_allocate(solver, bytes, 1, "an inverse on the pattern");
        }
        if (!inverses->data[i]) {
            return FDGPU_ERROR_MEMORY;
        }
    }
    return FDGPU_OK;
}

void fd_inverses_free(fd_inverses *inverses)
{
    for (int i = 0; i < FD_MOST_INVERSES; i++) {
        free(inverses->data[i]);
    }
    free(inverses->change.data);
    *inverses = (fd_inverses){0};
}

int fd_inverses_matching(const fd_inverses *inverses, const fd_pole_sum *sum)
{
    int count = 0;
    while (count < inverses->count && count < sum->count &&
           inverses->shifts[count] == sum->shifts[count]) {
        count++;
    }
    return count;
}

/* Adds w G_ij + conj(w G_ji). */
static void add_inverse(const double *g, double complex weight, int64_t begin, int64_t end,
                        fd_values values)
{
    const double x = creal(weight);
    const double y = cimag(weight);
    double *restrict sum = values.data;
    if (values.is_complex) {
        for (int64_t k = begin; k < end; k++) {
            sum[2 * k] += x * (g[4 * k] + g[4 * k + 2]) - y * (g[4 * k + 1] + g[4 * k + 3]);
            sum[2 * k + 1] += x * (g[4 * k + 1] - g[4 * k + 3]) + y * (g[4 * k] - g[4 * k + 2]);
        }
    } else {
        for (int64_t k = begin; k < end; k++) {
            sum[k] += 2 * (x * g[2 * k] - y * g[2 * k + 1]);
        }
    }
}

void fd_inverses_sum(const fd_structure *structure, const fd_inverses *inverses,
                     const fd_pole_sum *sum, bool times_shift, fd_values values)
{
    const int64_t width = fd_width(values.is_complex);
    const int64_t entries = structure->entries;
#pragma omp parallel for if (entries >= FD_THREADED_PASS)
    for (int64_t begin = 0; begin < entries; begin += STRETCH) {
        const int64_t end = begin + STRETCH < entries ? begin + STRETCH : entries;
        memset(values.data + begin * width, 0, (size_t)((end - begin) * width) * sizeof(double));
        for (int i = 0; i < sum->count; i++) {
            add_inverse(inverses->data[i], sum->weights[i] * (times_shift ? sum->shifts[i] : 1),
                        begin, end, values);
        }
    }
}
