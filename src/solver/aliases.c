#include "solver/aliases.h"

#include "base/memory.h"
#include "matrix/matrix.h"

/* The addresses between a matrix's first and last value. */
typedef struct {
    uintptr_t start, end;
    uintptr_t reach; /* in a sorted list, the greatest end so far */
    const fdgpu_matrix *matrix;
    int block, role;
} extent;

const fdgpu_matrix *fd_role_matrix(const fd_pencil *pencil, int role)
{
    const fdgpu_matrix *const matrices[] = {pencil->hamiltonian, pencil->overlap,
                                            pencil->observable, pencil->density,
                                            pencil->energy_density};
    return matrices[role];
}

const char *fd_role_name(int role)
{
    static const char *const names[] = {"H", "S", "the observable", "the density matrix",
                                        "the energy-weighted density matrix"};
    return names[role];
}

static uintptr_t value_bytes(const fdgpu_matrix *matrix, int64_t count)
{
    return (uintptr_t)(count * fd_width(fd_matrix_is_complex(matrix))) * sizeof(double);
}

static extent extent_of(const fd_pencil *first, size_t stride, int block, int role)
{
    const fdgpu_matrix *matrix =
        fd_role_matrix((const void *)((const char *)first + (size_t)block * stride), role);
    if (!matrix) {
        return (extent){0};
    }
    const int64_t values = fd_is_dense(matrix)
                               ? (matrix->size - 1) * matrix->leading_dimension + matrix->size
                               : fd_matrix_stored(matrix);
    const uintptr_t start = (uintptr_t)matrix->values;
    return (extent){start, start + value_bytes(matrix, values), 0, matrix, block, role};
}

/* The lines of each matrix ascend in memory, so one walk through both finds a shared value. */
static bool share_a_value(const fdgpu_matrix *a, const fdgpu_matrix *b)
{
    for (int64_t i = 0, j = 0; i < a->size && j < b->size;) {
        const fd_line of_a = fd_matrix_line(a, i);
        const fd_line of_b = fd_matrix_line(b, j);
        if (of_a.count == 0 ||
            (uintptr_t)of_a.values + value_bytes(a, of_a.count) <= (uintptr_t)of_b.values) {
            i++;
        } else if (of_b.count == 0 ||
                   (uintptr_t)of_b.values + value_bytes(b, of_b.count) <= (uintptr_t)of_a.values) {
            j++;
        } else {
            return true;
        }
    }
    return false;
}

static int by_start(const void *first, const void *second)
{
    const uintptr_t a = ((const extent *)first)->start;
    const uintptr_t b = ((const extent *)second)->start;
    return (a > b) - (a < b);
}

/* Among the first `count` sorted outputs, one that overwrites `victim`; or NULL. */
static const extent *find_culprit(const extent *outputs, int64_t count, extent victim)
{
    if (victim.end <= outputs[0].start || victim.start >= outputs[count - 1].reach) {
        return NULL;
    }
    int64_t end = 0;
    for (int64_t high = count; end < high;) {
        const int64_t middle = end + (high - end) / 2;
        if (outputs[middle].start < victim.end) {
            end = middle + 1;
        } else {
            high = middle;
        }
    }
    for (int64_t i = end - 1; i >= 0 && outputs[i].reach > victim.start; i--) {
        if (outputs[i].end > victim.start && share_a_value(outputs[i].matrix, victim.matrix)) {
            return &outputs[i];
        }
    }
    return NULL;
}

/* The pencils of a call, and its outputs in the order of their addresses. */
typedef struct {
    int count;
    const fd_pencil *first;
    size_t stride;
    extent *outputs;
    int64_t listed;
} call;

static void list_outputs(call *all)
{
    extent *outputs = all->outputs;
#pragma omp parallel for if (all->count >= FD_THREADED_BLOCKS)
    for (int block = 0; block < all->count; block++) {
        outputs[block] = extent_of(all->first, all->stride, block, FD_P);
        outputs[(int64_t)all->count + block] = extent_of(all->first, all->stride, block, FD_W);
    }
    int64_t listed = 0;
    bool is_sorted = true;
    for (int64_t i = 0; i < 2 * (int64_t)all->count; i++) {
        if (outputs[i].end > outputs[i].start) {
            is_sorted = is_sorted && (listed == 0 || outputs[listed - 1].start <= outputs[i].start);
            outputs[listed++] = outputs[i];
        }
    }
    if (!is_sorted) {
        qsort(outputs, (size_t)listed, sizeof *outputs, by_start);
    }
    for (int64_t i = 0; i < listed; i++) {
        const bool is_within = i > 0 && outputs[i - 1].reach > outputs[i].end;
        outputs[i].reach = is_within ? outputs[i - 1].reach : outputs[i].end;
    }
    all->listed = listed;
}

/* The victims are numbered: the outputs, and then each block's inputs. */
static const extent *culprit_for(const call *all, int64_t number, extent *victim)
{
    const int64_t input = number - all->listed;
    *victim = input < 0
                  ? all->outputs[number]
                  : extent_of(all->first, all->stride, (int)(input / FD_P), (int)(input % FD_P));
    const int64_t suspects = input < 0 ? number : all->listed;
    return suspects > 0 && victim->end > victim->start
               ? find_culprit(all->outputs, suspects, *victim)
               : NULL;
}

fdgpu_status fd_refuse_aliases(fdgpu_solver *solver, int count, const fd_pencil *first,
                               size_t stride)
{
    extent *outputs = fd_allocate(solver, 2 * (int64_t)count, sizeof *outputs, "the blocks");
    if (!outputs) {
        return FDGPU_ERROR_MEMORY;
    }
    call all = {count, first, stride, outputs};
    list_outputs(&all);
    const int64_t victims = all.listed + (int64_t)FD_P * count;
    int64_t least = victims;
#pragma omp parallel for schedule(static, FD_THREADED_BLOCKS)                                      \
    reduction(min                                                                                  \
              : least) if (count >= FD_THREADED_BLOCKS)
    for (int64_t number = 0; number < victims; number++) {
        least = number < least && culprit_for(&all, number, &(extent){0}) ? number : least;
    }
    extent victim = {0};
    const extent *culprit = least < victims ? culprit_for(&all, least, &victim) : NULL;
    if (culprit && count == 1) {
        fd_set_message(solver, "%s would overwrite %s: give it memory of its own",
                       fd_role_name(culprit->role), fd_role_name(victim.role));
    } else if (culprit) {
        fd_set_message(solver,
                       "%s of block %d would overwrite %s of block %d: give it memory of its own",
                       fd_role_name(culprit->role), culprit->block + 1, fd_role_name(victim.role),
                       victim.block + 1);
    }
    const fdgpu_status status = culprit ? FDGPU_ERROR_ARGUMENT : FDGPU_OK;
    free(outputs);
    return status;
}
