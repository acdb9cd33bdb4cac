/* Each kernel for the sweeps that this processor can run, against the inverse of the whole band by
 * elimination with pivoting. It needs no library, so that it runs in an emulator too. */
#include "device/cpu/band/sweep.h"

#include <complex.h>
#include <math.h>
#include <stdlib.h>

#include "base/simd.h"
#include "support/check.h"
#include "support/random.h"

enum { MOST_ROWS = 40, MOST_SHIFTS = 8 };

typedef double complex dense[MOST_ROWS][2 * MOST_ROWS];

static fd_view zeroed_view(int64_t rows, int64_t columns, bool is_complex)
{
    return fd_packed_view(test_array(2 * rows * columns, sizeof(double)), rows, columns,
                          is_complex);
}

static double complex entry_at(fd_view a, int64_t row, int64_t column)
{
    const double *entry = fd_entry(a, row, column);
    return a.is_complex ? entry[0] + entry[1] * I : entry[0];
}

/* B(i, j) for i <= j */
static double complex upper_entry(const fd_swept *swept, int64_t i, int64_t j)
{
    const int64_t b = swept->couplings.rows;
    if (i / b == j / b) {
        return i == j ? *fd_entry(swept->matrix, i, i) : conj(entry_at(swept->matrix, j, i));
    }
    return i / b + 1 == j / b ? entry_at(swept->couplings, i % b, j) : 0;
}

static fd_swept random_band(uint64_t *seed, int64_t size, int64_t b, bool is_complex)
{
    const int64_t padded = (size + b - 1) / b * b;
    fd_swept swept = {.matrix = zeroed_view(size, size, is_complex),
                      .couplings = zeroed_view(b, padded, true),
                      .diagonal = zeroed_view(b, padded * MOST_SHIFTS, true),
                      .down = zeroed_view(b, padded * MOST_SHIFTS, true),
                      .across = zeroed_view(b, padded * MOST_SHIFTS, true),
                      .terms = zeroed_view(FD_TERMS, size * MOST_SHIFTS, false),
                      .step = b * padded,
                      .term_step = FD_TERMS * size};
    swept.terms.columns = size;
    for (int64_t k = 0; k < size * size * fd_width(is_complex); k++) {
        swept.matrix.data[k] = random_uniform(seed, -1, 1);
    }
    for (int64_t k = 0; k < 2 * b * size; k++) {
        swept.couplings.data[k] = is_complex || k % 2 == 0 ? random_uniform(seed, -1, 1) : 0;
    }
    return swept;
}

/* Leaves (B - shift)^-1 in the right half, and gives the determinant. */
static double complex invert(const fd_swept *swept, double complex shift, dense a)
{
    const int64_t size = swept->matrix.rows;
    for (int64_t i = 0; i < size; i++) {
        for (int64_t j = 0; j < size; j++) {
            a[i][j] = (i <= j ? upper_entry(swept, i, j) : conj(upper_entry(swept, j, i))) -
                      (i == j) * shift;
            a[i][size + j] = i == j;
        }
    }
    double complex determinant = 1;
    for (int64_t k = 0; k < size; k++) {
        int64_t best = k;
        for (int64_t i = k; i < size; i++) {
            best = cabs(a[i][k]) > cabs(a[best][k]) ? i : best;
        }
        const double complex pivot = a[best][k];
        determinant *= best == k ? pivot : -pivot;
        for (int64_t j = 0; j < 2 * size; j++) {
            const double complex scaled = a[best][j] / pivot;
            a[best][j] = a[k][j];
            a[k][j] = scaled;
        }
        for (int64_t i = 0; i < size; i++) {
            const double complex factor = i == k ? 0 : a[i][k];
            for (int64_t j = 0; j < 2 * size; j++) {
                a[i][j] -= factor * a[k][j];
            }
        }
    }
    return determinant;
}

/* G(k, k) itself, and G(k + 1, k) = L_k G(k, k) and G(k, k + 1) = G(k, k) R_k. */
static void check_entry(const fd_swept *swept, int64_t offset, int64_t i, int64_t j,
                        double complex expected)
{
    const int64_t b = swept->couplings.rows;
    const fd_view g = fd_swept_block(swept->diagonal, offset, (i < j ? i : j) / b, b);
    const fd_view l = fd_swept_block(swept->down, offset, (i < j ? i : j) / b, b);
    const fd_view r = fd_swept_block(swept->across, offset, (i < j ? i : j) / b, b);
    double complex found = i / b == j / b ? entry_at(g, i % b, j % b) : 0;
    for (int64_t n = 0; n < b && i / b != j / b; n++) {
        const double complex across =
            swept->matrix.is_complex ? entry_at(r, n, j % b) : entry_at(l, j % b, n);
        found +=
            i > j ? entry_at(l, i % b, n) * entry_at(g, n, j % b) : entry_at(g, i % b, n) * across;
    }
    CHECK_NEAR(cabs(found - expected), 0, 1e-11);
}

static void check_member(const fd_swept *swept, int64_t member, double complex shift)
{
    static dense a;
    const int64_t size = swept->matrix.rows;
    const int64_t b = swept->couplings.rows;
    const double complex determinant = invert(swept, shift, a);
    double complex logarithm = 0;
    for (int64_t i = 0; i < size; i++) {
        const double *terms = fd_entry(swept->terms, member * swept->term_step, i);
        logarithm += terms[FD_TERM_LOGARITHM] + terms[FD_TERM_ANGLE] * I;
        for (int64_t j = 0; j < size; j++) {
            if (llabs(i / b - j / b) <= 1) {
                check_entry(swept, member * swept->step, i, j, a[i][size + j]);
            }
        }
    }
    CHECK_NEAR(cabs(cexp(logarithm) / determinant - 1), 0, 1e-11);
}

static void check_band(const fd_sweep_kernel *kernel, int64_t size, int64_t b, bool is_complex,
                       uint64_t *seed)
{
    const int count = 1 + (int)(size + is_complex) % kernel->lanes;
    test_case("%d of %d places, size %d, band %d, complex %d", count, kernel->lanes, (int)size,
              (int)b, is_complex);
    fd_swept swept = random_band(seed, size, b, is_complex);
    double complex shifts[MOST_SHIFTS];
    for (int i = 0; i < count; i++) {
        shifts[i] = random_uniform(seed, -2, 2) + random_uniform(seed, 0.2, 1) * I;
    }
    swept.shifts = (const double *)shifts;
    double *room = aligned_alloc(64, (size_t)(2 * b * b * FD_SWEEP_SQUARES) * 64);
    CHECK(room != NULL);
    kernel->run(&swept, count, true, room);
    for (int i = 0; i < count; i++) {
        check_member(&swept, i, shifts[i]);
    }
    for (int64_t k = 2 * swept.step * count; k < 2 * swept.step * MOST_SHIFTS; k++) {
        CHECK(swept.diagonal.data[k] == 0 && swept.down.data[k] == 0 && swept.across.data[k] == 0);
    }
    double *const arrays[] = {room,
                              swept.matrix.data,
                              swept.couplings.data,
                              swept.diagonal.data,
                              swept.down.data,
                              swept.across.data,
                              swept.terms.data};
    for (size_t i = 0; i < sizeof arrays / sizeof *arrays; i++) {
        free(arrays[i]);
    }
}

static void check_kernel(const fd_sweep_kernel *kernel)
{
    static const int shapes[][2] = {{1, 1},  {7, 1}, {10, 3}, {15, 4},
                                    {14, 5}, {8, 8}, {30, 8}, {37, 16}};
    uint64_t seed = 1;
    for (size_t i = 0; i < sizeof shapes / sizeof *shapes; i++) {
        check_band(kernel, shapes[i][0], shapes[i][1], false, &seed);
        check_band(kernel, shapes[i][0], shapes[i][1], true, &seed);
    }
}

int main(void)
{
    check_kernel(&fd_plain_sweep);
#ifdef __x86_64__
    if (fd_has_wide_vectors()) {
        check_kernel(&fd_avx2_sweep);
    }
    if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq")) {
        check_kernel(&fd_avx512_sweep);
    }
#endif
    return 0;
}
