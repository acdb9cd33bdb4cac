#include "device/cpu/band/tile.h"

#ifdef __x86_64__
#include <immintrin.h>

#define TILE_PRODUCT fd_tile_product_avx512
#define TARGET __attribute__((target("avx512f,prfchw")))

typedef __m512d vector;
enum { LANES = 8, TALL = 3, WIDE = 8 };

#define spread _mm512_set1_pd
#define fused _mm512_fmadd_pd
#define swap_pairs(v) _mm512_permute_pd((v), 0x55)
#define load_all _mm512_loadu_pd
#define store_all _mm512_storeu_pd
#define first_lanes(count) ((__mmask8)((1U << (count)) - 1))
#define load_first(from, count) _mm512_maskz_loadu_pd(first_lanes(count), (from))
#define store_first(to, count, v) _mm512_mask_storeu_pd((to), first_lanes(count), (v))

#include "device/cpu/band/tile_body.h"
#endif
