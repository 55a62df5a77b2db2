// The rows that the linearised problem is solved on. Every other row costs one dot product each
// time an answer is checked, and joins only if that answer breaks it.
#pragma once

#include "minty/detail/core/ranking.hpp"
#include "minty/detail/projection/region.hpp"

namespace minty::detail {

/// A set's rows, hard and soft, as seen from the start and from the end of a step.
template <class Set>
class SetRows {
  using Scalar = typename Set::Scalar;

 public:
  using Vec = Array<Scalar, Set::variables>;
  using Row = RegionRow<Scalar, Set::variables>;

  SetRows(const Set& set, const Vec& start) : set_(set), start_(start) {}

  int count() const { return set_.rows(); }
  void describe_bounds(Region<Scalar, Set::variables>& region) const {
    region.describe_bounds(Access::polyhedron(set_), start_);
  }
  MINTY_DETAIL_SHARED Row at_start(int i) const { return seen_from(start_, i); }
  /// Without the dot product, for what kind of row it is.
  Row as_given(int i) const { return given_row(set_, i); }

  void take(const Vec& step) { step_to(Access::polyhedron(set_), start_, step, end_); }
  const Vec& end() const { return end_; }
  Row seen_from(const Vec& point, int i) const { return as_given(i).seen_from(point); }

 private:
  const Set& set_;
  const Vec& start_;
  Vec end_;
};

/// The same for rows that are already in step coordinates.
template <class Scalar, int N>
class RegionRows {
 public:
  using Vec = Array<Scalar, N>;
  using Row = RegionRow<Scalar, N>;

  explicit RegionRows(const Region<Scalar, N>& region) : region_(region) {}

  int count() const { return region_.rows; }
  void describe_bounds(Region<Scalar, N>& region) const { region.share_bounds(region_); }
  Row at_start(int i) const { return region_.row[i]; }
  Row as_given(int i) const { return region_.row[i]; }

  void take(const Vec& step) { end_ = &step; }
  const Vec& end() const { return *end_; }
  Row seen_from(const Vec& point, int i) const { return region_.row[i].seen_from(point); }

 private:
  const Region<Scalar, N>& region_;
  const Vec* end_ = nullptr;
};

template <class Scalar, int N, int Capacity>
class WorkingRows {
 public:
  using Row = RegionRow<Scalar, N>;

  struct Member {
    Scalar multiplier;
    Scalar fingerprint;
    std::int16_t row;
    bool idle;  // the last answer did not need it
  };

  struct Candidate {
    Scalar score;  // its violation
    int row;
  };
  using Candidates = Ranking<Candidate, larger(Capacity, 1)>;

  int size() const { return smaller<int>(size_, Capacity); }
  Member& operator[](int slot) { return member_[slot]; }
  const Member& operator[](int slot) const { return member_[slot]; }

  /// Of the last scan: whether its point broke a row, and how far rounding may have moved one.
  bool was_outside() const { return outside_; }
  Scalar rounding() const { return rounding_; }

  MINTY_DETAIL_SHARED int slot_of(int row) const {
    for (int slot = 0; slot < size(); ++slot) {
      if (member_[slot].row == row) return slot;
    }
    return -1;
  }

  void clear() { size_ = 0; }

  void forget_multipliers() {
    for (int slot = 0; slot < size(); ++slot) member_[slot].multiplier = 0;
  }

  /// Moves the last member into the slot.
  void drop(int slot) { member_[slot] = member_[--size_]; }

  /// Keeps the members that push, and adds the equalities.
  template <class Rows>
  void thin_out(const Rows& rows) {
    next_idle_ = 0;
    for (int slot = size() - 1; slot >= 0; --slot) {
      if (member_[slot].multiplier == 0) drop(slot);
    }
    // More than N are redundant, and must leave room for the other rows.
    const int room = rows.count() <= Capacity ? rows.count() : N;
    for (int i = 0; i < rows.count() && size_ < room; ++i) {
      if (rows.as_given(i).is_equality() && slot_of(i) < 0) seat(size_, rows, i);
    }
  }

  /// Adds every other row. There must be room.
  template <class Rows>
  void fill_up(const Rows& rows) {
    for (int i = 0; i < smaller(rows.count(), Capacity); ++i) {
      if (i < size_ && member_[i].row == i) continue;
      const int slot = slot_of(i);
      if (slot < 0) seat(size_, rows, i);
      std::swap(member_[i], member_[slot < 0 ? size_ - 1 : slot]);
    }
  }

  /// Whether there are as many rows as before, and the members' are the same. A change that slipped
  /// through the fingerprints would cost a wasted trial, never a wrong answer.
  template <class Rows>
  bool are_unchanged(const Rows& rows) {
    if (std::exchange(count_, static_cast<std::int16_t>(rows.count())) != rows.count())
      return false;
    for (int slot = 0; slot < size(); ++slot) {
      const Member& member = member_[slot];
      if (member.fingerprint != fingerprint(rows.as_given(member.row))) return false;
    }
    return true;
  }

  /// Gives a region with room for them the members' rows.
  template <class Rows>
  MINTY_DETAIL_SHARED void describe(const Rows& rows, Region<Scalar, N>& working) const {
    working.rows = size();
    for (int slot = 0; slot < size(); ++slot) working.row[slot] = rows.at_start(member_[slot].row);
  }

  /// Checks every row at a point. Calls note(row, largest) for the most violated one
  /// in each group of neighbours.
  template <class Rows, class Note>
  MINTY_DETAIL_HOT void scan(const Rows& rows, const Array<Scalar, N>& point, int group,
                             const Note& note) {
    const Array<Scalar, N> end = point;  // cannot alias, so it stays in registers
    Snapping<Scalar, N> snapping(end);
    const int count = rows.count();
    outside_ = false;
    for (int first = 0; first < count; first += group) {
      int worst = 0;
      Scalar largest = 0;
      for (int i = first; i < smaller(first + group, count); ++i) {
        Row row = rows.seen_from(end, i);
        snapping.apply(row);
        const Scalar violation = row.violation();
        worst = violation > largest ? i : worst;
        largest = larger(violation, largest);
      }
      if (largest == 0) continue;
      outside_ = true;
      note(worst, largest);
    }
    rounding_ = snapping.rounding();
  }

  /// A new slot, or that of an idle member, or -1.
  int free_slot() {
    if (size_ < Capacity) return size_;
    // They take turns to leave, so that two cannot keep replacing each other.
    for (int tries = 0; tries < Capacity; ++tries) {
      next_idle_ = static_cast<std::int16_t>(next_idle_ + 1 < Capacity ? next_idle_ + 1 : 0);
      if (member_[next_idle_].idle) return next_idle_;
    }
    return -1;
  }

  template <class Rows>
  MINTY_DETAIL_SHARED void seat(int slot, const Rows& rows, int row) {
    member_[slot] = {0, fingerprint(rows.as_given(row)), static_cast<std::int16_t>(row), false};
    size_ = static_cast<std::int16_t>(larger<int>(size_, slot + 1));
  }

 private:
  MINTY_DETAIL_SHARED static Scalar fingerprint(const Row& row) {
    static constexpr Array<Scalar, N> weights = irregular_rates<Scalar, N>();
    const int kind =
        row.is_equality() ? 4 : (is_absent(row.floor) ? 0 : 1) + (is_absent(row.offset) ? 0 : 2);
    return static_cast<Scalar>(kind) + dot(weights, *row.normal);
  }

  std::int16_t size_ = 0;
  std::int16_t next_idle_ = 0;
  std::int16_t count_ = 0;  // of all rows
  bool outside_ = false;
  Scalar rounding_ = 0;
  Array<Member, Capacity> member_{};
};

}  // namespace minty::detail
