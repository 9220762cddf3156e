/* The widest instruction set that both the processor and the operating system support:
   0 for baseline, 1 for AVX2, 2 for AVX-512. */
#ifndef RADCORE_CPU_H
#define RADCORE_CPU_H

/* Before Visual Studio 2022, /fp:precise may fuse a multiplication and an addition. */
#if defined(_MSC_VER) && !defined(__clang__) && _MSC_VER < 1930
#error "radcore needs Visual Studio 2022 or later, since older ones would give a seed other results"
#endif

#if defined(__x86_64__) || defined(_M_X64)
#ifdef _MSC_VER
#include <intrin.h>
static void read_cpuid(unsigned leaf, unsigned out[4]) { __cpuidex((int *)out, (int)leaf, 0); }
static unsigned saved_registers(void) { return (unsigned)_xgetbv(0); }
#else
#include <cpuid.h>
static void read_cpuid(unsigned leaf, unsigned out[4]) {
    __cpuid_count(leaf, 0, out[0], out[1], out[2], out[3]);
}
static unsigned saved_registers(void) {
    unsigned low, high;
    __asm__ volatile("xgetbv" : "=a"(low), "=d"(high) : "c"(0));
    return low;
}
#endif

/* `features` is ECX of leaf 1, `extended` EBX of leaf 7, `amd` ECX of leaf 0x80000001, and `saved`
   XCR0. With /arch:AVX2, MSVC may also emit FMA, MOVBE, BMI1, BMI2 and LZCNT, which a virtual
   machine can hide one by one. */
static int simd_level_of(unsigned features, unsigned extended, unsigned amd, unsigned saved) {
    const unsigned fma_movbe_popcnt_avx = 1u << 12 | 1u << 22 | 1u << 23 | 1u << 28;
    const unsigned bmi1_avx2_bmi2 = 1u << 3 | 1u << 5 | 1u << 8, lzcnt = 1u << 5;
    const unsigned avx512_f_dq_cd_bw_vl = 1u << 16 | 1u << 17 | 1u << 28 | 1u << 30 | 1u << 31;
    const unsigned ymm_state = 0x06, zmm_state = 0xe6;
    if (~features & fma_movbe_popcnt_avx || ~extended & bmi1_avx2_bmi2 || ~amd & lzcnt) return 0;
    if (~saved & ymm_state) return 0;
    return ~saved & zmm_state || ~extended & avx512_f_dq_cd_bw_vl ? 1 : 2;
}

static int cpu_simd_level(void) {
    const unsigned osxsave = 1u << 27;
    unsigned first[4], seventh[4], amd[4];
    read_cpuid(0, first);
    if (first[0] < 7) return 0;
    read_cpuid(1, first);
    if (!(first[2] & osxsave)) return 0;
    read_cpuid(7, seventh);
    read_cpuid(0x80000001, amd);
    return simd_level_of(first[2], seventh[1], amd[2], saved_registers());
}
#else
static int cpu_simd_level(void) { return 0; }
#endif

#endif
