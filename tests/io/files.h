/* Files that the tests make and read, in a folder of their own. */
#ifndef FD_TESTS_IO_FILES_H
#define FD_TESTS_IO_FILES_H

#include "support/check.h"
#include "support/matrices.h"

#define BANNER "%%MatrixMarket matrix "

/* Moves to a new, empty folder, which is removed when the test ends well. */
void enter_scratch_folder(void);

/* How many names the current folder holds, hidden ones too. */
int count_files(void);

/* A name that ends in ".gz" is compressed. */
void put_bytes(const char *path, const void *bytes, size_t count);
void put_text(const char *path, const char *text);

/* Up to 1 MB, with gzip undone and a terminator added. Free it. `count` may be NULL. */
char *get_bytes(const char *path, size_t *count);
void check_text(const char *path, const char *text);

/* The file holds exactly `expected`. With `warning` NULL there is none; else one has those words.
 */
void check_read(fdgpu_solver *solver, const char *path, square expected, const char *warning);

/* The file is refused as bad input, by name and with those words. */
void check_unread(fdgpu_solver *solver, const char *path, const char *words);

void save_matrix(fdgpu_solver *solver, const char *path, const fdgpu_matrix *matrix,
                 const char *comment);

#endif
