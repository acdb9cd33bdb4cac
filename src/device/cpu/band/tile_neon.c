/* A vector here is two registers. A block then has 24 sums, enough for four pipelines with a
 * latency of four, and with its operands it still fits the 32 registers. */
#include "device/cpu/band/tile.h"

#ifdef __aarch64__
#include <arm_neon.h>

#include "base/simd.h"

#define TARGET

typedef struct {
    float64x2_t low, high;
} vector;
enum { LANES = 4, TALL = 2, WIDE = 6 };

FD_INLINE vector spread(double x)
{
    return (vector){vdupq_n_f64(x), vdupq_n_f64(x)};
}

FD_INLINE vector fused(vector a, vector b, vector c)
{
    return (vector){vfmaq_f64(c.low, a.low, b.low), vfmaq_f64(c.high, a.high, b.high)};
}

FD_INLINE vector swap_pairs(vector v)
{
    return (vector){vextq_f64(v.low, v.low, 1), vextq_f64(v.high, v.high, 1)};
}

FD_INLINE vector add_pairs(vector a, vector b)
{
    return (vector){vpaddq_f64(a.low, a.high), vpaddq_f64(b.low, b.high)};
}

FD_INLINE float64x2_t load_half(const double *from, int64_t count)
{
    return count >= 2 ? vld1q_f64(from) : (float64x2_t){count == 1 ? *from : 0, 0};
}

FD_INLINE void store_half(double *to, int64_t count, float64x2_t half)
{
    if (count >= 2) {
        vst1q_f64(to, half);
    } else if (count == 1) {
        *to = half[0];
    }
}

FD_INLINE vector load_first(const double *from, int64_t count)
{
    return (vector){load_half(from, count), load_half(from + 2, count - 2)};
}

FD_INLINE void store_first(double *to, int64_t count, vector v)
{
    store_half(to, count, v.low);
    store_half(to + 2, count - 2, v.high);
}

#define load_all(from) load_first((from), LANES)
#define store_all(to, v) store_first((to), LANES, (v))

#include "device/cpu/band/kernels_body.h"

const fd_tile_kernels fd_neon_kernels = {LANES, multiply_tile, multiply_pieces, sample_pieces};
#endif
