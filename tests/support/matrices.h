/* Test matrices. A `square` is always complex in memory; `store` gives it any of the caller's
 * forms. */
#ifndef FD_TESTS_MATRICES_H
#define FD_TESTS_MATRICES_H

#include <complex.h>
#include <stdbool.h>

#include "fdgpu.h"

/* Column-major. With `at` NULL it stands for an absent matrix, or for S = I. */
typedef struct {
    int size;
    double complex *at;
} square;

#define AT(a, i, j) ((a).at[(i) + (int64_t)(j) * (a).size])

square zero_square(int size);
square copy_square(square a);

/* Sets an entry and its mirror image. */
void set_pair(square a, int i, int j, double complex value);

/* A spectrum of width about 2, with `fill` the chance of each entry off the diagonal. */
square random_hermitian(uint64_t *seed, int size, bool is_complex, double fill);

/* Positive definite, with eigenvalues from about 1/condition to 1. */
square random_overlap(uint64_t *seed, int size, bool is_complex, double fill, double condition);

typedef struct {
    bool is_complex;
    fdgpu_layout layout;
    fdgpu_triangle triangle;
    int index_base;
} storage;

storage random_storage(uint64_t *seed, bool is_complex);

/* A sparse matrix gets the non-zero entries. A dense one has NaN wherever it must not be read. NULL
 * for an absent matrix. */
fdgpu_matrix *store(square a, storage form);
void free_stored(fdgpu_matrix *matrix);

/* The largest difference over the stored entries; NaN if one of them is. */
double largest_difference(const fdgpu_matrix *matrix, square a);

/* Both triangles of a stored matrix. */
square to_square(const fdgpu_matrix *matrix);

#endif
