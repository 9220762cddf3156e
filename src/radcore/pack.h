/* A pack is as many doubles as one vector holds; `codes` are small integers, one for each.
 * pack_lookup picks from a table of four by the two bits of each code that start at `shift`.
 * No model logic lives here. */
#ifndef RADCORE_PACK_H
#define RADCORE_PACK_H

#include <stdint.h>
#include <string.h>

#if defined(__AVX512F__)
#include <immintrin.h>
enum { PACK = 8 };
typedef __m512d pack, pack_table;
typedef __m512i pack_codes;
#define pack_load _mm512_loadu_pd
#define pack_store _mm512_storeu_pd
#define pack_fill _mm512_set1_pd
#define pack_add _mm512_add_pd
#define pack_sub _mm512_sub_pd
#define pack_mul _mm512_mul_pd
#define pack_min _mm512_min_pd
#define pack_max _mm512_max_pd
#define pack_less(a, b) _mm512_cmp_pd_mask(a, b, _CMP_LT_OQ)
#define pack_differs(a, b) _mm512_cmp_pd_mask(a, b, _CMP_NEQ_OQ)
#define table_of(four) _mm512_broadcast_f64x4(_mm256_loadu_pd(four))
#define codes_of_words(p) _mm512_cvtepu16_epi64(_mm_loadu_si128((const __m128i *)(p)))
#define codes_of_bytes(p) _mm512_cvtepu8_epi64(_mm_loadl_epi64((const __m128i *)(p)))
#define pack_lookup(table, codes, shift) \
    _mm512_permutexvar_pd(_mm512_srli_epi64(codes, shift), table)

#elif defined(__AVX2__)
#include <immintrin.h>
enum { PACK = 4 };
typedef __m256d pack;
typedef __m256 pack_table;
/* Each code in both halves of its lane. */
typedef __m256i pack_codes;
#define pack_load _mm256_loadu_pd
#define pack_store _mm256_storeu_pd
#define pack_fill _mm256_set1_pd
#define pack_add _mm256_add_pd
#define pack_sub _mm256_sub_pd
#define pack_mul _mm256_mul_pd
#define pack_min _mm256_min_pd
#define pack_max _mm256_max_pd
#define pack_less(a, b) _mm256_movemask_pd(_mm256_cmp_pd(a, b, _CMP_LT_OQ))
#define pack_differs(a, b) _mm256_movemask_pd(_mm256_cmp_pd(a, b, _CMP_NEQ_OQ))
static inline pack_table table_of(const double *four) {
    /* The four lower halves, then the four upper ones. */
    __m256i order = _mm256_setr_epi32(0, 2, 4, 6, 1, 3, 5, 7);
    return _mm256_permutevar8x32_ps(_mm256_castpd_ps(_mm256_loadu_pd(four)), order);
}
static inline pack_codes codes_of_words(const uint16_t *p) {
    __m128i words = _mm_loadl_epi64((const __m128i *)p);
    return _mm256_cvtepu16_epi32(_mm_unpacklo_epi16(words, words));
}
static inline pack_codes codes_of_bytes(const uint8_t *p) {
    int32_t four;
    memcpy(&four, p, sizeof four);
    __m128i bytes = _mm_cvtsi32_si128(four);
    return _mm256_cvtepu8_epi32(_mm_unpacklo_epi8(bytes, bytes));
}
static inline pack pack_lookup(pack_table table, pack_codes codes, int shift) {
    /* Lookups whose shifts differ by a multiple of 4 share the first two lines. */
    __m256i pairs = _mm256_and_si256(_mm256_srli_epi32(codes, shift & 3), _mm256_set1_epi32(0x3333));
    __m256i halves = _mm256_or_si256(pairs, _mm256_set1_epi64x(0x4444LL << 32));
    return _mm256_castps_pd(_mm256_permutevar8x32_ps(table, _mm256_srli_epi32(halves, shift & ~3)));
}

#else
enum { PACK = 1 };
typedef double pack;
typedef const double *pack_table;
typedef unsigned pack_codes;
#define pack_load(p) (*(p))
#define pack_store(p, a) (*(p) = (a))
#define pack_fill(x) (x)
#define pack_add(a, b) ((a) + (b))
#define pack_sub(a, b) ((a) - (b))
#define pack_mul(a, b) ((a) * (b))
#define pack_min lesser
#define pack_max greater
#define pack_less(a, b) ((a) < (b))
#define pack_differs(a, b) ((a) != (b))
#define table_of(four) (four)
#define codes_of_words(p) (*(p))
#define codes_of_bytes(p) (*(p))
#define pack_lookup(table, codes, shift) ((table)[(codes) >> (shift) & 3])
#endif

#endif
