/* The members of fd_tile_kernels at any vector width. The including file defines
 *
 *     TARGET                   the attribute that enables the instructions
 *     vector, LANES            a vector of that many doubles
 *     TALL, WIDE               the vectors in a register block's column, and its columns
 *     spread(x)                x in every lane
 *     fused(a, b, c)           a b + c
 *     swap_pairs(v)            each even lane exchanged with the next
 *     add_pairs(a, b)          each even lane plus the next, of a and then of b
 *     load_all(from), store_all(to, v)                       at any alignment
 *     load_first(from, count), store_first(to, count, v)     the first lanes, and no memory beyond
 */
#define UNROLLED static inline __attribute__((always_inline)) TARGET

#include "device/cpu/band/pieces_body.h"
#include "device/cpu/band/tile_body.h"
