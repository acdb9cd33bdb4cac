/* The fd_sweep_kernel KERNEL for vectors of DOUBLES, in the letters of engines/band/sweep.c. A step
 * upward is Gauss and Jordan's elimination on [M, -D^H] with no pivoting, and leaves [g, L].
 *
 * For real B each pivot's row is taken from its column, so that the backward error is symmetric
 * too. The sum on the band reads one triangle of G, which would spread an antisymmetric error over
 * all levels, the highest included, where tr(PH) magnifies it. */
#include <string.h>

#include "base/vectors/logarithm.h"
#include "base/vectors/shuffle.h"
#include "device/cpu/band/ops.h"
#include "device/cpu/band/sweep.h"

/* Squares are packed by columns, and a short block is padded with zeros. Places beyond `count`
 * repeat the last member. */
typedef struct {
    const fd_swept *swept;
    int64_t b, blocks;
    int count;
    int64_t members[DOUBLES];
} sweep;

typedef struct {
    vector at[FD_TERMS];
} row_terms;

static double *block_of(const sweep *s, fd_view first, int place, int64_t k)
{
    return fd_swept_block(first, s->members[place] * s->swept->step, k, s->b).data;
}

/* From vectors to so many doubles in a row for each member, `step` apart. */
static void write_places(const sweep *s, const vector *from, int64_t length, double *to,
                         int64_t step)
{
    int64_t done = 0;
    for (; done + DOUBLES <= length; done += DOUBLES) {
        vector square[DOUBLES];
        UNROLLED
        for (int i = 0; i < DOUBLES; i++) {
            square[i] = from[done + i];
        }
        transpose(square);
        UNROLLED
        for (int place = 0; place < DOUBLES; place++) {
            *(loose_vector *)(to + s->members[place] * step + done) = square[place];
        }
    }
    for (; done < length; done++) {
        for (int place = 0; place < s->count; place++) {
            to[place * step + done] = from[done][place];
        }
    }
}

static void write_square(const sweep *s, const entries *square, fd_view first, int64_t k)
{
    write_places(s, (const vector *)square, 2 * s->b * s->b, block_of(s, first, 0, k),
                 2 * s->swept->step);
}

static void read_square(const sweep *s, fd_view first, int64_t k, entries *square)
{
    const int64_t length = 2 * s->b * s->b;
    const double *from[DOUBLES];
    for (int place = 0; place < DOUBLES; place++) {
        from[place] = block_of(s, first, place, k);
    }
    vector *to = (vector *)square;
    int64_t done = 0;
    for (; done + DOUBLES <= length; done += DOUBLES) {
        vector turned[DOUBLES];
        UNROLLED
        for (int place = 0; place < DOUBLES; place++) {
            turned[place] = *(const loose_vector *)(from[place] + done);
        }
        transpose(turned);
        UNROLLED
        for (int i = 0; i < DOUBLES; i++) {
            to[done + i] = turned[i];
        }
    }
    for (; done < length; done++) {
        for (int place = 0; place < DOUBLES; place++) {
            to[done][place] = from[place][done];
        }
    }
}

FD_INLINE entries spread_entry(fd_view a, int64_t i, int64_t j)
{
    const double *entry = fd_entry(a, i, j);
    return (entries){everywhere(entry[0]), everywhere(a.is_complex ? entry[1] : 0)};
}

/* -D_(k-1)^H */
static void spread_side(const sweep *s, int64_t k, entries *square)
{
    const double *row = fd_swept_block(s->swept->couplings, 0, k, s->b).data;
    for (int64_t j = 0, b = s->b; j < b; j++, row += 2) {
        for (int64_t i = 0; i < b; i++) {
            *square++ = (entries){everywhere(-row[2 * i * b]), everywhere(row[2 * i * b + 1])};
        }
    }
}

/* A coupling is the same in all places, and is given by its numbers. */
typedef enum { SQUARE, REAL_COUPLING, COMPLEX_COUPLING } factor_kind;

/* sum + A(n) x, for an entry's number n */
FD_INLINE entries plus_term(entries sum, factor_kind kind, const void *a, int64_t n, entries x)
{
    const double *numbers = a;
    if (kind == REAL_COUPLING) {
        return (entries){sum.re + numbers[2 * n] * x.re, sum.im + numbers[2 * n] * x.im};
    }
    return plus_product(sum,
                        kind == SQUARE
                            ? ((const entries *)a)[n]
                            : (entries){everywhere(numbers[2 * n]), everywhere(numbers[2 * n + 1])},
                        x, true);
}

/* C += A X, where X(k, j) lies at k down + j across. With an odd side the last 2 x 2 block has one
 * row or column twice. */
FD_INLINE void add_any_product(int64_t b, factor_kind kind, const void *a, const entries *x,
                               int64_t down, int64_t across, entries *c)
{
    for (int64_t j = 0; j < b; j += 2) {
        const int64_t right = j + 1 < b;
        for (int64_t i = 0; i < b; i += 2) {
            const int64_t below = i + 1 < b;
            entries *corner = c + i + j * b;
            entries sums[] = {corner[0], corner[below], corner[right * b],
                              corner[below + right * b]};
            const entries *row = x + j * across;
            for (int64_t first = i; first < b * b; first += b, row += down) {
                UNROLLED
                for (int64_t n = 0; n < 4; n++) {
                    sums[n] = plus_term(sums[n], kind, a, first + n % 2 * below,
                                        row[n / 2 * right * across]);
                }
            }
            UNROLLED
            for (int64_t n = 0; n < 4; n++) {
                corner[n % 2 * below + n / 2 * right * b] = sums[n];
            }
        }
    }
}

static void add_product(int64_t b, const entries *a, const entries *x, bool is_transposed,
                        entries *c)
{
    add_any_product(b, SQUARE, a, x, is_transposed ? b : 1, is_transposed ? 1 : b, c);
}

/* C += D_k X */
static void add_coupled(const sweep *s, int64_t k, const entries *x, entries *c)
{
    const double *d = fd_swept_block(s->swept->couplings, 0, k + 1, s->b).data;
    if (s->swept->matrix.is_complex) {
        add_any_product(s->b, COMPLEX_COUPLING, d, x, 1, s->b, c);
    } else {
        add_any_product(s->b, REAL_COUPLING, d, x, 1, s->b, c);
    }
}

static void clear_square(int64_t b, entries *square)
{
    memset(square, 0, (size_t)(b * b) * sizeof *square);
}

/* A_k - shift */
static void spread_block(const sweep *s, int64_t k, entries shift, entries *m)
{
    const int64_t rows = fd_swept_rows(s->swept, k);
    const fd_view a = fd_subview(s->swept->matrix, k * s->b, k * s->b, rows, rows);
    if (rows < s->b) {
        clear_square(s->b, m);
    }
    for (int64_t j = 0; j < rows; j++) {
        m[j + j * s->b] = (entries){*fd_entry(a, j, j) - shift.re, -shift.im};
        for (int64_t i = j + 1; i < rows; i++) {
            m[i + j * s->b] = spread_entry(a, i, j);
            m[j + i * s->b] = conjugated(m[i + j * s->b]);
        }
    }
}

static void start_terms(int64_t b, const entries *carrier, row_terms *terms)
{
    for (int64_t j = 0; j < b; j++) {
        vector square = {0};
        for (int64_t i = 0; i < b; i++, carrier++) {
            square += real_product(*carrier, *carrier, true);
        }
        UNROLLED
        for (int term = 0; term < FD_TERMS; term++) {
            terms[j].at[term] = term == FD_TERM_CARRIER ? square : (vector){0};
        }
    }
}

/* Records a pivot's terms and gives its reciprocal, with no square that could overflow. */
FD_INLINE entries take_pivot(entries pivot, row_terms *terms)
{
    const vector size = size_of(pivot, true);
    const vector power = power_of(size);
    const entries unit = scaled(pivot, inverse_power(power));
    const vector square = real_product(unit, unit, true);
    terms->at[FD_TERM_LOGARITHM] = 0.5 * logarithm_of(square, 2 * exponent_of(power));
    terms->at[FD_TERM_ANGLE] = -angle_of(unit);
    terms->at[FD_TERM_GROWTH] += size;
    return scaled(scaled(conjugated(unit), 1 / square), inverse_power(power));
}

/* The side, if there is one, follows M. */
FD_INLINE void eliminate(const sweep *s, int64_t rows, int64_t columns, int64_t pivot, entries *m,
                         row_terms *terms)
{
    const int64_t b = s->b;
    entries *own = m + pivot * b;
    for (int64_t j = pivot + 1; j < rows && !s->swept->matrix.is_complex; j++) {
        m[pivot + j * b] = own[j];
    }
    const entries reciprocal = take_pivot(own[pivot], &terms[pivot]);
    for (int64_t i = pivot + 1; i < rows; i++) {
        const vector size = size_of(own[i], true);
        const vector multiplier = size * size_of(reciprocal, true);
        terms[i].at[FD_TERM_GROWTH] +=
            size * size_of(times(m[pivot + i * b], reciprocal, true), true);
        terms[i].at[FD_TERM_MULTIPLIERS] += multiplier * multiplier;
    }
    entries kept[FD_WIDEST_BAND]; /* which no store can change */
    UNROLLED
    for (int64_t i = 0; i < rows; i++) {
        kept[i] = own[i];
        own[i] = no_entries();
    }
    own[pivot].re = everywhere(1);
    for (entries *column = m; column < m + columns * b; column += b) {
        const entries factor = times(column[pivot], reciprocal, true);
        UNROLLED
        for (int64_t i = 0; i < rows; i++) {
            column[i] = less_product(column[i], kept[i], factor, true);
        }
        column[pivot] = factor;
    }
}

/* With a constant number of rows, the loops down a column unroll. */
static void invert(const sweep *s, int64_t rows, int64_t columns, entries *m, row_terms *terms)
{
    for (int64_t pivot = 0; pivot < rows; pivot++) {
        if (rows == FD_NARROW_BAND) {
            eliminate(s, FD_NARROW_BAND, columns, pivot, m, terms);
        } else if (rows == FD_NARROW_BAND / 2) {
            eliminate(s, FD_NARROW_BAND / 2, columns, pivot, m, terms);
        } else {
            eliminate(s, rows, columns, pivot, m, terms);
        }
    }
}

/* Leaves g_0 in the room's first square. */
static void sweep_upward(const sweep *s, entries *room)
{
    const fd_swept *swept = s->swept;
    const int64_t b = s->b;
    entries *m = room;
    entries *l = m + b * b;
    entries shift = no_entries();
    for (int place = 0; place < DOUBLES; place++) {
        shift.re[place] = swept->shifts[2 * s->members[place]];
        shift.im[place] = swept->shifts[2 * s->members[place] + 1];
    }
    clear_square(b, l);
    for (int64_t k = s->blocks - 1; k >= 0; k--) {
        const int64_t rows = fd_swept_rows(swept, k);
        row_terms terms[FD_WIDEST_BAND];
        start_terms(b, l, terms);
        spread_block(s, k, shift, m);
        if (k + 1 < s->blocks) {
            add_coupled(s, k, l, m);
        }
        if (k > 0) {
            spread_side(s, k, l);
        }
        invert(s, rows, k > 0 ? 2 * b : b, m, terms);
        write_places(s, (const vector *)terms, FD_TERMS * rows, fd_entry(swept->terms, 0, k * b),
                     swept->term_step);
        write_square(s, m, swept->diagonal, k);
        if (k > 0) {
            write_square(s, l, swept->down, k - 1);
        }
    }
}

/* R_k from g_(k+1) */
static void find_across(const sweep *s, int64_t k, const entries *g, entries *r)
{
    clear_square(s->b, r);
    add_coupled(s, k, g, r);
    for (int64_t n = 0; n < s->b * s->b; n++) {
        r[n] = scaled(r[n], everywhere(-1));
    }
    write_square(s, r, s->swept->across, k);
}

static void sweep_downward(const sweep *s, entries *room)
{
    const fd_swept *swept = s->swept;
    const int64_t b = s->b;
    entries *g = room;
    entries *l = g + b * b;
    entries *product = l + b * b;
    for (int64_t k = 0; k + 1 < s->blocks; k++) {
        read_square(s, swept->down, k, l);
        clear_square(b, product);
        add_product(b, l, g, false, product);
        read_square(s, swept->diagonal, k + 1, g);
        if (swept->matrix.is_complex) {
            find_across(s, k, g, l);
        }
        add_product(b, product, l, !swept->matrix.is_complex, g);
        write_square(s, g, swept->diagonal, k + 1);
    }
}

static void run(const fd_swept *swept, int count, bool has_traces, double *room)
{
    const int64_t b = swept->couplings.rows;
    sweep s = {swept, b, swept->couplings.columns / b, count, {0}};
    for (int place = 0; place < DOUBLES; place++) {
        s.members[place] = place < count ? place : count - 1;
    }
    sweep_upward(&s, (entries *)room);
    if (has_traces) {
        sweep_downward(&s, (entries *)room);
    }
}

const fd_sweep_kernel KERNEL = {DOUBLES, run};
