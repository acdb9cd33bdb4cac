/* The part of entry.h for complex numbers. */
#ifndef FD_SPARSE_COMPLEX_ENTRY_H
#define FD_SPARSE_COMPLEX_ENTRY_H

#if LANES == 1
#define ENTRY(first_real, first_imaginary, second_real, second_imaginary)                          \
    ((entry){first_real, first_imaginary})
#else
#define ENTRY(...) ((entry){__VA_ARGS__})
#endif

/* Part i of `a` as the real part and part j of `b` as the imaginary part, in each lane. */
#define PARTS(a, i, b, j) ENTRY((a)[i], (b)[j], (a)[2 + (i)], (b)[2 + (j)])

FD_INLINE entry in_all_lanes(double real, double imaginary)
{
    return ENTRY(real, imaginary, real, imaginary);
}

FD_INLINE entry from_lanes(double complex first, double complex second)
{
    (void)second;
    return ENTRY(creal(first), cimag(first), creal(second), cimag(second));
}

FD_INLINE double complex lane_of(entry a, int lane)
{
    return fd_load((const double[]){a[2 * lane], a[2 * lane + 1]}, true);
}

FD_INLINE entry swap_parts(entry a)
{
    return PARTS(a, 1, a, 0);
}

/* The entry across the diagonal. Of a complex pencil, two lanes hold A and A^T, and one lane holds
 * a Hermitian A. */
FD_INLINE entry mirror(entry a, bool is_complex)
{
    if (!is_complex) {
        return a;
    }
    return LANES == 1 ? a * in_all_lanes(1, -1)
                      : ENTRY(a[2 * LANES - 2], a[2 * LANES - 1], a[0], a[1]);
}

/* One of a pattern's values, in the lanes. */
FD_INLINE entry load_value(const double *values, int64_t index, bool is_complex)
{
    return is_complex ? in_all_lanes(values[2 * index], values[2 * index + 1]) * ENTRY(1, 1, 1, -1)
                      : in_all_lanes(values[index], 0);
}

/* Adds entry (i, j) of T + T^H, which is T_ij + conj(T_ji), to a pattern's values. */
FD_INLINE void add_with_adjoint(double *values, int64_t index, entry term, bool is_complex)
{
    const double real = LANES == 1 ? term[0] : term[0] + term[2 * LANES - 2];
    if (!is_complex) {
        values[index] += 2 * real;
        return;
    }
    values[2 * index] += LANES == 1 ? 2 * real : real;
    values[2 * index + 1] += LANES == 1 ? 2 * term[1] : term[1] - term[2 * LANES - 1];
}

/* An entry prepared for many products. */
typedef struct {
    entry real;
    entry imaginary;
} multiplier;

FD_INLINE multiplier prepare(entry b)
{
    return (multiplier){PARTS(b, 0, b, 0), PARTS(b, 1, b, 1) * in_all_lanes(-1, 1)};
}

FD_INLINE entry times(entry a, multiplier b)
{
    return a * b.real + swap_parts(a) * b.imaginary;
}

FD_INLINE entry minus_product(entry c, entry a, multiplier b)
{
    return c - a * b.real - swap_parts(a) * b.imaginary;
}

/* In both parts of each lane, as are the results of the next two. */
FD_INLINE entry sum_of_parts(entry a)
{
    return a + swap_parts(a);
}

FD_INLINE entry squared_modulus(entry a)
{
    return sum_of_parts(a * a);
}

FD_INLINE entry modulus(entry a)
{
    entry root = squared_modulus(a);
    for (int part = 0; part < 2 * LANES; part++) {
        root[part] = sqrt(root[part]);
    }
    return root;
}

FD_INLINE entry reciprocal(entry a)
{
    return a * in_all_lanes(1, -1) / squared_modulus(a);
}

#endif
