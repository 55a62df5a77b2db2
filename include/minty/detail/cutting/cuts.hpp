// The halfspaces H(z, v) = { y : <v, y - z> <= 0 }, in fixed capacity. Each contains every dual
// solution, so any may be dropped; convergence only needs the newest, which is always kept.
#pragma once

#include "minty/detail/core/array.hpp"

namespace minty::detail {

/// Offsets are relative to the current iterate, so a shallow cut keeps its relative precision.
template <class Scalar, int N, int Capacity>
class Cuts {
  static_assert(Capacity >= 1 && Capacity <= 4096, "minty: MaxCuts must be from 1 to 4096");

 public:
  using Vec = Array<Scalar, N>;

  int size() const { return size_; }
  int newest() const { return newest_; }
  const Vec& normal(int slot) const { return normal_[slot]; }
  Scalar offset(int slot) const { return offset_[slot]; }

  void clear() { size_ = 0; }

  void keep_only_newest() {
    copy(normal_[0], normal_[newest_]);
    offset_[0] = offset_[newest_];
    newest_ = 0;
    size_ = 1;
  }

  /// Adds v . d <= offset. When full, it replaces the cut that has been inactive longest.
  MINTY_DETAIL_OUTLINE void add(const Vec& v, Scalar offset) {
    newest_ = size_;
    if (size_ < Capacity) {
      ++size_;
    } else {
      newest_ = 0;
      for (int i = 1; i < Capacity; ++i) {
        if (idle_[i] > idle_[newest_]) newest_ = i;
      }
    }
    copy(normal_[newest_], v);
    offset_[newest_] = offset * normalise(normal_[newest_]);
    for (int i = 0; i < size_; ++i) {
      idle_[i] = static_cast<std::uint16_t>(smaller(idle_[i] + 1, 0xFFFF));
    }
    idle_[newest_] = 0;
  }

  void mark_active(int slot) { idle_[slot] = 0; }

  /// Follows the iterate.
  MINTY_DETAIL_SHARED void shift(const Vec& step) {
    for (int i = 0; i < size_; ++i) offset_[i] -= dot(normal_[i], step);
  }

 private:
  int size_ = 0;
  int newest_ = 0;
  Array<std::uint16_t, Capacity> idle_{};
  Array<Scalar, Capacity> offset_{};
  Array<Vec, Capacity> normal_{};
};

}  // namespace minty::detail
