// Printing for programs that also run on a board, where printf would link the heap.
#pragma once

#include <cstdint>
#include <type_traits>

#include "port.h"

namespace console {

/// A number with a fixed count of decimals, padded on the left to `width`.
template <class Scalar>
struct Fixed {
  Scalar value;
  int decimals;
  int width = 0;
};
template <class Scalar>
Fixed(Scalar, int, int = 0) -> Fixed<Scalar>;

inline void write_digits(std::uint32_t digits, bool negative, int decimals, int width) {
  char text[48] = {};
  int first = sizeof text - 1;
  for (int place = 0; digits > 0 || place <= decimals; ++place, digits /= 10) {
    if (place == decimals && place > 0) text[--first] = '.';
    text[--first] = static_cast<char>('0' + digits % 10);
  }
  if (negative) text[--first] = '-';
  while (first > 0 && static_cast<int>(sizeof text) - 1 - first < width) text[--first] = ' ';
  port_write(&text[first]);
}

inline void write(const char* text) { port_write(text); }

template <class Scalar>
void write(const Fixed<Scalar>& number) {
  Scalar size = number.value < 0 ? -number.value : number.value;
  for (int i = 0; i < number.decimals; ++i) size *= 10;
  if constexpr (std::is_floating_point_v<Scalar>) {
    if (!(size < static_cast<Scalar>(4e9))) return port_write("out-of-range");
    size += Scalar{1} / 2;
  }
  const auto digits = static_cast<std::uint32_t>(size);
  write_digits(digits, number.value < 0 && digits > 0, number.decimals, number.width);
}

template <class Integer, class = std::enable_if_t<std::is_integral_v<Integer>>>
void write(Integer value) {
  write(Fixed{static_cast<std::int64_t>(value), 0});
}

template <class... Parts>
void print(const Parts&... parts) {
  (write(parts), ...);
}

}  // namespace console
