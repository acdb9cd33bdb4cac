/* cuBLAS's products and triangular solves, with scalars on the host. */
#include <string.h>

#include "standin/fortran.h"
#include "standin/routine.h"

typedef enum { GEMM, HEMM, HER2K, TRMM, TRSM } product_kind;

typedef struct {
    const void *data;
    int stride;
} operand;

/* C is m x n. The triangular routines work on C in place, after copying B there. */
typedef struct {
    const char *name;
    product_kind kind;
    bool is_complex;
    cublasSideMode_t side;
    cublasFillMode_t fill;
    cublasDiagType_t diagonal;
    cublasOperation_t op_a, op_b;
    int m, n, k;
    operand a, b, c;
    double alpha[2], beta[2];
} product;

static void run(const void *arguments)
{
    const product *p = arguments;
    const char *side = &"LR"[p->side];
    const char *fill = &"LU"[p->fill];
    const char *op_a = &"NTC"[p->op_a];
    const char *op_b = &"NTC"[p->op_b];
    double *c = (double *)p->c.data;
    if (p->kind == GEMM) {
        (p->is_complex ? zgemm_ : dgemm_)(op_a, op_b, &p->m, &p->n, &p->k, p->alpha, p->a.data,
                                          &p->a.stride, p->b.data, &p->b.stride, p->beta, c,
                                          &p->c.stride, 1, 1);
    } else if (p->kind == HEMM) {
        (p->is_complex ? zhemm_ : dsymm_)(side, fill, &p->m, &p->n, p->alpha, p->a.data,
                                          &p->a.stride, p->b.data, &p->b.stride, p->beta, c,
                                          &p->c.stride, 1, 1);
    } else if (p->kind == HER2K) {
        (p->is_complex ? zher2k_ : dsyr2k_)(fill, op_a, &p->n, &p->k, p->alpha, p->a.data,
                                            &p->a.stride, p->b.data, &p->b.stride, p->beta, c,
                                            &p->c.stride, 1, 1);
    } else {
        const size_t width = p->is_complex ? 2 : 1;
        for (size_t j = 0; j < (size_t)p->n && p->b.data != c; j++) {
            memcpy(c + width * j * (size_t)p->c.stride,
                   (const double *)p->b.data + width * j * (size_t)p->b.stride,
                   width * (size_t)p->m * sizeof *c);
        }
        triangular_product *const routines[2][2] = {{dtrmm_, ztrmm_}, {dtrsm_, ztrsm_}};
        const char *diagonal = &"NU"[p->diagonal];
        routines[p->kind == TRSM][p->is_complex](side, fill, op_a, diagonal, &p->m, &p->n, p->alpha,
                                                 p->a.data, &p->a.stride, c, &p->c.stride, 1, 1, 1,
                                                 1);
    }
    const double inner = p->kind == GEMM || p->kind == HER2K ? p->k
                         : p->side == CUBLAS_SIDE_LEFT       ? p->m
                                                             : p->n;
    standin_compute((p->kind < TRMM ? 2 : 1) * inner * p->m * p->n, p->is_complex);
    standin_spoil(p->name, c);
}

/* Whether the leading dimension is valid, for an operand that is rows x columns after `op`. */
static bool check_operand(const product *p, operand x, cublasOperation_t op, int rows, int columns)
{
    const int stored_rows = op == CUBLAS_OP_N ? rows : columns;
    if (x.stride < 1 || x.stride < stored_rows) {
        return false;
    }
    standin_check_matrix(p->name, x.data, stored_rows, op == CUBLAS_OP_N ? columns : rows, x.stride,
                         p->is_complex);
    return true;
}

static bool is_valid(const product *p)
{
    if (p->m < 0 || p->n < 0 || p->k < 0 || p->side > CUBLAS_SIDE_RIGHT ||
        p->fill > CUBLAS_FILL_MODE_UPPER || p->diagonal > CUBLAS_DIAG_UNIT ||
        p->op_a > CUBLAS_OP_C || p->op_b > CUBLAS_OP_C ||
        !check_operand(p, p->c, CUBLAS_OP_N, p->m, p->n)) {
        return false;
    }
    if (p->kind == GEMM) {
        return check_operand(p, p->a, p->op_a, p->m, p->k) &&
               check_operand(p, p->b, p->op_b, p->k, p->n);
    }
    if (p->kind == HER2K) {
        return !(p->is_complex && p->op_a == CUBLAS_OP_T) &&
               check_operand(p, p->a, p->op_a, p->n, p->k) &&
               check_operand(p, p->b, p->op_a, p->n, p->k);
    }
    const int order = p->side == CUBLAS_SIDE_LEFT ? p->m : p->n;
    return check_operand(p, p->a, CUBLAS_OP_N, order, order) &&
           check_operand(p, p->b, CUBLAS_OP_N, p->m, p->n);
}

static void read_scalar(const char *name, const void *scalar, bool is_complex, double *value)
{
    standin_check_host(name, scalar);
    if (is_complex && (uintptr_t)scalar % _Alignof(cuDoubleComplex) != 0) {
        standin_abort("%s: a complex scalar is not aligned as a cuDoubleComplex", name);
    }
    memcpy(value, scalar, (is_complex ? 2 : 1) * sizeof *value);
}

static cublasStatus_t submit(cublasHandle_t handle, product p, const void *alpha, const void *beta)
{
    if (!handle) {
        return CUBLAS_STATUS_NOT_INITIALIZED;
    }
    if (!is_valid(&p)) {
        return CUBLAS_STATUS_INVALID_VALUE;
    }
    if (standin_call_fails()) {
        return CUBLAS_STATUS_EXECUTION_FAILED;
    }
    if (p.m == 0 || p.n == 0) {
        return CUBLAS_STATUS_SUCCESS;
    }
    const bool is_triangular = p.kind == TRMM || p.kind == TRSM;
    if (!is_triangular && (p.k > 0 || p.kind == HEMM) &&
        (p.c.data == p.a.data || p.c.data == p.b.data)) {
        standin_abort("%s: the result overlaps an operand", p.name);
    }
    read_scalar(p.name, alpha, p.is_complex, p.alpha);
    if (!is_triangular) {
        read_scalar(p.name, beta, p.is_complex && p.kind != HER2K, p.beta);
    }
    standin_enqueue(standin_blas_stream(handle), run, &p, sizeof p);
    return CUBLAS_STATUS_SUCCESS;
}

/* Each macro defines a routine for the real or the complex `type`. */
/* NOLINTBEGIN(bugprone-macro-parentheses): a type cannot stand in parentheses */
#define PRODUCT(routine, type, ...)                                                                \
    (product)                                                                                      \
    {                                                                                              \
        .name = routine, .is_complex = sizeof(type) > sizeof(double), __VA_ARGS__                  \
    }

#define DEFINE_GEMM(routine, type)                                                                 \
    cublasStatus_t routine(cublasHandle_t handle, cublasOperation_t transa,                        \
                           cublasOperation_t transb, int m, int n, int k, const type *alpha,       \
                           const type *A, int lda, const type *B, int ldb, const type *beta,       \
                           type *C, int ldc)                                                       \
    {                                                                                              \
        return submit(handle,                                                                      \
                      PRODUCT(#routine, type, .kind = GEMM, .op_a = transa, .op_b = transb,        \
                              .m = m, .n = n, .k = k, .a = {A, lda}, .b = {B, ldb},                \
                              .c = {C, ldc}),                                                      \
                      alpha, beta);                                                                \
    }

#define DEFINE_HEMM(routine, type)                                                                 \
    cublasStatus_t routine(cublasHandle_t handle, cublasSideMode_t side, cublasFillMode_t uplo,    \
                           int m, int n, const type *alpha, const type *A, int lda, const type *B, \
                           int ldb, const type *beta, type *C, int ldc)                            \
    {                                                                                              \
        return submit(handle,                                                                      \
                      PRODUCT(#routine, type, .kind = HEMM, .side = side, .fill = uplo, .m = m,    \
                              .n = n, .a = {A, lda}, .b = {B, ldb}, .c = {C, ldc}),                \
                      alpha, beta);                                                                \
    }

#define DEFINE_HER2K(routine, type)                                                                \
    cublasStatus_t routine(cublasHandle_t handle, cublasFillMode_t uplo, cublasOperation_t trans,  \
                           int n, int k, const type *alpha, const type *A, int lda, const type *B, \
                           int ldb, const double *beta, type *C, int ldc)                          \
    {                                                                                              \
        return submit(handle,                                                                      \
                      PRODUCT(#routine, type, .kind = HER2K, .fill = uplo, .op_a = trans, .m = n,  \
                              .n = n, .k = k, .a = {A, lda}, .b = {B, ldb}, .c = {C, ldc}),        \
                      alpha, beta);                                                                \
    }

#define DEFINE_TRMM(routine, type)                                                                 \
    cublasStatus_t routine(cublasHandle_t handle, cublasSideMode_t side, cublasFillMode_t uplo,    \
                           cublasOperation_t trans, cublasDiagType_t diag, int m, int n,           \
                           const type *alpha, const type *A, int lda, const type *B, int ldb,      \
                           type *C, int ldc)                                                       \
    {                                                                                              \
        return submit(handle,                                                                      \
                      PRODUCT(#routine, type, .kind = TRMM, .side = side, .fill = uplo,            \
                              .op_a = trans, .diagonal = diag, .m = m, .n = n, .a = {A, lda},      \
                              .b = {B, ldb}, .c = {C, ldc}),                                       \
                      alpha, NULL);                                                                \
    }

#define DEFINE_TRSM(routine, type)                                                                 \
    cublasStatus_t routine(cublasHandle_t handle, cublasSideMode_t side, cublasFillMode_t uplo,    \
                           cublasOperation_t trans, cublasDiagType_t diag, int m, int n,           \
                           const type *alpha, const type *A, int lda, type *B, int ldb)            \
    {                                                                                              \
        return submit(handle,                                                                      \
                      PRODUCT(#routine, type, .kind = TRSM, .side = side, .fill = uplo,            \
                              .op_a = trans, .diagonal = diag, .m = m, .n = n, .a = {A, lda},      \
                              .b = {B, ldb}, .c = {B, ldb}),                                       \
                      alpha, NULL);                                                                \
    }
/* NOLINTEND(bugprone-macro-parentheses) */

DEFINE_GEMM(cublasDgemm, double)
DEFINE_GEMM(cublasZgemm, cuDoubleComplex)
DEFINE_HEMM(cublasDsymm, double)
DEFINE_HEMM(cublasZhemm, cuDoubleComplex)
DEFINE_HER2K(cublasDsyr2k, double)
DEFINE_HER2K(cublasZher2k, cuDoubleComplex)
DEFINE_TRMM(cublasDtrmm, double)
DEFINE_TRMM(cublasZtrmm, cuDoubleComplex)
DEFINE_TRSM(cublasDtrsm, double)
DEFINE_TRSM(cublasZtrsm, cuDoubleComplex)
