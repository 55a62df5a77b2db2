// Every foreign header the library uses, shielded from the macros of Arduino-style cores.
// minty's own code avoids these names, so the macros can come back straight away.
#pragma once

#pragma push_macro("abs")
#pragma push_macro("min")
#pragma push_macro("max")
#pragma push_macro("round")
#pragma push_macro("F")
#pragma push_macro("B0")
#pragma push_macro("B1")
#pragma push_macro("PI")
#undef abs
#undef min
#undef max
#undef round
#undef F
#undef B0
#undef B1
#undef PI

#include "minty/detail/core/requirements.hpp"
#include "minty/version.h"

// Only then, since an unfit compiler would fail in these first.
#include <cmath>
#include <cstdint>
#include <cstring>
#include <limits>
#include <new>
#include <tuple>
#include <type_traits>
#include <utility>

#include <Eigen/Core>

#pragma pop_macro("PI")
#pragma pop_macro("B1")
#pragma pop_macro("B0")
#pragma pop_macro("F")
#pragma pop_macro("round")
#pragma pop_macro("max")
#pragma pop_macro("min")
#pragma pop_macro("abs")

// How functions are placed. Without SIMD the target is taken to be short of flash.
//             with SIMD     without
//   KERNEL    inlined       one copy, compiled for speed
//   SHARED    inlined       one copy, compiled for size
//   OUTLINE   one copy      one copy, compiled for size
//   ONCE      as it suits   inlined into its only caller, which saves the call
//   HOT       one copy      one copy, compiled for speed
//   ENTRY     all inlined   one copy, compiled for size
//   FLAT      one copy, compiled for speed, with all that it calls inlined
//   SCAN      one copy, compiled for speed even where all its callers are compiled for size
#if defined(__GNUC__) && defined(EIGEN_VECTORIZE)
#define MINTY_DETAIL_KERNEL __attribute__((always_inline, flatten)) inline
#define MINTY_DETAIL_SHARED __attribute__((always_inline)) inline
#define MINTY_DETAIL_OUTLINE __attribute__((noinline))
#define MINTY_DETAIL_ONCE inline
#define MINTY_DETAIL_ENTRY __attribute__((noinline, flatten))
#define MINTY_DETAIL_HOT __attribute__((noinline, flatten))
#define MINTY_DETAIL_UNROLL_FOR_SPEED _Pragma("GCC unroll 16")
#define MINTY_DETAIL_UNROLL _Pragma("GCC unroll 16")
#elif defined(__GNUC__)
#define MINTY_DETAIL_KERNEL __attribute__((noinline))
#define MINTY_DETAIL_SHARED __attribute__((noinline, cold))
#define MINTY_DETAIL_OUTLINE __attribute__((noinline, cold))
#define MINTY_DETAIL_ONCE __attribute__((always_inline)) inline
#define MINTY_DETAIL_ENTRY __attribute__((noinline, cold))
#define MINTY_DETAIL_HOT __attribute__((noinline))
#define MINTY_DETAIL_UNROLL_FOR_SPEED
#define MINTY_DETAIL_UNROLL _Pragma("GCC unroll 16")
#else
#define MINTY_DETAIL_KERNEL inline
#define MINTY_DETAIL_SHARED inline
#define MINTY_DETAIL_OUTLINE
#define MINTY_DETAIL_ONCE
#define MINTY_DETAIL_ENTRY
#define MINTY_DETAIL_HOT
#define MINTY_DETAIL_UNROLL_FOR_SPEED
#define MINTY_DETAIL_UNROLL
#endif

#ifdef __GNUC__
#define MINTY_DETAIL_FLAT __attribute__((noinline, flatten))
#define MINTY_DETAIL_SCAN __attribute__((noinline, hot))
#define MINTY_DETAIL_INLINED __attribute__((always_inline))  // of a lambda
#define MINTY_DETAIL_RARELY(condition) __builtin_expect(condition, false)
#else
#define MINTY_DETAIL_FLAT
#define MINTY_DETAIL_SCAN
#define MINTY_DETAIL_INLINED
#define MINTY_DETAIL_RARELY(condition) (condition)
#endif

namespace minty::detail {

/// Whether unrolling is worth its flash. It must never choose between steps, so that a test on the
/// host holds for the board.
#ifdef EIGEN_VECTORIZE
inline constexpr bool favour_speed = true;
#else
inline constexpr bool favour_speed = false;
#endif

}  // namespace minty::detail
