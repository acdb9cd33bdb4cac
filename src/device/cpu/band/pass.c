/* A -= V W^H + W V^H and Y = A Z in one pass over the lower triangle. Each tile comes from memory
 * once and takes part in three products while it is in the first-level cache:
 *
 *     A_ij -= [V W]_i [W V]_j^H,    Y_j^H += Z_i^H A_ij,    Y_i^H += Z_j^H A_ij^H.
 *
 * Each thread takes a run of tiles, a few columns at a time. The runs hardly move from one pass to
 * the next, so the matrix stays in the same caches. A thread packs V and W for itself and adds to a
 * Y of its own, so that none waits for another or writes what another reads. */
#include <omp.h>
#include <string.h>

#include "base/dense.h"
#include "device/cpu/band/ops.h"

/* Nothing prefetches a tile on the diagonal. That and its mirror image cost as much as so many more
 * real vectors would, on Skylake. */
enum { DIAGONAL_VECTORS = 5 };

typedef struct {
    fd_view a, vh, wh, zh;
    int64_t side;    /* of a tile */
    bool is_upright; /* Y_i += A_ij Z_j instead, where Z^H is lower than a register block */
} pass;

/* What one thread writes besides its tiles. */
typedef struct {
    fd_view yh;
    fd_view y;     /* those upright sums, one tile's rows after another's, side by side */
    fd_view left;  /* -[V W], one tile's rows after another's, side by side */
    fd_view right; /* [W V]^H for the columns of tiles in hand, side by side */
} own_part;

static int64_t tile_count(int64_t size, bool is_complex)
{
    return (size * fd_width(is_complex) + FD_TILE_HEIGHT - 1) / FD_TILE_HEIGHT;
}

static int64_t own_doubles(int64_t size, int64_t vectors, bool is_complex)
{
    return (4 * tile_count(size, is_complex) + 2 * (int64_t)FD_ABREAST) * FD_TILE_HEIGHT * vectors;
}

/* With more threads than this, packing and summing would take over. */
static int64_t most_threads(int64_t size, bool is_complex)
{
    return (tile_count(size, is_complex) + 1) / 2;
}

int64_t fd_cpu_pass_scratch(int64_t size, int64_t vectors, bool is_complex, int threads)
{
    return fd_least(threads, most_threads(size, is_complex)) *
           own_doubles(size, vectors, is_complex);
}

static int64_t vector_count(const pass *p)
{
    return p->vh.rows > p->zh.rows ? p->vh.rows : p->zh.rows;
}

static own_part part_of(const pass *p, fd_view scratch, int thread)
{
    const bool is_complex = p->a.is_complex;
    const int64_t tiles = tile_count(p->a.rows, is_complex);
    const int64_t block = tiles * FD_TILE_HEIGHT * vector_count(p);
    double *start = scratch.data + thread * own_doubles(p->a.rows, vector_count(p), is_complex);
    return (own_part){
        fd_packed_view(start, p->zh.rows, p->a.rows, is_complex),
        fd_packed_view(start + block, p->side, tiles * p->zh.rows, is_complex),
        fd_packed_view(start + 2 * block, p->side, tiles * 2 * p->vh.rows, is_complex),
        fd_packed_view(start + 4 * block, 2 * p->vh.rows, FD_ABREAST * p->side, is_complex)};
}

static int64_t tile_side(const pass *p, int64_t tile)
{
    return fd_least(p->side, p->a.rows - tile * p->side);
}

static fd_view columns_of_tile(const pass *p, fd_view a, int64_t tile)
{
    return fd_subview(a, 0, tile * p->side, a.rows, tile_side(p, tile));
}

static fd_view left_of_tile(const pass *p, const own_part *own, int64_t tile)
{
    return fd_subview(own->left, 0, tile * own->right.rows, tile_side(p, tile), own->right.rows);
}

static fd_view sums_of_tile(const pass *p, const own_part *own, int64_t tile)
{
    return fd_subview(own->y, 0, tile * p->zh.rows, tile_side(p, tile), p->zh.rows);
}

static fd_view right_of_tile(const pass *p, const own_part *own, int64_t tile)
{
    return fd_subview(own->right, 0, tile % FD_ABREAST * p->side, own->right.rows,
                      tile_side(p, tile));
}

static void clear_packed(fd_view a)
{
    memset(a.data, 0, (size_t)(a.stride * a.columns * fd_width(a.is_complex)) * sizeof(double));
}

static void pack_left(const pass *p, const own_part *own, int64_t tile)
{
    const fd_view left = left_of_tile(p, own, tile);
    const int64_t first = tile * p->side - (p->a.rows - p->vh.columns); /* in V and W */
    const int64_t absent = first < 0 ? -first : 0;
    if (absent > 0) {
        clear_packed(left);
    }
    for (int half = 0; half < 2 && absent < left.rows; half++) {
        const fd_view source = half ? p->wh : p->vh;
        fd_tile_adjoint(
            -1, fd_subview(source, 0, first + absent, source.rows, left.rows - absent),
            fd_subview(left, absent, half * source.rows, left.rows - absent, source.rows));
    }
}

static void pack_right(const pass *p, const own_part *own, int64_t tile)
{
    const fd_view left = left_of_tile(p, own, tile);
    const int64_t b = p->vh.rows;
    for (int64_t half = 0; half < 2; half++) {
        fd_tile_adjoint(-1, fd_subview(left, 0, half * b, left.rows, b),
                        fd_subview(right_of_tile(p, own, tile), b - half * b, 0, b, left.rows));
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
    fd_tile_mirror(tile);
}

static void pass_tile(const pass *p, const own_part *own, int64_t i, int64_t j)
{
    const fd_view left = left_of_tile(p, own, i);
    const fd_view right = right_of_tile(p, own, j);
    const fd_view tile = fd_subview(p->a, i * p->side, j * p->side, left.rows, right.columns);
    if (i == j) {
        finish_diagonal_tile(tile, left, right);
    } else if (right.rows > 0) {
        fd_tile_product(1, &left, FD_PLAIN, &right, true, &tile);
    }
    if (p->zh.rows == 0) {
        return;
    }
    const fd_view z_j = columns_of_tile(p, p->zh, j);
    if (i != j && p->is_upright) {
        const fd_view y_i = sums_of_tile(p, own, i);
        fd_tile_product(1, &tile, FD_ADJOINT, &z_j, true, &y_i);
    } else if (i != j) {
        const fd_view y_i = columns_of_tile(p, own->yh, i);
        fd_tile_product(1, &z_j, FD_ADJOINT, &tile, true, &y_i);
    }
    const fd_view z_i = columns_of_tile(p, p->zh, i);
    const fd_view y_j = columns_of_tile(p, own->yh, j);
    fd_tile_product(1, &z_i, FD_PLAIN, &tile, true, &y_j);
}

/* In each of the columns from j on, the tiles from `first` to before `end`. */
static void pass_columns(const pass *p, const own_part *own, int64_t j, const int64_t *first,
                         const int64_t *end, bool *is_packed)
{
    const int64_t tiles = tile_count(p->a.rows, p->a.is_complex);
    for (int k = 0; k < FD_ABREAST && p->vh.rows > 0; k++) {
        if (first[k] < end[k]) {
            for (int64_t i = j + k; !*is_packed && i < tiles; i++) {
                pack_left(p, own, i);
            }
            *is_packed = true;
            pack_right(p, own, j + k);
        }
    }
    for (int64_t i = j; i < tiles; i++) {
        for (int k = 0; k < FD_ABREAST; k++) {
            if (first[k] <= i && i < end[k]) {
                pass_tile(p, own, i, j + k);
            }
        }
    }
}

/* The first tile of column j whose middle lies at or after so many of the column's entries. */
static int64_t tile_from(const pass *p, int64_t j, int64_t entries)
{
    const int64_t whole = p->side * tile_side(p, j);
    const int64_t tiles = tile_count(p->a.rows, p->a.is_complex);
    if (entries >= tile_side(p, j) * (p->a.rows - j * p->side)) {
        return tiles;
    }
    return entries <= 0 ? j : fd_least(tiles, j + (entries + whole / 2) / whole);
}

static void pass_run(const pass *p, const own_part *own, int thread, int threads)
{
    const int64_t size = p->a.rows;
    const int64_t last = size % p->side;
    const int64_t extra =
        DIAGONAL_VECTORS * p->side * p->side / (vector_count(p) * fd_width(p->a.is_complex));
    const int64_t total = (size * size + (size - last) * p->side + last * last) / 2 +
                          extra * tile_count(size, p->a.is_complex);
    int64_t before = 0;
    bool is_packed = false;
    clear_packed(fd_subview(own->yh, 0, 0, own->yh.rows, own->yh.rows > 0 ? size : 0));
    if (p->is_upright) {
        clear_packed(own->y);
    }
    for (int64_t j = 0; j * p->side < size; j += FD_ABREAST) {
        int64_t first[FD_ABREAST] = {0};
        int64_t end[FD_ABREAST] = {0};
        for (int64_t k = 0; k < FD_ABREAST && (j + k) * p->side < size; k++) {
            before += extra;
            first[k] = tile_from(p, j + k, total * thread / threads - before);
            end[k] = tile_from(p, j + k, total * (thread + 1) / threads - before);
            before += tile_side(p, j + k) * (size - (j + k) * p->side);
        }
        pass_columns(p, own, j, first, end, &is_packed);
    }
}

/* The scratch may date from a time with fewer threads. */
static int team_size(const pass *p, fd_view scratch)
{
    const int64_t doubles = p->a.rows * fd_width(p->a.is_complex);
    const int64_t work = doubles * doubles * (p->vh.rows + p->zh.rows);
    const int64_t room = scratch.rows / own_doubles(p->a.rows, vector_count(p), p->a.is_complex);
    const int64_t useful =
        fd_least(work / FD_THREADED_PRODUCT + 1, most_threads(p->a.rows, p->a.is_complex));
    return (int)fd_least(fd_least(room, useful), omp_get_max_threads());
}

static void add_packed(fd_view a, fd_view sum)
{
#pragma omp simd
    for (int64_t k = 0; k < sum.stride * sum.columns * fd_width(sum.is_complex); k++) {
        sum.data[k] += a.data[k];
    }
}

/* Adds a tile's rows of the other threads' Y, and of all upright sums, to the first thread's Y. */
static void add_parts(const pass *p, fd_view scratch, int threads, fd_view yh, int64_t tile)
{
    const own_part first = part_of(p, scratch, 0);
    const fd_view sum = columns_of_tile(p, yh, tile);
    for (int thread = 1; thread < threads; thread++) {
        const own_part other = part_of(p, scratch, thread);
        add_packed(columns_of_tile(p, other.yh, tile), sum);
        if (p->is_upright) {
            add_packed(sums_of_tile(p, &other, tile), sums_of_tile(p, &first, tile));
        }
    }
    if (p->is_upright) {
        _Alignas(64) double storage[FD_TILE_HEIGHT * FD_WIDE_BAND];
        const fd_view turned = fd_packed_view(storage, sum.rows, sum.columns, sum.is_complex);
        fd_tile_adjoint(1, sums_of_tile(p, &first, tile), turned);
        add_packed(turned, sum);
    }
}

void fd_cpu_update_and_multiply(fd_device *device, fd_view a, fd_view vh, fd_view wh, fd_view zh,
                                fd_view yh, fd_view scratch)
{
    (void)device;
    const int64_t width = fd_width(a.is_complex);
    const bool is_upright = fd_tile_lanes() == 8 && zh.rows > 0 && zh.rows * width <= FD_WIDE_BAND;
    const pass p = {a, vh, wh, zh, FD_TILE_HEIGHT / width, is_upright};
    const int threads = team_size(&p, scratch);
#pragma omp parallel for schedule(static) if (threads > 1)
    for (int thread = 0; thread < threads; thread++) {
        own_part own = part_of(&p, scratch, thread);
        own.yh = thread == 0 ? yh : own.yh;
        pass_run(&p, &own, thread, threads);
    }
    const int64_t tiles =
        zh.rows > 0 && (threads > 1 || is_upright) ? tile_count(a.rows, a.is_complex) : 0;
    const bool is_shared =
        zh.rows * width * a.rows * threads >= FD_THREADED_PASS || fd_suits_slabs(a.rows);
#pragma omp parallel for schedule(static) if (is_shared && tiles > 0)
    for (int64_t tile = 0; tile < tiles; tile++) {
        add_parts(&p, scratch, threads, yh, tile);
    }
}
