#include "graphs.h"

#include "support/check.h"
#include "support/random.h"

/* For i > j. */
static bool has_edge(uint64_t *seed, graph_kind kind, int size, int i, int j)
{
    enum { STEP = 1009, COMPONENTS = 5 }; /* a prime above every size: its multiples shuffle */
    const int side = (int)sqrt(size);
    switch (kind) {
    case GRAPH_RANDOM:
        return random_below(seed, size) < 4;
    case GRAPH_SHUFFLED_CHAIN:
        return abs(i * STEP % size - j * STEP % size) == 1;
    case GRAPH_LATTICE:
        return i == j + side || (i == j + 1 && i % side != 0);
    case GRAPH_DISCONNECTED:
        return j % COMPONENTS != 0 && (i - j) % COMPONENTS == 0 && random_below(seed, size) < 30;
    case GRAPH_DENSE_ROW:
        return i == size / 3 || j == size / 3 || i == j + 1 || i == j + side;
    default:
        return kind == GRAPH_FULL;
    }
}

square graph_hamiltonian(uint64_t *seed, graph_kind kind, int size, bool is_complex,
                         bool has_diagonal)
{
    const square h = random_hermitian(seed, size, is_complex, 1);
    const double scale = kind == GRAPH_FULL ? 1 : sqrt(size) / 3;
    for (int j = 0; j < size; j++) {
        for (int i = j; i < size; i++) {
            const bool is_kept = i == j ? has_diagonal : has_edge(seed, kind, size, i, j);
            set_pair(h, i, j, is_kept ? scale * AT(h, i, j) : 0);
        }
    }
    return h;
}

square graph_overlap(uint64_t *seed, graph_kind kind, int size, bool is_complex)
{
    const square s = graph_hamiltonian(seed, kind, size, is_complex, false);
    for (int j = 0; j < size; j++) {
        double others = 0;
        for (int i = 0; i < size; i++) {
            others += cabs(AT(s, i, j));
        }
        AT(s, j, j) = 0.5 + others;
    }
    return s;
}
