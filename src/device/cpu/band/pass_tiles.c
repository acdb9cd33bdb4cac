/* Each tile comes from memory once, and takes part in three products while it is in the first-level
 * cache:
 *
 *     A_ij -= [V W]_i [W V]_j^H,    Y_j^H += Z_i^H A_ij,    Y_i^H += Z_j^H A_ij^H. */
#include "device/cpu/band/pass.h"

static fd_view columns_of_tile(const fd_pass *p, fd_view a, int64_t tile)
{
    return fd_subview(a, 0, tile * p->side, a.rows, fd_tile_side(p, tile));
}

static fd_view left_of_tile(const fd_pass *p, const fd_pass_worker *own, int64_t tile)
{
    return fd_subview(own->left, 0, tile * own->right.rows, fd_tile_side(p, tile), own->right.rows);
}

static fd_view right_of_tile(const fd_pass *p, const fd_pass_worker *own, int64_t tile)
{
    return fd_subview(own->right, 0, tile % FD_ABREAST * p->side, own->right.rows,
                      fd_tile_side(p, tile));
}

static void pack_left(const fd_pass *p, const fd_pass_worker *own, int64_t tile)
{
    const fd_view left = left_of_tile(p, own, tile);
    const int64_t first = tile * p->side - (p->a.rows - p->vh.columns); /* in V and W */
    const int64_t absent = first < 0 ? -first : 0;
    if (absent > 0) {
        fd_clear_packed(left);
    }
    for (int half = 0; half < 2 && absent < left.rows; half++) {
        const fd_view source = half ? p->wh : p->vh;
        fd_tile_adjoint(
            -1, fd_subview(source, 0, first + absent, source.rows, left.rows - absent),
            fd_subview(left, absent, half * source.rows, left.rows - absent, source.rows));
    }
}

static void pack_right(const fd_pass *p, const fd_pass_worker *own, int64_t tile)
{
    const fd_view left = left_of_tile(p, own, tile);
    const int64_t b = p->vh.rows;
    for (int64_t half = 0; half < 2; half++) {
        fd_tile_adjoint(-1, fd_subview(left, 0, half * b, left.rows, b),
                        fd_subview(right_of_tile(p, own, tile), b - half * b, 0, b, left.rows));
    }
}

/* The update of a tile on the diagonal: its lower triangle by strips, then the mirror image. No
 * tile above has prefetched it. */
static void finish_diagonal_tile(fd_view tile, fd_view left, fd_view right)
{
    const int64_t width = FD_TILE_HEIGHT / 2 / fd_width(tile.is_complex);
    for (int64_t j = 0; j < tile.columns; j++) {
        fd_prefetch(fd_entry(tile, 0, j), tile.rows * fd_width(tile.is_complex));
    }
    for (int64_t j = 0; j < tile.rows && right.rows > 0; j += width) {
        const int64_t rows = tile.rows - j;
        const fd_view a = fd_subview(left, j, 0, rows, left.columns);
        const fd_view b = fd_subview(right, 0, j, right.rows, fd_least(width, rows));
        const fd_view c = fd_subview(tile, j, j, rows, b.columns);
        fd_tile_product(1, &a, FD_PLAIN, &b, true, &c);
    }
    fd_tile_mirror(tile);
}

static void pass_tile(const fd_pass *p, const fd_pass_worker *own, int64_t i, int64_t j)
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
    const fd_view z_i = columns_of_tile(p, p->zh, i);
    const fd_view y_j = fd_sums_of_tile(p, &own->sums, j);
    fd_tile_product(1, &z_i, FD_PLAIN, &tile, true, &y_j);
    const fd_view z_j = columns_of_tile(p, p->zh, j);
    if (i != j && p->is_upright) {
        const fd_view y_i = fd_upright_sums_of_tile(p, &own->sums, i);
        fd_tile_product(1, &tile, FD_ADJOINT, &z_j, true, &y_i);
    } else if (i != j) {
        const fd_view y_i = fd_sums_of_tile(p, &own->sums, i);
        fd_tile_product(1, &z_j, FD_ADJOINT, &tile, true, &y_i);
    }
}

void fd_pass_columns(const fd_pass *p, fd_pass_worker *own, int64_t j, const int64_t *first,
                     const int64_t *end)
{
    const int64_t tiles = fd_tile_count(p->a.rows, p->a.is_complex);
    for (int k = 0; k < FD_ABREAST && p->vh.rows > 0; k++) {
        if (first[k] < end[k]) {
            for (int64_t i = j + k; !own->is_packed && i < tiles; i++) {
                pack_left(p, own, i);
            }
            own->is_packed = true;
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
