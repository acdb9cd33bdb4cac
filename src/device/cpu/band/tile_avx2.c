#include "device/cpu/band/tile.h"

#ifdef __x86_64__
#include <immintrin.h>

#define TARGET __attribute__((target("avx2,fma,prfchw")))

typedef __m256d vector;
enum { LANES = 4, TALL = 2, WIDE = 6 };

static inline TARGET vector add_pairs(vector a, vector b)
{
    return _mm256_permute4x64_pd(_mm256_hadd_pd(a, b), 0xd8);
}

#define spread _mm256_set1_pd
#define fused _mm256_fmadd_pd
#define swap_pairs(v) _mm256_permute_pd((v), 0x5)
#define load_all _mm256_loadu_pd
#define store_all _mm256_storeu_pd
#define first_lanes(count)                                                                         \
    _mm256_cmpgt_epi64(_mm256_set1_epi64x(count), _mm256_setr_epi64x(0, 1, 2, 3))
#define load_first(from, count) _mm256_maskload_pd((from), first_lanes(count))
#define store_first(to, count, v) _mm256_maskstore_pd((to), first_lanes(count), (v))

#include "device/cpu/band/kernels_body.h"

const fd_tile_kernels fd_avx2_kernels = {LANES, multiply_tile, multiply_pieces, sample_pieces};
#endif
