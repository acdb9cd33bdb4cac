/* The entries of SciPy's sparse layouts: CSR, CSC, BSR, COO and DIA. */
#include "io/formats/scipy.h"

#include <math.h>

#include "io/fields.h"
#include "io/formats/compressed.h"

static const char format[] = "SciPy";

const char *const fd_scipy_members[FD_SCIPY_PARTS] = {
    "format.npy", "shape.npy", "data.npy",   "indices.npy", "indptr.npy",
    "row.npy",    "col.npy",   "coords.npy", "offsets.npy", "_is_array.npy"};

static fdgpu_status refuse_part(const fd_listing *listing, fd_scipy_part part)
{
    return FD_REFUSE(listing->source, 0,
                     "the .npz file is not one matrix as scipy.sparse.save_npz writes it: '%s' is "
                     "missing, or does not fit the other arrays",
                     fd_scipy_members[part]);
}

/* Requires an array of `count` real numbers. */
static fdgpu_status require(const fd_listing *listing, const fd_scipy_array *parts,
                            fd_scipy_part part, double count)
{
    const fd_npy_header *header = &parts[part].header;
    const bool fits = parts[part].numbers && !header->is_complex && header->count == count;
    return fits ? FDGPU_OK : refuse_part(listing, part);
}

/* Appends data[i, j, k], with indices of 0 for the axes that the data lack. */
static fdgpu_status append(fd_listing *listing, const fd_scipy_array *data, const int64_t index[3],
                           double row, double column)
{
    const fd_npy_header *header = &data->header;
    int64_t at = 0;
    for (int i = 0; i < header->axes; i++) {
        const int axis = header->is_by_rows ? i : header->axes - 1 - i;
        at = at * (int64_t)header->shape[axis] + index[axis];
    }
    const int64_t width = fd_width(listing->is_complex);
    for (int64_t part = 0; part < width; part++) {
        listing->values[listing->count * width + part] = data->numbers[at * width + part];
    }
    return fd_place_entry(listing, format, listing->count++, row, column);
}

/* CSR and CSC are BSR with blocks of one entry. */
static fdgpu_status list_compressed(const fd_scipy_array *parts, fd_listing *listing)
{
    const fd_scipy_array *data = &parts[FD_SCIPY_DATA];
    const double *shape = data->header.shape;
    const int64_t height = data->header.axes == 3 ? (int64_t)shape[1] : 1;
    const int64_t breadth = data->header.axes == 3 ? (int64_t)shape[2] : 1;
    if (height == 0 || breadth == 0 || listing->size % height != 0) {
        return refuse_part(listing, FD_SCIPY_DATA);
    }
    const int64_t lines = listing->size / height;
    FD_TRY(require(listing, parts, FD_SCIPY_INDICES, shape[0]));
    FD_TRY(require(listing, parts, FD_SCIPY_INDPTR, (double)lines + 1));
    const double *starts = parts[FD_SCIPY_INDPTR].numbers;
    const double *indices = parts[FD_SCIPY_INDICES].numbers;
    FD_TRY(fd_check_starts(listing, format, starts, lines, (int64_t)shape[0]));
    for (int64_t line = 0; line < lines; line++) {
        for (int64_t k = (int64_t)starts[line]; k < (int64_t)starts[line + 1]; k++) {
            for (int64_t i = 0; i < height; i++) {
                for (int64_t j = 0; j < breadth; j++) {
                    const double at[] = {indices[k] * (double)breadth + (double)j,
                                         (double)(line * height + i)};
                    FD_TRY(append(listing, data, (int64_t[]){k, i, j}, at[listing->is_by_rows],
                                  at[!listing->is_by_rows]));
                }
            }
        }
    }
    return FDGPU_OK;
}

/* The indices are two arrays, or the two rows of one. */
static fdgpu_status list_coordinates(const fd_scipy_array *parts, fd_listing *listing)
{
    const int64_t count = listing->capacity;
    const fd_scipy_array *both = &parts[FD_SCIPY_COORDS];
    const double *rows = parts[FD_SCIPY_ROW].numbers;
    const double *columns = parts[FD_SCIPY_COL].numbers;
    if (both->numbers && both->header.is_by_rows && both->header.shape[0] == 2) {
        FD_TRY(require(listing, parts, FD_SCIPY_COORDS, 2 * (double)count));
        rows = both->numbers;
        columns = rows + count;
    } else {
        FD_TRY(require(listing, parts, FD_SCIPY_ROW, (double)count));
        FD_TRY(require(listing, parts, FD_SCIPY_COL, (double)count));
    }
    for (int64_t k = 0; k < count; k++) {
        FD_TRY(append(listing, &parts[FD_SCIPY_DATA], (int64_t[]){k, 0, 0}, rows[k], columns[k]));
    }
    return FDGPU_OK;
}

/* data[k, j] stands in column j and row j - offsets[k]. Zeros only fill a diagonal up. */
static fdgpu_status list_diagonals(const fd_scipy_array *parts, fd_listing *listing)
{
    const fd_scipy_array *data = &parts[FD_SCIPY_DATA];
    const int64_t width = fd_width(listing->is_complex);
    const int64_t columns = (int64_t)fmin(data->header.shape[1], (double)listing->size);
    FD_TRY(require(listing, parts, FD_SCIPY_OFFSETS, data->header.shape[0]));
    for (int64_t k = 0; k < (int64_t)data->header.shape[0]; k++) {
        for (int64_t j = 0; j < columns; j++) {
            const double row = (double)j - parts[FD_SCIPY_OFFSETS].numbers[k];
            if (row < 0 || row >= (double)listing->size) {
                continue;
            }
            const double *value = listing->values + listing->count * width;
            FD_TRY(append(listing, data, (int64_t[]){k, j, 0}, row, (double)j));
            listing->count -= value[0] == 0 && value[width - 1] == 0;
        }
    }
    return FDGPU_OK;
}

static fdgpu_status promise(const fd_scipy_array *parts, int axes, fd_listing *listing)
{
    const fd_npy_header *data = &parts[FD_SCIPY_DATA].header;
    FD_TRY(require(listing, parts, FD_SCIPY_SHAPE, 2));
    if (data->axes != axes || data->is_string) {
        return refuse_part(listing, FD_SCIPY_DATA);
    }
    const double *shape = parts[FD_SCIPY_SHAPE].numbers;
    if (shape[0] != shape[1] || shape[0] < 1 || !fd_is_count(shape[0])) {
        return FD_REFUSE(listing->source, 0, "the matrix is %.15g x %.15g, empty or not square",
                         shape[0], shape[1]);
    }
    listing->is_complex = data->is_complex;
    listing->index_base = 0;
    return fd_listing_promise(listing, 0, shape[0], data->count);
}

fdgpu_status fd_list_scipy(const fd_scipy_array *parts, fd_listing *listing)
{
    static const struct {
        const char *name;
        int axes; /* of the data */
        bool is_by_rows;
        fdgpu_status (*list)(const fd_scipy_array *parts, fd_listing *listing);
    } layouts[] = {{"csr", 1, true, list_compressed},
                   {"csc", 1, false, list_compressed},
                   {"bsr", 3, true, list_compressed},
                   {"coo", 1, false, list_coordinates},
                   {"dia", 2, false, list_diagonals}};
    FD_TRY(require(listing, parts, FD_SCIPY_FORMAT, 3));
    const double *letters = parts[FD_SCIPY_FORMAT].numbers;
    for (size_t i = 0; i < sizeof layouts / sizeof *layouts; i++) {
        const char *name = layouts[i].name;
        if (letters[0] == name[0] && letters[1] == name[1] && letters[2] == name[2]) {
            listing->is_by_rows = layouts[i].is_by_rows;
            FD_TRY(promise(parts, layouts[i].axes, listing));
            return layouts[i].list(parts, listing);
        }
    }
    return refuse_part(listing, FD_SCIPY_FORMAT);
}
