// A short list of the most violated constraints, kept in order by insertion.
#pragma once

#include "minty/detail/core/array.hpp"

namespace minty::detail {

/// The few candidates with the largest `score` among those offered. The best is first.
template <class Candidate, int Capacity>
class Ranking {
 public:
  int size() const { return size_; }
  const Candidate& operator[](int i) const { return candidate_[i]; }

  template <class Scalar>
  bool has_room_for(Scalar score, int room = Capacity) const {
    return size_ < room || score > candidate_[room - 1].score;
  }

  /// The place that the caller must fill with a candidate of this score, or null if that is too
  /// low. `room` must be the same in every call.
  template <class Scalar>
  EIGEN_ALWAYS_INLINE Candidate* make_room(Scalar score, int room = Capacity) {
    room = smaller(room, Capacity);
    if (!has_room_for(score, room)) return nullptr;
    int place = size_ < room ? size_++ : room - 1;
    for (; Capacity > 1 && place > 0 && candidate_[place - 1].score < score; --place)
      candidate_[place] = candidate_[place - 1];
    return &candidate_[place];
  }

 private:
  int size_ = 0;
  Array<Candidate, Capacity> candidate_;
};

}  // namespace minty::detail
