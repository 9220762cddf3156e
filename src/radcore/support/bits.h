/* Processor primitives that Cython cannot spell. */
#ifndef RADCORE_BITS_H
#define RADCORE_BITS_H

#include <stdint.h>
#include <string.h>

#ifdef _MSC_VER
#include <intrin.h>
static inline int lowest_bit(uint64_t word) {
    unsigned long position;
    _BitScanForward64(&position, word);
    return (int)position;
}
#define prefetch(base, bytes) ((void)0)
#else
#define lowest_bit(word) __builtin_ctzll(word)
/* The address may lie outside any array. */
#define prefetch(base, bytes) __builtin_prefetch((const void *)((uintptr_t)(base) + (bytes)), 0, 3)
#endif

/* A bit for each of 64 bytes: whether it has `flag`, which is a power of two. */
#if defined(__x86_64__) || defined(_M_X64)
#include <emmintrin.h>
static inline uint64_t flagged_bytes(const uint8_t *bytes, uint8_t flag) {
    uint64_t found = 0;
    for (int at = 0; at < 64; at += 16) {
        __m128i some = _mm_loadu_si128((const __m128i *)(bytes + at));
        found |= (uint64_t)_mm_movemask_epi8(_mm_slli_epi16(some, 7 - lowest_bit(flag))) << at;
    }
    return found;
}
#else
static inline uint64_t flagged_bytes(const uint8_t *bytes, uint8_t flag) {
    uint64_t found = 0, some;
    for (int at = 0; at < 64; at += 8) {
        memcpy(&some, bytes + at, 8);
        found |= (some / flag & 0x0101010101010101ULL) * 0x0102040810204080ULL >> 56 << at;
    }
    return found;
}
#endif

#endif
