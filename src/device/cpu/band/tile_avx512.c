#include "device/cpu/band/tile.h"

#ifdef __x86_64__
#include <immintrin.h>

#define TARGET __attribute__((target("avx512f,prfchw")))

typedef __m512d vector;
enum { LANES = 8, TALL = 3, WIDE = 8 };

/* Given the intrinsic, GCC lets the sums wander among the registers, and spills some. */
static inline TARGET vector fused(vector a, vector b, vector c)
{
    __asm__ volatile("vfmadd231pd %2, %1, %0" : "+v"(c) : "v"(a), "v"(b));
    return c;
}

static inline TARGET vector add_pairs(vector a, vector b)
{
    return _mm512_permutex2var_pd(a, _mm512_setr_epi64(0, 2, 4, 6, 8, 10, 12, 14), b) +
           _mm512_permutex2var_pd(a, _mm512_setr_epi64(1, 3, 5, 7, 9, 11, 13, 15), b);
}

#define spread _mm512_set1_pd
#define swap_pairs(v) _mm512_permute_pd((v), 0x55)
#define load_all _mm512_loadu_pd
#define store_all _mm512_storeu_pd
#define first_lanes(count) ((__mmask8)((1U << (count)) - 1))
#define load_first(from, count) _mm512_maskz_loadu_pd(first_lanes(count), (from))
#define store_first(to, count, v) _mm512_mask_storeu_pd((to), first_lanes(count), (v))

#include "device/cpu/band/kernels_body.h"

/* A real C that is one vector tall would need a load from B for each multiplication. Here a vector
 * takes two terms for half of the rows, so that a pair of entries of B serves twice. */
UNROLLED void add_by_pairs(const fd_view *a, const double *b, int64_t b_across, double *c,
                           int64_t c_across)
{
    vector sums[WIDE][2];
    cursor at = {a->data, b, {0}};
#pragma GCC unroll 8
    for (int64_t j = 0; j < WIDE; j++) {
        sums[j][0] = sums[j][1] = spread(0);
        at.offsets[j] = j * b_across * (int64_t)sizeof(double);
        PIN(at.offsets[j]);
    }
#pragma GCC unroll 1
    for (const double *end = b + a->columns; at.b < end; at.a += (int64_t)2 * LANES, at.b += 2) {
        PIN(at.b);
        const vector even_rows = _mm512_unpacklo_pd(load_all(at.a), load_all(at.a + LANES));
        const vector odd_rows = _mm512_unpackhi_pd(load_all(at.a), load_all(at.a + LANES));
#pragma GCC unroll 8
        for (int j = 0; j < WIDE; j++) {
            const void *entries = (const char *)at.b + at.offsets[j];
            const vector pair = (vector)_mm512_broadcast_f32x4(_mm_loadu_ps(entries));
            sums[j][0] = fused(even_rows, pair, sums[j][0]);
            sums[j][1] = fused(odd_rows, pair, sums[j][1]);
        }
    }
#pragma GCC unroll 8
    for (int j = 0; j < WIDE; j++, c += c_across) {
        store_all(c, load_all(c) + _mm512_unpacklo_pd(sums[j][0], sums[j][1]) +
                         _mm512_unpackhi_pd(sums[j][0], sums[j][1]));
    }
}

static TARGET void multiply(double alpha, const fd_view *a, fd_op op_b, const fd_view *b,
                            bool accumulate, const fd_view *c)
{
    const bool suits_pairs = !c->is_complex && c->rows == LANES && a->stride == LANES &&
                             c->columns % WIDE == 0 && a->columns % 2 == 0 && op_b == FD_PLAIN &&
                             accumulate && alpha == 1;
    if (!suits_pairs) {
        multiply_tile(alpha, a, op_b, b, accumulate, c);
        return;
    }
    for (int64_t j = 0; j < c->columns; j += WIDE) {
        add_by_pairs(a, b->data + j * b->stride, b->stride, c->data + j * c->stride, c->stride);
    }
}

const fd_tile_kernels fd_avx512_kernels = {LANES, multiply, multiply_pieces, sample_pieces};
#endif
