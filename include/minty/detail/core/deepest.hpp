#pragma once

#include "minty/detail/core/array.hpp"

namespace minty::detail {

/// The few breaches with the largest `depth` among those offered. The deepest is first.
template <class Breach, int Capacity>
class Deepest {
 public:
  int size() const { return size_; }
  const Breach& operator[](int i) const { return breach_[i]; }

  /// `room` must be the same in every call.
  EIGEN_ALWAYS_INLINE void offer(const Breach& breach, int room = Capacity) {
    room = smaller(room, Capacity);
    if (size_ == room && breach.depth <= breach_[room - 1].depth) return;
    int place = size_ < room ? size_++ : room - 1;
    for (; Capacity > 1 && place > 0 && breach_[place - 1].depth < breach.depth; --place)
      breach_[place] = breach_[place - 1];
    breach_[place] = breach;
  }

 private:
  int size_ = 0;
  Array<Breach, Capacity> breach_;
};

}  // namespace minty::detail
