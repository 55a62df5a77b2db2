#pragma once

#include "minty/detail/core/array.hpp"

namespace minty::detail {

/// The few breaches with the largest `depth` among those offered. The deepest is first.
template <class Breach, int Capacity>
class Deepest {
 public:
  explicit Deepest(int room = Capacity) : room_(room) {}

  int size() const { return size_; }
  const Breach& operator[](int i) const { return breach_[i]; }

  template <class Scalar>
  bool would_take(Scalar depth) const {
    return size_ < room() || depth > breach_[room() - 1].depth;
  }

  EIGEN_ALWAYS_INLINE void offer(const Breach& breach) {
    if (!would_take(breach.depth)) return;
    int place = size_ < room() ? size_++ : room() - 1;
    for (; Capacity > 1 && place > 0 && breach_[place - 1].depth < breach.depth; --place)
      breach_[place] = breach_[place - 1];
    breach_[place] = breach;
  }

 private:
  int room() const { return smaller(room_, Capacity); }

  int room_;
  int size_ = 0;
  Array<Breach, Capacity> breach_;
};

}  // namespace minty::detail
