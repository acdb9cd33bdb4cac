#include "solver/draw.h"

#include "support/check.h"
#include "support/random.h"

static square random_pencil_side(uint64_t *seed, int size, bool is_complex)
{
    const int kind = random_below(seed, 6);
    if (kind == 0) {
        return chain(size, 0.5);
    }
    if (kind == 1) { /* degenerate levels, one of them at 0 */
        double *levels = test_array(size, sizeof *levels);
        for (int k = 0; k < size; k++) {
            levels[k] = 0.5 * (random_below(seed, 5) - 2);
        }
        const square h = with_levels(seed, size, is_complex, levels);
        free(levels);
        return h;
    }
    const square h = random_hermitian(seed, size, is_complex, kind < 4 ? 1 : 0.15);
    if (kind == 2) { /* a core level far below, and a high one */
        AT(h, 0, 0) -= 50;
        AT(h, size / 2, size / 2) += 1000 * (size > 1);
    }
    return h;
}

problem random_problem(uint64_t *seed, bool sparse_only)
{
    const double unit = random_below(seed, 3) ? 1 : random_logarithmic(seed, 1e-6, 1e6);
    const double offset = random_below(seed, 4) ? 0 : random_uniform(seed, -30, 30);
    problem p = {.count = random_below(seed, 4) ? 1 : 3,
                 .kT = unit * random_logarithmic(seed, 1e-5, 10),
                 .degeneracy = 1 + random_below(seed, 2),
                 .by_electrons = random_below(seed, 2),
                 .sparse_only = sparse_only};
    double capacity = 0;
    for (int b = 0; b < p.count; b++) {
        test_block *block = &p.blocks[b];
        const int size = (int)random_logarithmic(seed, 1, 80);
        block->is_complex = random_below(seed, 2);
        block->weight = p.count > 1 ? random_uniform(seed, 0.1, 1) : 1;
        block->h = random_pencil_side(seed, size, block->is_complex);
        block->x = random_hermitian(seed, size, block->is_complex, 0.3);
        if (random_below(seed, 2)) {
            const double condition = random_logarithmic(seed, 1, 1e6);
            block->s = random_overlap(seed, size, block->is_complex, 0.3, condition);
        }
        for (int k = 0; k < size * size; k++) {
            const double complex overlap = block->s.at ? block->s.at[k] : k % (size + 1) == 0;
            block->h.at[k] = unit * (block->h.at[k] + offset * overlap);
        }
        capacity += p.degeneracy * block->weight * size;
    }
    const double mus[] = {0, random_uniform(seed, -1, 1), -2000, 2000};
    const double counts[] = {capacity * random_uniform(seed, 0, 1),
                             p.degeneracy * floor(capacity / p.degeneracy / 2), 0, capacity};
    const int choice = random_below(seed, 5) ? random_below(seed, 2) : 2 + random_below(seed, 2);
    p.mu = unit * (offset + mus[choice]);
    p.electrons = counts[choice];
    return p;
}

enum { FLAT_BANDS, SHELLS, DEEP_CORE, HIGH_VIRTUALS, BIPARTITE, KINDS };

/* The lower `filled` levels end at -gap/2, and the others begin at gap/2. */
static void draw_levels(uint64_t *seed, int kind, int size, int filled, double gap, double *levels)
{
    for (int k = 0; k < size; k++) {
        const int rank = k < filled ? filled - 1 - k : k - filled;
        double distance = rank > 0 ? random_uniform(seed, 0, 1) : 0;
        if (kind == FLAT_BANDS) {
            distance = rank < size / 3 ? 0 : 1;
        } else if (kind == SHELLS) {
            distance = 0.3 * floor(sqrt(rank));
        } else if (kind == DEEP_CORE && k < filled && k < 2 && rank > 0) {
            distance = random_logarithmic(seed, 30, 3000);
        } else if (kind == HIGH_VIRTUALS && k >= filled && rank > 1) {
            distance = random_logarithmic(seed, 1, 1e7);
        }
        levels[k] = (k < filled ? -1 : 1) * (gap / 2 + distance);
    }
}

/* Dimers, of strong and weak bonds in turn, have a zero diagonal and a gap of twice the difference.
 */
static square dimerised_chain(int size, double gap)
{
    const square h = zero_square(size);
    for (int i = 1; i < size; i++) {
        set_pair(h, i, i - 1, i % 2 ? -1 - gap / 2 : -1);
    }
    return h;
}

static square structured_side(uint64_t *seed, int kind, int size, int filled, double gap,
                              bool is_complex)
{
    if (kind == BIPARTITE) {
        return dimerised_chain(size, gap);
    }
    double *levels = test_array(size, sizeof *levels);
    draw_levels(seed, kind, size, filled, gap, levels);
    const bool is_diagonal = random_below(seed, 3) == 0;
    const square h = is_diagonal ? zero_square(size) : with_levels(seed, size, is_complex, levels);
    for (int k = 0; is_diagonal && k < size; k++) {
        AT(h, k, k) = levels[k];
    }
    free(levels);
    return h;
}

/* D H D against S = D^2 has the levels of H, in a basis that is not normalised. */
static square rescale_basis(uint64_t *seed, square h)
{
    const square s = zero_square(h.size);
    for (int i = 0; i < h.size; i++) {
        const double length = ldexp(1, -random_below(seed, 5));
        AT(s, i, i) = length * length;
        for (int j = 0; j < h.size; j++) {
            AT(h, i, j) *= length;
            AT(h, j, i) *= length;
        }
    }
    return s;
}

problem structured_problem(uint64_t *seed, bool sparse_only)
{
    const int kind = random_below(seed, KINDS);
    const int size = 2 * (int)random_logarithmic(seed, 1, 30);
    const int filled = kind == BIPARTITE ? size / 2 : 1 + random_below(seed, size - 1);
    const double gap = random_logarithmic(seed, 0.01, 2);
    const double offset = random_below(seed, 4) ? 0 : random_uniform(seed, -1e4, 1e4);
    problem p = {.count = random_below(seed, 3) ? 1 : 3,
                 .kT = gap / random_logarithmic(seed, 1, 300),
                 .degeneracy = 1 + random_below(seed, 2),
                 .by_electrons = random_below(seed, 4),
                 .mu = offset + gap * random_uniform(seed, -0.4, 0.4),
                 .sparse_only = sparse_only};
    const double weights[] = {0.75, 0.25, random_below(seed, 2) ? 0 : 1};
    for (int b = 0; b < p.count; b++) {
        test_block *block = &p.blocks[b];
        block->is_complex = random_below(seed, 2);
        block->weight = p.count > 1 ? weights[b] : 1;
        block->h =
            structured_side(seed, kind, size, filled, gap * (1 + 0.1 * b), block->is_complex);
        for (int k = 0; k < size; k++) {
            AT(block->h, k, k) += offset;
        }
        block->s = random_below(seed, 3) ? (square){0} : rescale_basis(seed, block->h);
        p.electrons += p.degeneracy * block->weight * filled;
    }
    const int filling = random_below(seed, 6);
    if (filling == 0) {
        p.kT = 0;
    } else if (filling == 1) { /* doped */
        p.electrons += random_logarithmic(seed, 1e-7, 0.9) * (random_below(seed, 2) ? 1 : -1);
    }
    return p;
}
