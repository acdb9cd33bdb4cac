/* ELSI's binary CSC is read in both widths, real and complex, and refused when it is damaged. */
#include "io/files.h"

enum { SIZE = 6, HEADER = 16 };

typedef struct {
    unsigned char bytes[1024];
    size_t size;
    size_t rows_at;
    size_t values_at;
} image;

static size_t put_word(image *file, size_t at, int64_t word, size_t width)
{
    for (size_t i = 0; i < width; i++) {
        file->bytes[at + i] = (unsigned char)((uint64_t)word >> 8 * i);
    }
    return at + width;
}

static image make_image(square a, bool is_complex, size_t width)
{
    fdgpu_matrix *matrix = store(a, (storage){is_complex, FDGPU_CSC, FDGPU_FULL, 1});
    const int64_t count = matrix->starts[SIZE] - 1;
    const int64_t header[] = {170915, -910910, is_complex, SIZE, 4, count};
    image file = {.size = 0};
    for (int i = 0; i < HEADER + SIZE; i++) {
        const int64_t word = i < 6 ? header[i] : i < HEADER ? -910910 : matrix->starts[i - HEADER];
        file.size = put_word(&file, file.size, word, width);
    }
    file.rows_at = file.size;
    for (int64_t k = 0; k < count; k++) {
        file.size = put_word(&file, file.size, matrix->indices[k], 4);
    }
    file.values_at = file.size;
    for (int64_t k = 0; k < count * (1 + is_complex); k++) {
        int64_t bits = 0;
        memcpy(&bits, &matrix->values[k], sizeof bits);
        file.size = put_word(&file, file.size, bits, 8);
    }
    free_stored(matrix);
    return file;
}

static void check_damage(fdgpu_solver *solver, image file, size_t at, int64_t word, size_t width,
                         const char *words)
{
    put_word(&file, at, word, width);
    put_bytes("H", file.bytes, file.size);
    check_unread(solver, "H", words);
}

static void check_damages(fdgpu_solver *solver, const image *file, size_t width)
{
    for (size_t size = 4; size < file->size; size += 7) {
        put_bytes("H", file->bytes, size);
        check_unread(solver, "H", "truncated");
    }
    put_bytes("H", file->bytes, file->size + 1);
    check_unread(solver, "H", "goes on after");
    check_damage(solver, *file, 0, 0xa39b0200, 4, "big-endian");
    check_damage(solver, *file, 2 * width, 2, width, "header is damaged");
    check_damage(solver, *file, 3 * width, -1, width, "header is damaged");
    check_damage(solver, *file, 5 * width, -1, width, "header is damaged");
    check_damage(solver, *file, HEADER * width, 0, width, "column 1 of the ELSI file starts");
    check_damage(solver, *file, (HEADER + 2) * width, 99, width, "column 3");
    check_damage(solver, *file, file->rows_at, 0, 4,
                 "(0, 1) of the ELSI file of size 6 is out of range");
    check_damage(solver, *file, file->rows_at, SIZE + 1, 4, "out of range");
    check_damage(solver, *file, file->size - 8, -1, 8, "NaN");
    check_damage(solver, *file, file->values_at + 24, 0x4059000000000000, 8, "not Hermitian");
    if (width == 8) {
        check_damage(solver, *file, 5 * width, (int64_t)1 << 50, width, "of memory");
    }
}

int main(void)
{
    enter_scratch_folder();
    fdgpu_solver *solver = test_solver();
    uint64_t seed = 1;
    for (int trial = 0; trial < 4; trial++) {
        const bool is_complex = trial % 2;
        const size_t width = trial < 2 ? 8 : 4;
        test_case("%zu bytes, complex %d", width, is_complex);
        const square a = random_hermitian(&seed, SIZE, is_complex, 1);
        for (int i = 0; i < SIZE; i++) { /* empty columns, the last among them */
            set_pair(a, i, 2, 0);
            set_pair(a, i, SIZE - 1, 0);
        }
        const image file = make_image(a, is_complex, width);
        const char *path = is_complex ? "H.mtx" : "H.csc.gz";
        put_bytes(path, file.bytes, file.size);
        check_read(solver, path, a, NULL);
        check_damages(solver, &file, width);
        free(a.at);
    }
    fdgpu_destroy(solver);
    return 0;
}
