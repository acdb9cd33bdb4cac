/* The part of entry.h for two real numbers, with the names of complex_entry.h. */
#ifndef FD_SPARSE_REAL_ENTRY_H
#define FD_SPARSE_REAL_ENTRY_H

FD_INLINE entry from_lanes(double complex first, double complex second)
{
    return (entry){creal(first), creal(second)};
}

FD_INLINE double complex lane_of(entry a, int lane)
{
    return a[lane];
}

FD_INLINE entry mirror(entry a, bool is_complex)
{
    (void)is_complex;
    return a;
}

FD_INLINE entry load_value(const double *values, int64_t index, bool is_complex)
{
    (void)is_complex;
    return (entry){values[index], values[index]};
}

FD_INLINE void add_with_adjoint(double *values, int64_t index, entry term, bool is_complex)
{
    (void)is_complex;
    values[index] += 2 * (term[0] + term[1]);
}

typedef struct {
    entry real;
} multiplier;

FD_INLINE multiplier prepare(entry b)
{
    return (multiplier){b};
}

FD_INLINE entry times(entry a, multiplier b)
{
    return a * b.real;
}

FD_INLINE entry minus_product(entry c, entry a, multiplier b)
{
    return c - a * b.real;
}

FD_INLINE entry sum_of_parts(entry a)
{
    return a;
}

FD_INLINE entry squared_modulus(entry a)
{
    return a * a;
}

FD_INLINE entry modulus(entry a)
{
    return (entry){fabs(a[0]), fabs(a[1])};
}

FD_INLINE entry reciprocal(entry a)
{
    return 1 / a;
}

#endif
