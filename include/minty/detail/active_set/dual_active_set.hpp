// Goldfarb and Idnani's dual active-set method, in coordinates where the Hessian is the identity.
// The point starts at the unconstrained minimum. The multiplier of a violated constraint then rises
// until that holds, while those of the working set move so that their constraints stay tight.
//
// A multiplier has a range, and a constraint may have a compliance:
//
//   hard inequality     from 0 up
//   hard equality       free
//   L1 penalty          from 0 to its weight, where it is saturated: it leaves the working set but
//                       still pushes, and may enter again reversed to take some of that back
//   quadratic penalty   one more coordinate, its slack, weighted by the root of the compliance
//
// The method stores no constraint. It asks a source of rows, which is DenseRows or PlanRows:
//
//   point()                      the vector to which each move is added
//   most_violated()              a list of candidates, the first being the worst
//   spend()                      counts a step; any status but ok ends the search
//   load(candidate, entering)    gives its normal, of length 1, and its violation; 0 passes it over
//   load_normal(entering)        the normal alone; only refactorise() asks
//   measure(refining)            comes before each round of gap()
//   leaves_move(refining)        whether measure() puts a move in point() that the gaps omit
//   gap(member, multiplier)      a member's violation, less its slack
//   is_stale(constraint)         whether it has ceased to exist
//   is_free, upper_bound         a constraint's range; has_upper_bounds() if any is finite
//   toggle_active                follows a constraint in and out of the working set
//   toggle_saturated             and to and from its upper bound
//   note_change                  follows the multipliers
//   is_rounding                  judges a violation that the working set determines
//   accept                       lets that pass, or refuses one that contradicts the working set
//   follows_dependent            whether the point moves along what is left of a dependent normal
//   abandons_guesses             whether a working set that is mostly wrong is dropped whole
//   wants_refining()             is asked when nothing is violated
#pragma once

#include "minty/detail/active_set/updated_qr.hpp"
#include "minty/status.hpp"

namespace minty::detail {

/// A Constraint has a field `slack`: its slack's coordinate, or 0.
template <class Scalar, int Coordinates, int Capacity, class Constraint, Kernels Which>
class DualActiveSet {
 public:
  using Qr = UpdatedQr<Scalar, Coordinates, Capacity, Which>;
  using Vec = typename Qr::Vec;
  using Shares = typename Qr::Shares;

  struct Member {
    Constraint constraint;
    Scalar length;      // of its normal, which the factors hold scaled to 1
    Scalar multiplier;  // of that scaled normal
  };

  /// A constraint on its way into the working set.
  struct Entering : Member {
    typename Qr::Split normal;  // the source writes `beyond`, which is zero until then
    int used;                   // its entries that may not be zero
    Scalar room;                // the squared sine of its angle with the working set
  };

  /// How fast each member's multiplier falls as the entering one rises.
  struct Rates {
    /// Whether the entering normal is more than the rounding of a combination of the members'.
    bool is_independent(Scalar room) const { return room > doubt() * doubt(); }
    /// That rounding, which it inherits from them up to a point.
    Scalar doubt() const { return short_sum_rounding<Scalar> * smaller(leverage, most_leverage); }

    Shares of;
    Scalar leverage;  // 1 and the sum of their magnitudes, by which they magnify rounding
  };

  /// So few members are dropped one by one as soon as a cold start would be over.
  static constexpr int few = 7;

  int size() const { return qr_.size(); }
  const Member& operator[](int position) const { return member_[position]; }
  Constraint& constraint(int position) { return member_[position].constraint; }
  Scalar multiplier(int position) const {
    return member_[position].multiplier / member_[position].length;
  }
  const Qr& qr() const { return qr_; }

  void clear() { qr_.clear(); }

  /// The point has been put at the unconstrained minimum. The working set stays, as a guess.
  void restart() {
    for (int i = 0; i < size(); ++i) member_[i].multiplier = 0;
    fit_ = Fit::restarted;
  }

  /// Members may have become stale.
  void unsettle() { fit_ = Fit::unsettled; }

  /// Returns ok, what spend() said, `empty_set` or `too_many_active`. It can go on after any.
  template <class Rows>
  MINTY_DETAIL_ONCE Status solve(Rows& rows) {
    for (;;) {  // spend() and wants_refining() bound it
      if (fit_ <= Fit::doubted) {
        rows.measure(fit_ == Fit::doubted);
        if (size() > 0) Which == Kernels::in_chunks ? close_gaps_quickly(rows) : close_gaps(rows);
        fit_ = fit_ == Fit::doubted ? Fit::refined : Fit::moved;
      }
      if (const auto violated = rows.most_violated(); violated.size() > 0) {
        if (const Status status = add_each(rows, violated); status != ok) return status;
      } else if (rows.wants_refining()) {
        fit_ = Fit::doubted;
      } else {
        return ok;
      }
    }
  }

  /// For normals that have changed, or factors that are worn. restart() must follow.
  template <class Rows>
  MINTY_DETAIL_OUTLINE void refactorise(Rows& rows) {
    const int count = size();
    abandon(rows);
    for (int i = 0; i < count; ++i) {
      if (!rows.is_stale(member_[i].constraint)) guess(rows, member_[i].constraint);
    }
  }

  /// Adds a constraint that is likely to bind, if it is independent and there is room. restart()
  /// must follow.
  template <class Rows>
  MINTY_DETAIL_OUTLINE void guess(Rows& rows, Constraint constraint) {
    if (size() == Capacity) return;
    Entering entering;
    begin(entering);
    entering.constraint = constraint;
    rows.load_normal(entering);
    split(entering);
    if (entering.room > epsilon<Scalar> || entering.constraint.slack != 0) append(rows, entering);
  }

  /// Drops every member. Unless the point is still at the unconstrained minimum, it must go there.
  template <class Rows>
  MINTY_DETAIL_OUTLINE void abandon(Rows& rows) {
    for (int i = 0; i < size(); ++i) rows.toggle_active(member_[i].constraint);
    clear();
  }

  /// Drops a member between two searches.
  void forget(int position) {
    typename Qr::Split unused;
    set_zero(unused.along);
    set_zero(unused.beyond);
    remove(position, unused.along, unused.beyond, unused.along);
  }

  /// A coordinate from `first` on that is no member's slack.
  int free_slack(int first) const {
    Array<bool, Coordinates> taken{};
    for (int i = 0; i < size(); ++i) taken[member_[i].constraint.slack] = true;
    while (first < Coordinates - 1 && taken[first]) ++first;
    return first;
  }

  void begin(Entering& entering) const {
    qr_.clear(entering.normal.along);
    set_zero(entering.normal.beyond);
    entering.multiplier = 0;
    entering.used = Coordinates;
  }

  MINTY_DETAIL_ONCE void split(Entering& entering) {
    qr_.make_room(entering.used);
    entering.room = qr_.split(entering.normal, entering.used);
  }

  EIGEN_ALWAYS_INLINE void find_rates(const Shares& along, Rates& rates) const {
    qr_.assign(rates.of, along);
    qr_.solve(rates.of);
    rates.leverage = 1;
    for (int i = 0; i < size(); ++i) rates.leverage += magnitude(rates.of[i]);
  }

  /// Shortens `rise` to where a multiplier meets an end of its range, and returns whose, or -1.
  template <class Rows>
  EIGEN_ALWAYS_INLINE int ratio_test(const Rows& rows, const Rates& rates, Scalar& rise) const {
    int blocker = -1;
    for (int i = 0; i < size(); ++i) {
      const bool falls = rates.of[i] > 0;
      const Scalar speed = magnitude(rates.of[i]);
      if (speed <= short_sum_rounding<Scalar> * rates.leverage ||
          !(falls || rows.has_upper_bounds()) || rows.is_free(member_[i].constraint)) {
        continue;
      }
      const Scalar way =
          falls ? member_[i].multiplier : upper_bound(rows, member_[i]) - member_[i].multiplier;
      if (way < rise * speed && !is_absent(way)) {
        rise = larger(way, Scalar{0}) / speed;
        blocker = i;
      }
    }
    return blocker;
  }

 private:
  /// How well the members are known to be tight.
  enum class Fit : std::uint8_t { restarted, unsettled, doubted, moved, refined };
  enum class Outcome : std::uint8_t { placed, determined, contradicted, no_room };

  /// The length that marks a stale member.
  static constexpr Scalar must_leave = 0;
  /// Rounding that is magnified by more is no longer taken to make a normal dependent.
  static constexpr Scalar most_leverage = 1 / Precision<Scalar>::fourth_root_epsilon;

  template <class Rows>
  EIGEN_ALWAYS_INLINE static Scalar upper_bound(const Rows& rows, const Member& member) {
    const Scalar bound = rows.upper_bound(member.constraint);
    return is_finite(bound) ? bound * member.length : bound;
  }

  template <class Rows, class Candidates>
  MINTY_DETAIL_ENTRY Status add_each(Rows& rows, const Candidates& candidates) {
    for (int i = 0; i < candidates.size() && fit_ > Fit::doubted; ++i) {
      if (const Status status = rows.spend(); status != ok) return status;
      Entering entering;
      begin(entering);
      const Scalar violation = rows.load(candidates[i], entering);
      if (violation <= 0) continue;
      split(entering);
      const Outcome outcome = add(rows, entering, violation);
      if (outcome == Outcome::placed) {
        fit_ = Fit::moved;
      } else if (outcome == Outcome::no_room) {
        return Status::too_many_active;
      } else if (fit_ != Fit::refined) {  // the members' own gaps may be all there is to it
        fit_ = Fit::doubted;
      } else if (!rows.accept(entering, outcome == Outcome::contradicted)) {
        return Status::empty_set;  // the dual is unbounded
      }
    }
    return ok;
  }

  /// Raises the entering multiplier until its constraint is tight or it is saturated. A member
  /// whose own meets an end of its range on the way leaves.
  template <class Rows>
  MINTY_DETAIL_ONCE Outcome add(Rows& rows, Entering& entering, const Scalar violation) {
    const Scalar most = rows.has_upper_bounds() ? upper_bound(rows, entering) : huge<Scalar>;
    Scalar left = violation / entering.length;
    Scalar& raised = entering.multiplier;
    for (int drops = 0; drops <= Capacity; ++drops) {
      Rates rates;
      find_rates(entering.normal.along, rates);
      const Scalar room = entering.room;
      const bool independent = size() < Coordinates && rates.is_independent(room);
      if (!independent && drops == 0 && rows.is_rounding(entering, rates, fit_ == Fit::refined))
        return Outcome::determined;

      const bool tightens = independent && left < (most - raised) * room;
      Scalar rise = tightens ? left / room : most - raised;
      const int blocker = ratio_test(rows, rates, rise);
      const bool is_full = Capacity < Coordinates && size() == Capacity;
      const bool fails = blocker < 0 && (tightens ? is_full : is_absent(most));
      if (fails) rise = -raised;  // back to where only the members push
      raised += rise;
      for (int i = 0; i < size(); ++i) member_[i].multiplier -= rise * rates.of[i];
      if (independent) left = larger(left - rise * room, Scalar{0});
      if (independent || Rows::follows_dependent)
        qr_.subtract(rows.point(), rise, entering.normal.beyond);
      rows.note_change(magnitude(rise) * rates.leverage, true);
      if (fails) return tightens ? Outcome::no_room : Outcome::contradicted;
      if (blocker < 0) {
        tightens ? append(rows, entering) : rows.toggle_saturated(entering.constraint);
        break;
      }
      drop(rows, blocker, rates.of[blocker] < 0, entering.normal.along, entering.normal.beyond,
           rates.of);
      entering.room = qr_.square_of(entering.normal.beyond);
    }
    return Outcome::placed;
  }

  /// Makes the members tight, and drops those whose multipliers would leave their range. From the
  /// unconstrained minimum that is a warm start, and from anywhere else iterative refinement.
  template <class Rows>
  EIGEN_ALWAYS_INLINE void close_gaps(Rows& rows) {
    Shares gaps;
    Shares push;  // Q push is what the members must now balance besides
    for (int i = 0; i < size(); ++i) {
      Member& member = member_[i];
      const Scalar gap =
          rows.is_stale(member.constraint) ? huge<Scalar> : rows.gap(member, multiplier(i));
      push[i] = 0;
      gaps[i] = is_absent(gap) ? 0 : gap / member.length;
      if (is_absent(gap)) member.length = must_leave;
    }
    // A target may be far longer than what is left of it, and so takes two passes.
    const bool refining = fit_ == Fit::doubted;
    for (int pass = refining ? 1 : 0; Rows::leaves_move(refining) && pass < 2; ++pass)
      qr_.orthogonalise(rows.point(), push);
    bool is_guess = fit_ == Fit::restarted;
    Shares move;
    Shares change;
    change[0] = 0;             // or GCC warns where the capacity is 1
    for (int leaving = 0;;) {  // each round drops a member
      qr_.solve_transposed(gaps, move, leaving);
      for (int i = 0; i < size(); ++i) change[i] = push[i] + move[i];
      qr_.solve(change);
      leaving = furthest_outside(rows, change);
      if (leaving < 0) break;
      if (Rows::abandons_guesses && std::exchange(is_guess, false) && is_poor_guess(change, gaps))
        return abandon(rows);
      const bool saturated = rows.has_upper_bounds() && member_[leaving].length != must_leave &&
                             member_[leaving].multiplier + change[leaving] > 0;
      const Scalar kept = saturated ? upper_bound(rows, member_[leaving]) : 0;
      qr_.add_column(leaving, member_[leaving].multiplier - kept, push);
      drop(rows, leaving, saturated, push, rows.point(), gaps);
    }
    Scalar largest = 0;
    for (int i = 0; i < size(); ++i) {
      member_[i].multiplier += change[i];
      largest = larger(largest, magnitude(change[i]));
    }
    rows.note_change(largest, false);
    qr_.subtract(rows.point(), move);
  }

  /// Whether a cold start is cheaper: over a quarter of the members would leave at once, and over
  /// half are not even violated. A drop costs about what an entry does, and tends to bring another.
  bool is_poor_guess(const Shares& multipliers, const Shares& gaps) const {
    int negative = 0;
    int slack = 0;
    for (int i = 0; i < size(); ++i) {
      negative += multipliers[i] < 0 ? 1 : 0;
      slack += gaps[i] < 0 ? 1 : 0;
    }
    return negative > few && 4 * negative > size() && 2 * slack > size();
  }

  /// With long vectors it is most of a warm tick, and so is compiled for speed.
  template <class Rows>
  MINTY_DETAIL_HOT void close_gaps_quickly(Rows& rows) {
    close_gaps(rows);
  }

  /// The member whose multiplier this change would take furthest outside its range, or -1.
  template <class Rows>
  EIGEN_ALWAYS_INLINE int furthest_outside(const Rows& rows, const Shares& change) const {
    int worst = -1;
    Scalar furthest = 0;
    for (int i = size() - 1; i >= 0; --i) {
      if (member_[i].length == must_leave) return i;
      const Scalar value = member_[i].multiplier + change[i];
      const Scalar outside =
          rows.has_upper_bounds() ? larger(-value, value - upper_bound(rows, member_[i])) : -value;
      if (outside > 0 && outside >= furthest && !rows.is_free(member_[i].constraint)) {
        furthest = outside;
        worst = i;
      }
    }
    return worst;
  }

  template <class Rows>
  MINTY_DETAIL_ONCE void append(Rows& rows, const Entering& entering) {
    member_[size()] = entering;
    qr_.append(entering.normal, root(entering.room));
    rows.toggle_active(entering.constraint);
  }

  template <class Rows>
  EIGEN_ALWAYS_INLINE void drop(Rows& rows, int position, bool saturated, Shares& along,
                                Vec& beyond, Shares& in_line) {
    if (rows.has_upper_bounds() && saturated) rows.toggle_saturated(member_[position].constraint);
    rows.toggle_active(member_[position].constraint);
    remove(position, along, beyond, in_line);
  }

  MINTY_DETAIL_OUTLINE void remove(int position, Shares& along, Vec& beyond, Shares& in_line) {
    qr_.remove(position, along, beyond, [&](int j) {
      member_[j - 1] = member_[j];
      in_line[j - 1] = in_line[j];
    });
  }

  Fit fit_;
  Array<Member, Capacity> member_;
  Qr qr_;
};

}  // namespace minty::detail
