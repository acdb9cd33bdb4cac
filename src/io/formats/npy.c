/* NumPy's .npy: a magic string, a version, the length of a header such as
 * {'descr': '<f8', 'fortran_order': False, 'shape': (3, 3), } and then the values. */
#include "io/formats/npy.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "io/formats/formats.h"

/* NumPy itself refuses longer headers. */
enum { LONGEST_HEADER = 10000, MAGIC_LENGTH = sizeof FD_NPY_MAGIC - 1 };

static const char digits[] = "0123456789";

/* The value of a key of the header, or an empty line. */
static const char *find_value(const char *text, const char *key)
{
    const char *at = strstr(text, key);
    at = at ? strchr(at, ':') : NULL;
    return at ? at + 1 + strspn(at + 1, " ") : "\n";
}

/* As in '<c16': the byte order, the kind, and the bytes of an item or the letters of a string. */
static bool parse_type(const char *at, fd_npy_header *header)
{
    if (strspn(at, "'\"") != 1 || strspn(at + 1, "<>|") != 1 || strspn(at + 2, "biufcSU") != 1 ||
        strspn(at + 3, digits) > 2) {
        return false;
    }
    const char kind = at[2];
    const size_t size = strtoul(at + 3, NULL, 10);
    header->is_complex = kind == 'c';
    header->is_string = kind == 'S' || kind == 'U';
    header->count = header->is_string ? (double)size : 1;
    fd_number_type *type = &header->type;
    type->is_big_endian = at[1] == '>';
    type->kind = (char)(kind == 'f' || kind == 'c' ? 'f' : kind == 'i' ? 'i' : 'u');
    type->width = kind == 'S' ? 1 : kind == 'U' ? 4 : kind == 'c' ? size / 2 : size;
    return type->width == 4 || type->width == 8 ||
           (type->kind != 'f' && (type->width == 1 || type->width == 2));
}

/* As in (), (3,) or Python 2's (3L, 3L). Axes past FD_MOST_AXES are only counted. */
static bool parse_shape(const char *at, fd_npy_header *header)
{
    enum { MOST_DIGITS = 18 };
    snprintf(header->shape_text, sizeof header->shape_text, "%.100s)", fd_quote(at, ")").text);
    if (*at++ != '(') {
        return false;
    }
    for (size_t length; (length = strspn(at, digits)) > 0 && length <= MOST_DIGITS;) {
        const double extent = (double)strtoull(at, NULL, 10);
        if (header->axes < FD_MOST_AXES) {
            header->shape[header->axes] = extent;
            header->count *= extent;
        }
        header->axes++;
        at += length + strspn(at + length, "L, ");
    }
    return *at == ')';
}

fdgpu_status fd_read_npy_header(const fd_binary *in, fd_npy_header *header)
{
    *header = (fd_npy_header){0};
    unsigned char start[MAGIC_LENGTH + 2];
    FD_TRY(fd_binary_bytes(in, start, sizeof start, "header"));
    const int version = start[MAGIC_LENGTH];
    const fd_number_type length_type = {.kind = 'u', .width = version == 1 ? 2 : 4};
    double length = 0;
    FD_TRY(fd_binary_numbers(in, length_type, &length, 1, "header"));
    if (memcmp(start, FD_NPY_MAGIC, MAGIC_LENGTH) != 0 || version < 1 || version > 3 ||
        length > LONGEST_HEADER) {
        return FD_REFUSE(in->source, 0, "the NumPy header is damaged, or of a version after 3");
    }
    char text[LONGEST_HEADER + 2];
    FD_TRY(fd_binary_bytes(in, text, (size_t)length, "header"));
    memcpy(text + (size_t)length, "\n", 2);
    const char *type = find_value(text, "descr");
    const char *order = find_value(text, "fortran_order");
    if (!parse_type(type, header)) {
        return FD_REFUSE(in->source, 0,
                         "the NumPy array has the type %s, which is not read: convert it with "
                         "astype(float) or astype(complex), or if it holds a sparse matrix, save "
                         "that with scipy.sparse.save_npz",
                         fd_quote(type, ",").text);
    }
    header->is_by_rows = fd_match(order, "false");
    if ((!header->is_by_rows && !fd_match(order, "true")) ||
        !parse_shape(find_value(text, "shape"), header)) {
        return FD_REFUSE(in->source, 0, "the NumPy header is damaged: it has no order or no shape");
    }
    return FDGPU_OK;
}

fdgpu_status fd_read_npy_matrix(const fd_binary *in, const fd_npy_header *header,
                                fd_listing *listing)
{
    if (header->is_string || header->axes != 2 || header->shape[0] != header->shape[1] ||
        header->count == 0) {
        return FD_REFUSE(
            in->source, 0, "the NumPy array of shape %s is not one square matrix of numbers%s",
            header->shape_text, header->axes > 2 ? ": save each spin or k-point by itself" : "");
    }
    listing->is_array = true;
    listing->is_complex = header->is_complex;
    listing->is_by_rows = header->is_by_rows;
    listing->index_base = 0;
    FD_TRY(fd_listing_promise(listing, 0, header->shape[0], header->count));
    listing->count = listing->capacity;
    const int64_t width = fd_width(listing->is_complex);
    FD_TRY(fd_binary_numbers(in, header->type, listing->values, listing->count * width, "values"));
    for (int64_t k = 0; k < listing->count * width; k++) {
        if (!isfinite(listing->values[k])) {
            const int64_t indices[] = {k / width % listing->size, k / width / listing->size};
            return FD_REFUSE(in->source, 0,
                             "entry (%" PRId64 ", %" PRId64
                             ") of the NumPy array is NaN or infinity",
                             indices[header->is_by_rows], indices[!header->is_by_rows]);
        }
    }
    return FDGPU_OK;
}

fdgpu_status fd_read_npy(fd_listing *listing)
{
    const fd_binary in = {.source = listing->source, .format = "NumPy"};
    fd_npy_header header;
    FD_TRY(fd_read_npy_header(&in, &header));
    FD_TRY(fd_read_npy_matrix(&in, &header, listing));
    return fd_binary_end(&in, listing->count);
}
