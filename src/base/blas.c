#include "base/blas.h"

#include <stddef.h>

/* Fortran's calling convention, with the lengths of character arguments last. A real routine and
 * its complex twin share one prototype, and a real one reads the first half of a complex scalar. */
typedef const char *letter;
typedef const int *integer;
typedef void gemm_routine(letter, letter, integer, integer, integer, const void *, const void *,
                          integer, const void *, integer, const void *, void *, integer, size_t,
                          size_t);
typedef void two_operand_routine(letter, letter, integer, integer, const void *, const void *,
                                 integer, const void *, integer, const void *, void *, integer,
                                 size_t, size_t);
typedef void rank_update_routine(letter, letter, integer, integer, const void *, const void *,
                                 integer, const void *, void *, integer, size_t, size_t);
typedef void triangular_routine(letter, letter, letter, letter, integer, integer, const void *,
                                const void *, integer, void *, integer, size_t, size_t, size_t,
                                size_t);
typedef void cholesky_routine(letter, integer, void *, integer, int *, size_t);

extern gemm_routine dgemm_, zgemm_;
extern two_operand_routine dsymm_, zhemm_, dsyr2k_, zher2k_;
extern rank_update_routine dsyrk_, zherk_;
extern triangular_routine dtrmm_, ztrmm_, dtrsm_, ztrsm_;
extern cholesky_routine dpotrf_, zpotrf_;

#define BY_REFERENCE(size) (&(const int){(int)(size)})

static letter op_letter(fd_op op, bool is_complex)
{
    if (op == FD_PLAIN) {
        return "N";
    }
    return op == FD_ADJOINT && is_complex ? "C" : "T";
}

static letter hand_letter(fd_hand hand)
{
    return hand == FD_LEFT ? "L" : "R";
}

void fd_gemm(double complex alpha, fd_op op_a, fd_view a, fd_op op_b, fd_view b,
             double complex beta, fd_view c)
{
    FD_BLAS_CALL;
    (c.is_complex ? zgemm_ : dgemm_)(op_letter(op_a, c.is_complex), op_letter(op_b, c.is_complex),
                                     BY_REFERENCE(c.rows), BY_REFERENCE(c.columns),
                                     BY_REFERENCE(fd_inner_size(op_a, a)), &alpha, a.data,
                                     BY_REFERENCE(a.stride), b.data, BY_REFERENCE(b.stride), &beta,
                                     c.data, BY_REFERENCE(c.stride), 1, 1);
}

void fd_hemm(fd_hand hand, double alpha, fd_view a, fd_view b, double beta, fd_view c)
{
    FD_BLAS_CALL;
    (c.is_complex ? zhemm_ : dsymm_)(
        hand_letter(hand), "L", BY_REFERENCE(c.rows), BY_REFERENCE(c.columns),
        (const double[]){alpha, 0}, a.data, BY_REFERENCE(a.stride), b.data, BY_REFERENCE(b.stride),
        (const double[]){beta, 0}, c.data, BY_REFERENCE(c.stride), 1, 1);
}

void fd_herk(double alpha, fd_op op, fd_view a, double beta, fd_view c)
{
    FD_BLAS_CALL;
    (c.is_complex ? zherk_ : dsyrk_)(
        "L", op_letter(op, c.is_complex), BY_REFERENCE(c.rows), BY_REFERENCE(fd_inner_size(op, a)),
        &alpha, a.data, BY_REFERENCE(a.stride), &beta, c.data, BY_REFERENCE(c.stride), 1, 1);
}

void fd_her2k(double alpha, fd_op op, fd_view a, fd_view b, double beta, fd_view c)
{
    FD_BLAS_CALL;
    (c.is_complex ? zher2k_ : dsyr2k_)(
        "L", op_letter(op, c.is_complex), BY_REFERENCE(c.rows), BY_REFERENCE(fd_inner_size(op, a)),
        (const double[]){alpha, 0}, a.data, BY_REFERENCE(a.stride), b.data, BY_REFERENCE(b.stride),
        &beta, c.data, BY_REFERENCE(c.stride), 1, 1);
}

static void apply_triangle(triangular_routine *routine, fd_hand hand, double alpha, fd_op op,
                           fd_view l, fd_view b)
{
    FD_BLAS_CALL;
    routine(hand_letter(hand), "L", op_letter(op, b.is_complex), "N", BY_REFERENCE(b.rows),
            BY_REFERENCE(b.columns), (const double[]){alpha, 0}, l.data, BY_REFERENCE(l.stride),
            b.data, BY_REFERENCE(b.stride), 1, 1, 1, 1);
}

void fd_trmm(fd_hand hand, double alpha, fd_op op, fd_view l, fd_view b)
{
    apply_triangle(b.is_complex ? ztrmm_ : dtrmm_, hand, alpha, op, l, b);
}

void fd_trsm(fd_hand hand, double alpha, fd_op op, fd_view l, fd_view b)
{
    apply_triangle(b.is_complex ? ztrsm_ : dtrsm_, hand, alpha, op, l, b);
}

int64_t fd_cholesky(fd_view a)
{
    FD_BLAS_CALL;
    int info = 0;
    (a.is_complex ? zpotrf_ : dpotrf_)("L", BY_REFERENCE(a.rows), a.data, BY_REFERENCE(a.stride),
                                       &info, 1);
    return info;
}
