/* Each thread takes a run of tiles, a few columns at a time. The runs hardly move from one pass to
 * the next, so the matrix stays in the same caches. A thread packs V and W for itself and adds to a
 * Y of its own, so that none waits for another or writes what another reads.
 *
 * The last columns are left over for whichever thread is free. Each lot of them has a Y of its own
 * too, so the bits do not depend on who took it. */
#include "device/cpu/band/pass.h"

#include <omp.h>

#include "base/dense.h"

/* A tile on the diagonal costs as much as so many more real vectors would, on Skylake. */
enum { DIAGONAL_VECTORS = 3 };

/* With a lot for every seven columns of tiles, about a sixth of the tiles is left over. Fewer than
 * three lots for two threads would not come out even, and many would take much memory. */
enum { COLUMNS_PER_LOT = 7, FEWEST_LOTS_PER_PAIR = 3, MOST_LOTS_PER_THREAD = 4 };

/* A thread's sums of so many vectors, and its packs for an update by so many. */
static int64_t own_doubles(int64_t size, int64_t summed, int64_t updating, bool is_complex)
{
    const int64_t tiles = fd_tile_count(size, is_complex);
    return (tiles * summed + 2 * (tiles + FD_ABREAST) * updating) * FD_TILE_HEIGHT;
}

/* With more threads than this, packing and summing would take over. */
static int64_t most_threads(int64_t size, bool is_complex)
{
    return (fd_tile_count(size, is_complex) + 1) / 2;
}

static int64_t lot_count(int64_t tiles, int64_t threads)
{
    const int64_t lots = fd_least(tiles / COLUMNS_PER_LOT, MOST_LOTS_PER_THREAD * threads);
    return threads > 1 && 2 * lots >= FEWEST_LOTS_PER_PAIR * threads ? lots : 0;
}

/* For the sums of the last lots, which are the shortest. */
static int64_t lot_doubles(int64_t lots, int64_t vectors)
{
    return lots * (lots + 1) / 2 * FD_ABREAST * FD_TILE_HEIGHT * vectors;
}

int64_t fd_cpu_pass_scratch(int64_t size, int64_t vectors, bool is_complex, int threads)
{
    const int64_t team = fd_least(threads, most_threads(size, is_complex));
    const int64_t upright = 2 * fd_least(vectors, FD_WIDE_BAND / fd_width(is_complex));
    const int64_t summed = upright > vectors ? upright : vectors;
    return team * own_doubles(size, summed, vectors, is_complex) +
           lot_doubles(lot_count(fd_tile_count(size, is_complex), team), summed);
}

static int64_t vector_count(const fd_pass *p)
{
    return p->vh.rows > p->zh.rows ? p->vh.rows : p->zh.rows;
}

static int64_t summed_vectors(const fd_pass *p)
{
    return p->zh.rows * (p->is_upright ? 2 : 1);
}

static int64_t scratch_before(const fd_pass *p, int thread)
{
    return thread * own_doubles(p->a.rows, summed_vectors(p), p->vh.rows, p->a.is_complex);
}

static fd_partial_sums sums_from(const fd_pass *p, int64_t first, double *start)
{
    const bool is_complex = p->a.is_complex;
    const int64_t tiles = fd_tile_count(p->a.rows, is_complex) - first;
    const int64_t vectors = p->zh.rows;
    return (fd_partial_sums){
        first, fd_packed_view(start, vectors, p->a.rows - first * p->side, is_complex),
        fd_packed_view(start + (p->is_upright ? tiles * FD_TILE_HEIGHT * vectors : 0), p->side,
                       p->is_upright ? tiles * vectors : 0, is_complex)};
}

/* The threads' runs come first, and then the lots from the longest to the shortest. */
static fd_partial_sums sums_of_part(const fd_pass *p, int64_t part)
{
    if (part < p->threads) {
        fd_partial_sums sums = sums_from(p, 0, p->scratch.data + scratch_before(p, (int)part));
        sums.yh = part == 0 ? p->yh : sums.yh;
        return sums;
    }
    const int64_t later = p->threads + p->lots - 1 - part;
    return sums_from(p, fd_tile_count(p->a.rows, p->a.is_complex) - (later + 1) * FD_ABREAST,
                     p->scratch.data + scratch_before(p, p->threads) +
                         lot_doubles(later, summed_vectors(p)));
}

static fd_pass_worker worker_of(const fd_pass *p, int thread)
{
    const bool is_complex = p->a.is_complex;
    const int64_t tiles = fd_tile_count(p->a.rows, is_complex);
    const int64_t block = tiles * FD_TILE_HEIGHT;
    double *left = p->scratch.data + scratch_before(p, thread) + block * summed_vectors(p);
    return (fd_pass_worker){.left =
                                fd_packed_view(left, p->side, tiles * 2 * p->vh.rows, is_complex),
                            .right = fd_packed_view(left + 2 * block * p->vh.rows, 2 * p->vh.rows,
                                                    FD_ABREAST * p->side, is_complex)};
}

/* The entries in a column of tiles. */
static int64_t column_entries(const fd_pass *p, int64_t j)
{
    return fd_tile_side(p, j) * (p->a.rows - j * p->side);
}

/* The first tile of column j whose middle lies at or after so many of the column's entries. */
static int64_t tile_from(const fd_pass *p, int64_t j, int64_t entries)
{
    const int64_t whole = p->side * fd_tile_side(p, j);
    const int64_t tiles = fd_tile_count(p->a.rows, p->a.is_complex);
    if (entries >= column_entries(p, j)) {
        return tiles;
    }
    return entries <= 0 ? j : fd_least(tiles, j + (entries + whole / 2) / whole);
}

static void start_sums(const fd_pass *p, fd_pass_worker *own, int64_t part)
{
    own->sums = sums_of_part(p, part);
    if (p->zh.rows > 0) {
        fd_clear_packed(own->sums.yh);
        fd_clear_packed(own->sums.y);
    }
}

static void pass_run(const fd_pass *p, fd_pass_worker *own, int thread)
{
    const int64_t columns = fd_tile_count(p->a.rows, p->a.is_complex) - p->lots * FD_ABREAST;
    const int64_t extra =
        DIAGONAL_VECTORS * p->side * p->side / (vector_count(p) * fd_width(p->a.is_complex));
    int64_t total = 0;
    for (int64_t j = 0; j < columns; j++) {
        total += extra + column_entries(p, j);
    }
    start_sums(p, own, thread);
    for (int64_t j = 0, before = 0; j < columns; j += FD_ABREAST) {
        int64_t first[FD_ABREAST] = {0};
        int64_t end[FD_ABREAST] = {0};
        for (int64_t k = 0; k < fd_least(FD_ABREAST, columns - j); k++) {
            before += extra;
            first[k] = tile_from(p, j + k, total * thread / p->threads - before);
            end[k] = tile_from(p, j + k, total * (thread + 1) / p->threads - before);
            before += column_entries(p, j + k);
        }
        fd_pass_columns(p, own, j, first, end);
    }
}

static void pass_lots(const fd_pass *p, fd_pass_worker *own, int64_t *taken)
{
    for (;;) {
        int64_t lot = 0;
#pragma omp atomic capture
        lot = (*taken)++;
        if (lot >= p->lots) {
            return;
        }
        start_sums(p, own, p->threads + lot);
        int64_t first[FD_ABREAST];
        int64_t end[FD_ABREAST];
        for (int k = 0; k < FD_ABREAST; k++) {
            first[k] = own->sums.first + k;
            end[k] = fd_tile_count(p->a.rows, p->a.is_complex);
        }
        fd_pass_columns(p, own, own->sums.first, first, end);
    }
}

/* The scratch may date from a time with fewer threads. */
static void share_out(fd_pass *p)
{
    const int64_t doubles = p->a.rows * fd_width(p->a.is_complex);
    const int64_t work = doubles * doubles * (p->vh.rows + p->zh.rows);
    const int64_t room = p->scratch.rows / scratch_before(p, 1);
    const int64_t useful =
        fd_least(work / FD_THREADED_PRODUCT + 1, most_threads(p->a.rows, p->a.is_complex));
    p->threads = (int)fd_least(fd_least(room, useful), omp_get_max_threads());
    const int64_t lots = lot_count(fd_tile_count(p->a.rows, p->a.is_complex), p->threads);
    const int64_t needed = scratch_before(p, p->threads) + lot_doubles(lots, summed_vectors(p));
    p->lots = needed <= p->scratch.rows ? lots : 0;
}

static void add_packed(fd_view a, fd_view sum)
{
#pragma omp simd
    for (int64_t k = 0; k < sum.stride * sum.columns * fd_width(sum.is_complex); k++) {
        sum.data[k] += a.data[k];
    }
}

/* Adds a tile's rows of the other parts' Y, and of all upright sums, to the first thread's Y. */
static void add_parts(const fd_pass *p, int64_t tile)
{
    const fd_partial_sums first = sums_of_part(p, 0);
    const fd_view sum = fd_sums_of_tile(p, &first, tile);
    for (int64_t part = 1; part < p->threads + p->lots; part++) {
        const fd_partial_sums other = sums_of_part(p, part);
        if (other.first > tile) {
            break;
        }
        /* Below its own columns, all of a lot's sums are upright if any are. */
        if (!p->is_upright || part < p->threads || tile < other.first + FD_ABREAST) {
            add_packed(fd_sums_of_tile(p, &other, tile), sum);
        }
        if (p->is_upright) {
            add_packed(fd_upright_sums_of_tile(p, &other, tile),
                       fd_upright_sums_of_tile(p, &first, tile));
        }
    }
    if (p->is_upright) {
        _Alignas(64) double storage[FD_TILE_HEIGHT * FD_WIDE_BAND];
        const fd_view turned = fd_packed_view(storage, sum.rows, sum.columns, sum.is_complex);
        fd_tile_adjoint(1, fd_upright_sums_of_tile(p, &first, tile), turned);
        add_packed(turned, sum);
    }
}

void fd_cpu_update_and_multiply(fd_device *device, fd_view a, fd_view vh, fd_view wh, fd_view zh,
                                fd_view yh, fd_view scratch)
{
    (void)device;
    const int64_t width = fd_width(a.is_complex);
    const bool is_upright = fd_tile_lanes() == 8 && zh.rows > 0 && zh.rows * width <= FD_WIDE_BAND;
    fd_pass p = {a, vh, wh, zh, yh, scratch, FD_TILE_HEIGHT / width, is_upright, 1, 0};
    share_out(&p);
    int64_t taken = 0;
#pragma omp parallel for schedule(static) if (p.threads > 1)
    for (int thread = 0; thread < p.threads; thread++) {
        fd_pass_worker own = worker_of(&p, thread);
        pass_run(&p, &own, thread);
        pass_lots(&p, &own, &taken);
    }
    const int64_t tiles =
        zh.rows > 0 && (p.threads > 1 || is_upright) ? fd_tile_count(a.rows, a.is_complex) : 0;
    const bool is_shared =
        zh.rows * width * a.rows * p.threads >= FD_THREADED_PASS || fd_suits_slabs(a.rows);
#pragma omp parallel for schedule(static) if (is_shared && tiles > 0)
    for (int64_t tile = 0; tile < tiles; tile++) {
        add_parts(&p, tile);
    }
}
