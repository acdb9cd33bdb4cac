/* What the C that translate.py writes is made of, and what launch.c knows of it. */
#ifndef FD_TESTS_STANDIN_PTX_MACHINE_H
#define FD_TESTS_STANDIN_PTX_MACHINE_H

#include <math.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "standin/span.h"

enum { PTX_WARP = 32 };

/* Why a thread's function returned. */
typedef enum { PTX_DONE, PTX_BARRIER, PTX_WARP_BARRIER, PTX_SHUFFLE } ptx_stop;

typedef struct {
    uint32_t index;
    int place; /* where it goes on; 0 at the start */
    int64_t flops;
    uint32_t offered, source, received; /* of a shuffle */
    bool is_in_range;
} ptx_thread;

typedef struct {
    const void *job;
    uint32_t index, count, threads;
    unsigned char *shared; /* closed pages follow it, as far as any offset reaches */
    int missing_barrier;   /* from 1, in the order of the kernel's text; 0 for none */
} ptx_block;

typedef struct {
    const char *name;
    ptx_stop (*run)(ptx_thread *thread, const ptx_block *block, void *state);
    size_t job_bytes;
    uint32_t most_threads;
    size_t shared_bytes, state_bytes;
    int barriers;
} ptx_kernel;

/* Ends with an entry that has no name. */
extern const ptx_kernel ptx_kernels[];

/* Ends the test, and names the kernel that is running. */
__attribute__((noreturn, cold)) void ptx_fault(const char *deed);

// NOLINTBEGIN(bugprone-macro-parentheses): a type cannot stand in parentheses
#define PTX_TYPE(name, type)                                                                       \
    typedef type name;                                                                             \
    typedef type __attribute__((may_alias)) name##_cell
// NOLINTEND(bugprone-macro-parentheses)
PTX_TYPE(u8, uint8_t);
PTX_TYPE(s8, int8_t);
PTX_TYPE(u16, uint16_t);
PTX_TYPE(s16, int16_t);
PTX_TYPE(u32, uint32_t);
PTX_TYPE(s32, int32_t);
PTX_TYPE(u64, uint64_t);
PTX_TYPE(s64, int64_t);
PTX_TYPE(f32, float);
PTX_TYPE(f64, double);
typedef bool pred;
__extension__ typedef __int128 s128;
__extension__ typedef unsigned __int128 u128;

#define PTX_INLINE static inline __attribute__((always_inline, unused))

#define PTX_BITS(real, whole)                                                                      \
    typedef union {                                                                                \
        real value;                                                                                \
        whole bits;                                                                                \
    } real##_bits;                                                                                 \
    PTX_INLINE real real##_of_bits(whole bits)                                                     \
    {                                                                                              \
        return (real##_bits){.bits = bits}.value;                                                  \
    }                                                                                              \
    PTX_INLINE whole bits_of_##real(real value)                                                    \
    {                                                                                              \
        return (real##_bits){.value = value}.bits;                                                 \
    }
PTX_BITS(f32, u32)
PTX_BITS(f64, u64)

#define FMA(a, b, c) _Generic((a), f32 : fmaf, default : fma)(a, b, c)

/* An approximate instruction on doubles gives the upper word alone. */
PTX_INLINE f64 rough_f64(f64 value)
{
    return f64_of_bits(bits_of_f64(value) >> 32 << 32);
}

/* Conversions saturate. */
PTX_INLINE s32 to_s32(f64 whole)
{
    return isnan(whole) ? INT32_MIN : (s32)fmax(INT32_MIN, fmin(whole, INT32_MAX));
}

PTX_INLINE u64 bfe_u(u64 value, u32 first, u32 length)
{
    return (u64)((u128)value >> first & (((u128)1 << length) - 1));
}

PTX_INLINE u64 bfi_b(u64 field, u64 value, u32 first, u32 length)
{
    const u64 mask = (u64)((((u128)1 << length) - 1) << first);
    return (value & ~mask) | (field << first & mask);
}

// NOLINTBEGIN(performance-no-int-to-ptr): a register holds an address as a number
PTX_INLINE void *ptx_global(u64 address, u64 bytes, u64 span)
{
    if ((address - span) & (~(STANDIN_SPAN - 1) | (bytes - 1))) {
        ptx_fault("has a host pointer, or one that is not aligned");
    }
    return (void *)address;
}
// NOLINTEND(performance-no-int-to-ptr)

#define PTX_GLOBAL(address, bytes) ptx_global(address, bytes, span)
// NOLINTNEXTLINE(bugprone-macro-parentheses): the sum is of 64 bits, so that it folds
#define PTX_SHARED(offset, bytes) (void *)(shared + (u64)offset)
#define PTX_LOCAL(address, bytes) (void *)(address)
#define PTX_PARAM PTX_LOCAL
#define PTX_ANY PTX_LOCAL

#define PTX_BEGIN                                                                                  \
    unsigned char *const shared = block->shared;                                                   \
    const u64 span = (u64)standin_span;                                                            \
    int64_t flops = 0

#define PTX_STOP(reason, next) return thread->flops += flops, thread->place = (next), (reason)

typedef enum { PTX_UP, PTX_DOWN, PTX_BFLY, PTX_IDX } ptx_shuffle;

/* `bounds` holds the last lane in its low byte, and the mask of a segment above that. */
PTX_INLINE void ptx_offer(ptx_thread *thread, ptx_shuffle mode, u32 value, u32 operand, u32 bounds,
                          u32 members)
{
    if (members != UINT32_MAX) {
        ptx_fault("shuffles within part of a warp, which the runner does not know");
    }
    const int lane = (int)(thread->index % PTX_WARP);
    const int other = (int)(operand % PTX_WARP);
    const int segment = (int)(bounds >> 8) % PTX_WARP;
    const int last = (lane & segment) | ((int)(bounds % PTX_WARP) & ~segment);
    const int source = mode == PTX_UP     ? lane - other
                       : mode == PTX_DOWN ? lane + other
                       : mode == PTX_BFLY ? lane ^ other
                                          : (lane & segment) | (other & ~segment);
    thread->is_in_range = mode == PTX_UP ? source >= last : source <= last;
    thread->source = (u32)(thread->is_in_range ? source : lane);
    thread->offered = value;
}

#endif
