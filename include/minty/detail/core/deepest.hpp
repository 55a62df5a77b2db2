#pragma once

#include "minty/detail/core/array.hpp"

namespace minty::detail {

/// The few breaches with the largest `depth` among those offered. The deepest is first.
template <class Breach, int Capacity>
class Deepest {
 public:
  int size() const { return size_; }
  const Breach& operator[](int i) const { return breach_[i]; }

  template <class Scalar>
  bool has_room_for(Scalar depth, int room = Capacity) const {
    return size_ < room || depth > breach_[room - 1].depth;
  }

  /// The place that the caller must fill with a breach of this depth, or null if it is too shallow.
  /// `room` must be the same in every call.
  template <class Scalar>
  EIGEN_ALWAYS_INLINE Breach* make_room(Scalar depth, int room = Capacity) {
    room = smaller(room, Capacity);
    if (!has_room_for(depth, room)) return nullptr;
    int place = size_ < room ? size_++ : room - 1;
    for (; Capacity > 1 && place > 0 && breach_[place - 1].depth < depth; --place)
      breach_[place] = breach_[place - 1];
    return &breach_[place];
  }

 private:
  int size_ = 0;
  Array<Breach, Capacity> breach_;
};

}  // namespace minty::detail
