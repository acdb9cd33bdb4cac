/* Diagonal matrices of any size, whose levels and occupations are in plain sight. */
#ifndef FD_TESTS_DIAGONAL_H
#define FD_TESTS_DIAGONAL_H

#include "fdgpu.h"

/* Sparse. The levels are copied; NULL gives zeros. Free it with free_stored. */
fdgpu_matrix *diagonal_matrix(int size, const double *levels);

/* Appends `count` levels, evenly from `first` to `last`, and returns the new length. */
int append_levels(double *levels, int length, int count, double first, double last);

#endif
