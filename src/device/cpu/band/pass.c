/* A -= V W^H + W V^H and Y = A Z in one pass over the lower triangle. Each tile comes from memory
 * once and takes part in three products while it is in the first-level cache:
 *
 *     A_ij -= [V W]_i [W V]_j^H,    Y_j^H += Z_i^H A_ij,    Y_i^H += Z_j^H A_ij^H.
 *
 * Each thread takes a run of tiles, column by column, and adds to a Y of its own. The runs hardly
 * move from one pass to the next, so the matrix stays in the same caches. */
#include <omp.h>
#include <string.h>

#include "base/dense.h"
#include "device/cpu/band/ops.h"

/* The scratch holds V and W twice, and then the other threads' Y. */
enum { PACKED_BLOCKS = 4 };

typedef struct {
    fd_view a, zh;
    int64_t side;  /* of a tile */
    fd_view left;  /* -[V W], one tile's rows after another's, side by side */
    fd_view right; /* [W V]^H */
} pass;

static int64_t tile_count(int64_t size, bool is_complex)
{
    return (size * fd_width(is_complex) + FD_TILE_HEIGHT - 1) / FD_TILE_HEIGHT;
}

/* The doubles in a block of vectors, with their length rounded up to whole tiles. */
static int64_t block_doubles(int64_t size, int64_t vectors, bool is_complex)
{
    return tile_count(size, is_complex) * FD_TILE_HEIGHT * vectors;
}

int64_t fd_cpu_pass_scratch(int64_t size, int64_t vectors, bool is_complex, int threads)
{
    const int64_t others = fd_least(threads, tile_count(size, is_complex)) - 1;
    return (PACKED_BLOCKS + others) * block_doubles(size, vectors, is_complex);
}

static fd_view columns_of_tile(const pass *p, fd_view a, int64_t tile)
{
    const int64_t start = tile * p->side;
    return fd_subview(a, 0, start, a.rows, fd_least(p->side, p->a.rows - start));
}

static fd_view left_of_tile(const pass *p, int64_t tile)
{
    return fd_subview(p->left, 0, tile * p->right.rows,
                      fd_least(p->side, p->a.rows - tile * p->side), p->right.rows);
}

static void pack_tile(const pass *p, fd_view vh, fd_view wh, int64_t tile)
{
    const int64_t b = vh.rows;
    const fd_view right = columns_of_tile(p, p->right, tile);
    const fd_view left = left_of_tile(p, tile);
    const int64_t first = tile * p->side - (p->a.rows - vh.columns); /* in V and W */
    if (first < 0) {
        memset(right.data, 0,
               (size_t)(right.rows * right.columns * fd_width(vh.is_complex)) * sizeof(double));
    }
    for (int64_t half = 0; half <= b; half += b) {
        const fd_view source = half == 0 ? wh : vh;
        for (int64_t j = first < 0 ? -first : 0; j < right.columns; j++) {
            const double *from = fd_entry(source, 0, first + j);
            double *to = fd_entry(right, half, j);
#pragma omp simd
            for (int64_t i = 0; i < b * fd_width(vh.is_complex); i++) {
                to[i] = from[i];
            }
        }
        fd_tile_adjoint(-1, fd_subview(right, half, 0, b, right.columns),
                        fd_subview(left, 0, b - half, left.rows, b));
    }
}

/* The update of a tile on the diagonal: its lower triangle by strips, then the mirror image. */
static void finish_diagonal_tile(fd_view tile, fd_view left, fd_view right)
{
    const int64_t width = FD_TILE_HEIGHT / 2 / fd_width(tile.is_complex);
    for (int64_t j = 0; j < tile.rows && right.rows > 0; j += width) {
        const int64_t rows = tile.rows - j;
        const fd_view a = fd_subview(left, j, 0, rows, left.columns);
        const fd_view b = fd_subview(right, 0, j, right.rows, fd_least(width, rows));
        const fd_view c = fd_subview(tile, j, j, rows, b.columns);
        fd_tile_product(1, &a, FD_PLAIN, &b, true, &c);
    }
    for (int64_t j = 0; j < tile.rows; j += 2) {
        const int64_t columns = fd_least(2, tile.rows - j);
        fd_tile_adjoint(1, fd_subview(tile, j, 0, columns, j), fd_subview(tile, 0, j, j, columns));
        for (int64_t k = j; k < j + columns; k++) {
            fd_put(tile, j, k, conj(fd_get(tile, k, j)));
            fd_put(tile, k, k, *fd_entry(tile, k, k));
        }
    }
}

static void pass_tile(const pass *p, int64_t i, int64_t j, fd_view yh)
{
    const fd_view left = left_of_tile(p, i);
    const fd_view right = columns_of_tile(p, p->right, j);
    const fd_view tile = fd_subview(p->a, i * p->side, j * p->side, left.rows, right.columns);
    if (i == j) {
        finish_diagonal_tile(tile, left, right);
    } else if (right.rows > 0) {
        fd_tile_product(1, &left, FD_PLAIN, &right, true, &tile);
    }
    if (yh.rows == 0) {
        return;
    }
    if (i != j) {
        const fd_view z_j = columns_of_tile(p, p->zh, j);
        const fd_view y_i = columns_of_tile(p, yh, i);
        fd_tile_product(1, &z_j, FD_ADJOINT, &tile, true, &y_i);
    }
    const fd_view z_i = columns_of_tile(p, p->zh, i);
    const fd_view y_j = columns_of_tile(p, yh, j);
    fd_tile_product(1, &z_i, FD_PLAIN, &tile, true, &y_j);
}

/* Works on the tiles whose middle entry, counted column by column, is in this thread's share. */
static void pass_run(const pass *p, int thread, int threads, fd_view yh)
{
    const int64_t size = p->a.rows;
    const int64_t short_side = size % p->side;
    const int64_t total =
        (size * size + (size - short_side) * p->side + short_side * short_side) / 2;
    const int64_t first = total * thread / threads;
    const int64_t end = total * (thread + 1) / threads;
    int64_t before = 0;
    for (int64_t j = 0; j * p->side < size && before < end; j++) {
        const int64_t columns = fd_least(p->side, size - j * p->side);
        for (int64_t i = j; i * p->side < size; i++) {
            const int64_t entries = columns * fd_least(p->side, size - i * p->side);
            if (before + entries / 2 >= first && before + entries / 2 < end) {
                pass_tile(p, i, j, yh);
            }
            before += entries;
        }
    }
}

/* Adds the other threads' Y to the first's, on the columns of one tile. */
static void gather_tile(const pass *p, fd_series others, int count, fd_view yh, int64_t tile)
{
    const fd_view sum = columns_of_tile(p, yh, tile);
    const int64_t length = sum.rows * sum.columns * fd_width(sum.is_complex);
    for (int other = 0; other < count; other++) {
        const double *part = columns_of_tile(p, fd_member(others, other), tile).data;
        for (int64_t i = 0; i < length; i++) {
            sum.data[i] += part[i];
        }
    }
}

/* The scratch may date from a time with fewer threads. */
static int team_size(const pass *p, int64_t scratch_blocks)
{
    const int64_t doubles = p->a.rows * fd_width(p->a.is_complex);
    const int64_t work = doubles * doubles * (p->right.rows / 2 + p->zh.rows);
    const int64_t room = fd_least(scratch_blocks - PACKED_BLOCKS, work / FD_THREADED_PRODUCT) + 1;
    return (int)fd_least(room, omp_get_max_threads());
}

void fd_cpu_update_and_multiply(fd_device *device, fd_view a, fd_view vh, fd_view wh, fd_view zh,
                                fd_view yh, fd_view scratch)
{
    (void)device;
    const int64_t width = fd_width(a.is_complex);
    const int64_t side = FD_TILE_HEIGHT / width;
    const int64_t tiles = tile_count(a.rows, a.is_complex);
    const int64_t block =
        block_doubles(a.rows, vh.rows > zh.rows ? vh.rows : zh.rows, a.is_complex);
    const int64_t rank = 2 * vh.rows;
    const pass p = {a, zh, side, fd_packed_view(scratch.data, side, tiles * rank, a.is_complex),
                    fd_packed_view(scratch.data + 2 * block, rank, a.rows, a.is_complex)};
    const fd_series others = {
        fd_packed_view(scratch.data + PACKED_BLOCKS * block, yh.rows, a.rows, a.is_complex),
        block / width};
#pragma omp parallel num_threads(team_size(&p, scratch.rows / block))
    {
        const int thread = omp_get_thread_num();
        const int threads = omp_get_num_threads();
        const fd_view own = thread == 0 ? yh : fd_member(others, thread - 1);
        memset(own.data, 0, (size_t)(own.rows * own.columns * width) * sizeof(double));
#pragma omp for schedule(static)
        for (int64_t tile = 0; tile < (rank > 0 ? tiles : 0); tile++) {
            pack_tile(&p, vh, wh, tile);
        }
        pass_run(&p, thread, threads, own);
#pragma omp barrier
#pragma omp for schedule(static) nowait
        for (int64_t tile = 0; tile < tiles; tile++) {
            gather_tile(&p, others, threads - 1, yh, tile);
        }
    }
}
