/* The register tiles against plain loops, for the LANES and WIDTH that the compiler is given. It
 * needs no BLAS, so it can run on an emulated processor. */
#ifndef LANES
#define LANES 2
#define WIDTH 2
#endif
#include "engines/sparse/sweeps/tile.h"

#include "support/check.h"
#include "support/random.h"

enum { STRIDE = 40 };

static void fill(uint64_t *seed, block a)
{
    for (int k = 0; k < STRIDE * STRIDE * WIDTH * LANES; k++) {
        ((double *)a.data)[k] = random_uniform(seed, -1, 1);
    }
}

static void check_product(product p, block before)
{
    memcpy(p.c.data, before.data, sizeof(entry) * STRIDE * STRIDE);
    multiply_shallow(&p);
    for (int lane = 0; lane < LANES; lane++) {
        for (int64_t j = 0; j <= p.columns; j++) {
            for (int64_t i = p.lower ? j : 0; i <= p.rows; i++) {
                const bool is_inside = i < p.rows && j < p.columns;
                double complex sum = p.adds || !is_inside ? lane_of(*at(before, i, j), lane) : 0;
                for (int64_t k = 0; is_inside && k < p.depth; k++) {
                    sum -= lane_of(*at(p.a, i, k), lane) * lane_of(*at(p.b, k, j), lane);
                }
                CHECK_NEAR(cabs(lane_of(*at(p.c, i, j), lane) - sum), 0, 1e-13);
            }
        }
    }
}

/* (1 + x)(1 - x) - 1 is -x^2, and with x = 2^-30 it is 0 unless the product is fused. */
static void check_fused(product p)
{
    *at(p.a, 0, 0) = from_lanes(-1, -1);
    *at(p.b, 0, 0) = from_lanes(1, 1);
    *at(p.a, 0, 1) = from_lanes(1 + 0x1p-30, 1 + 0x1p-30);
    *at(p.b, 1, 0) = from_lanes(1 - 0x1p-30, 1 - 0x1p-30);
    multiply_shallow(&(product){1, 1, 2, p.a, p.b, p.c});
    CHECK(lane_of(*p.c.data, LANES - 1) == 0x1p-60);
}

int main(void)
{
    static entry arrays[4][STRIDE * STRIDE];
    uint64_t seed = 9;
    product p = {.a = {arrays[0], STRIDE}, .b = {arrays[1], STRIDE}, .c = {arrays[2], STRIDE}};
    const block before = {arrays[3], STRIDE};
    fill(&seed, p.a);
    fill(&seed, p.b);
    fill(&seed, before);
    for (p.rows = 1; p.rows <= 2 * TILE_ROWS + 1; p.rows++) {
        for (p.columns = 1; p.columns <= COPY_COLUMNS + TILE_COLUMNS; p.columns++) {
            p.depth = 1 + random_below(&seed, 9);
            p.adds = random_below(&seed, 2);
            p.lower = random_below(&seed, 2);
            test_case("%d x %d x %d", (int)p.rows, (int)p.columns, (int)p.depth);
            check_product(p, before);
        }
    }
    check_fused(p);
    return 0;
}
