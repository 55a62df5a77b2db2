// The limits that hold one player's plan back: a Face in the moves, with a force on each member.
//
// The moves are always goal - Q push, the nearest point to the goal at which every member is tight.
// A spring has one more coordinate, its stretch, which comes after the moves.
#pragma once

#include "minty/detail/control/ledger.hpp"
#include "minty/detail/projection/face.hpp"

namespace minty::detail {

template <class L>
class HeldLimits {
 public:
  using Scalar = typename L::Scalar;
  using Problem = ControlProblem<L>;
  using Book = Ledger<L>;
  static constexpr bool has_soft = L::template has<SoftLimits>;
  static constexpr int coordinates = in_chunks(L::variables + (has_soft ? L::capacity + 1 : 0));

  struct Member {
    Limit limit;
    std::int16_t stretch;  // a spring's coordinate
    Scalar length;         // of the normal, which the face holds scaled to 1
  };
  using Basis = Face<Scalar, coordinates, L::capacity, Member, true>;
  using Split = typename Basis::Split;
  using Shares = typename Basis::Shares;
  using Vec = typename Basis::Vec;

  /// How raising a force ended.
  enum class Outcome : std::uint8_t { placed, determined, contradicted, no_room };

  int size() const { return face_.size(); }
  const Member& operator[](int position) const { return face_[position]; }
  Scalar price(int position) const { return force_[position] / face_[position].length; }
  const Vec& moves() const { return point_.beyond; }
  /// Each rotation of the basis adds a rounding error, and these add up like a random walk.
  bool is_worn() const { return face_.removals() > 1024; }

  void clear() {
    face_.clear();
    used_ = 0;
  }

  /// Puts the plan at the goal. Returns the moves, to which constant forces may be added.
  Vec& start_at(const typename Problem::Moves& goal) {
    for (int i = 0; i < size(); ++i) point_.along[i] = 0;
    if constexpr (coordinates > L::variables) point_.beyond = {};
    std::memcpy(point_.beyond.data, goal.data, sizeof goal);
    return point_.beyond;
  }

  /// Finds the normal of the limit to be placed next, and returns the size of its terms.
  MINTY_DETAIL_HOT Scalar consider(const Problem& problem, Limit limit) {
    normal_ = {};
    next_ = {limit, 0, 0};
    const Scalar terms = problem.find_normal(limit, moves().data, normal_.beyond.data);
    if (has_soft && limit.spring) {
      next_.stretch = static_cast<std::int16_t>(free_stretch());
      normal_.beyond[next_.stretch] = -slackness(problem, limit);
    }
    next_used_ = limit.spring ? next_.stretch + 1 : L::moves_up_to(limit.step);
    next_.length = root(leading_dot(normal_.beyond, normal_.beyond, next_used_));
    return terms;
  }

  const Vec& next_normal() const { return normal_.beyond; }
  Scalar next_length() const { return next_.length; }

  /// Splits that normal along the face.
  MINTY_DETAIL_OUTLINE void split_next(const Book& ledger) {
    // A normal this short is what rounding leaves of one that is zero.
    const Scalar negligible = Allowance<Scalar>::noise * ledger.reach_of(next_.limit.row);
    const Scalar inverse = next_.length > negligible ? 1 / next_.length : 0;
    if (inverse == 0) next_.length = larger(negligible, 1 / Precision<Scalar>::vast);
    for (int j = 0; j < next_used_; ++j) normal_.beyond[j] *= inverse;
    used_ = larger(used_, next_used_);
    room_ = 0;
    // A second pass is needed only where much cancels.
    for (int pass = 0; pass < 2 && 4 * room_ < 1; ++pass) {
      face_.orthogonalise(normal_.beyond, normal_.along, used_);
      measure_room();
    }
  }

  /// Appends the split limit with no force, if it adds a direction.
  void restore_next(Book& ledger) {
    if (size() < L::capacity && room_ > epsilon<Scalar>) append(ledger, 0);
  }

  /// Raises the split limit's force until it is tight or at its ceiling. The members' forces move
  /// so that they stay tight, and one that reaches zero or its own ceiling leaves. If the members
  /// determine its excess, `is_rounding()` may end the matter.
  template <class Judge>
  MINTY_DETAIL_OUTLINE Outcome raise_next(const Problem& problem, Book& ledger, Scalar excess,
                                          const Judge& is_rounding) {
    excess /= next_.length;
    const Scalar ceiling = ceiling_of(problem, ledger, next_);
    Scalar raised = 0;
    for (int drops = 0; drops <= L::capacity; ++drops) {
      Shares rate;
      const Scalar leverage = find_rates(rate);
      const Scalar room = room_;
      const bool independent = is_independent(leverage);
      if (!independent && drops == 0 && is_rounding()) return Outcome::determined;

      const bool tightens = independent && excess < (ceiling - raised) * room;
      Scalar rise = tightens ? excess / room : ceiling - raised;
      const int blocker = first_to_leave(problem, ledger, rate, leverage, rise);
      if (blocker < 0 && !tightens && is_absent(ceiling)) return Outcome::contradicted;
      if (blocker < 0 && tightens && size() == L::capacity) return Outcome::no_room;
      raised += rise;
      if (independent) excess = larger(excess - rise * room, Scalar{0});
      for (int i = 0; i < size(); ++i) force_[i] -= rise * rate[i];
      if (blocker >= 0) {
        release(problem, ledger, blocker, rate[blocker] < 0, force_);
        measure_room();
        continue;
      }
      subtract_leading(point_.beyond, &normal_.beyond, 1, &raised, used_);
      if (!Book::may_yield || tightens) {
        append(ledger, raised);
      } else {
        for (int i = 0; i < size(); ++i) point_.along[i] -= raised * normal_.along[i];
        ledger.mark(next_.limit) ^= Book::cap_of(next_.limit);
      }
      break;
    }
    return Outcome::placed;
  }

  /// Projects a change in the moves onto those that close these gaps of the members.
  MINTY_DETAIL_OUTLINE void close_gaps(Vec& change, const Shares& gaps) const {
    Shares along{};
    for (int pass = 0; pass < 2; ++pass) face_.orthogonalise(change, along, used_);
    for (int i = 0; i < size(); ++i) face_.place(i, gaps[i] / face_[i].length, along);
    face_.subtract(change, along, used_);
  }

  /// About the change in the moves that would meet a limit, as the first part of raise_next.
  MINTY_DETAIL_OUTLINE Vec change_to_meet(const Problem& problem, const Book& ledger, Limit limit,
                                          Scalar excess) {
    consider(problem, limit);
    split_next(ledger);
    excess /= next_.length;
    Shares rate;
    const Scalar leverage = find_rates(rate);
    Scalar rise = is_independent(leverage) ? excess / room_ : huge<Scalar>;
    const int blocker = first_to_leave(problem, ledger, rate, leverage, rise);
    Vec change{};
    Shares gaps{};
    if (blocker >= 0) {
      gaps[blocker] = excess / rate[blocker] * face_[blocker].length;
    } else if (is_finite(rise)) {
      loop_add_scaled(change.data, -rise, normal_.beyond.data, used_);
    }
    close_gaps(change, gaps);
    return change;
  }

  /// How far a member is from tight in the plan.
  EIGEN_ALWAYS_INLINE Scalar gap(const Problem& problem, const Book& ledger, int position) const {
    const Member& member = face_[position];
    const Scalar excess = ledger.excess_of(problem, member.limit);
    if (!has_soft || !member.limit.spring) return excess;
    return excess - slackness(problem, member.limit) * moves()[member.stretch];
  }

  /// Closes the members' gaps in the plan, releasing those that would have to pull.
  MINTY_DETAIL_HOT void settle(const Problem& problem, Book& ledger) {
    Shares gaps;
    for (int i = size() - 1; i >= 0; --i) {
      const Scalar own = gap(problem, ledger, i);
      gaps[i] = own / face_[i].length;
      const Limit limit = face_[i].limit;
      // A conflict that has ended takes its caps with it.
      const bool orphaned = limit.reversed && (ledger.mark(limit) & Book::capped) == 0;
      if (is_absent(own) || limit.step >= ledger.watched || orphaned) {
        release(problem, ledger, i, false, gaps);
      }
    }
    Shares change;
    for (int worst = 0;;) {  // each round releases a member
      for (int i = worst; i < size(); ++i) face_.place(i, gaps[i], change);
      for (int i = 0; i < size(); ++i) force_[i] = point_.along[i] + change[i];
      face_.solve(force_);
      worst = -1;
      Scalar furthest = 0;
      for (int i = 0; i < size(); ++i) {
        const Scalar outside =
            ledger.has_ceilings()
                ? larger(-force_[i], force_[i] - ceiling_of(problem, ledger, face_[i]))
                : -force_[i];
        if (outside > furthest) {
          furthest = outside;
          worst = i;
        }
      }
      if (worst < 0) break;
      normal_.along = {};  // no limit is under way, so the release need not keep its split true
      release(problem, ledger, worst, force_[worst] > 0, gaps);
    }
    for (int i = 0; i < size(); ++i) point_.along[i] += change[i];
    face_.subtract(point_.beyond, change, used_);
  }

 private:
  void measure_room() { room_ = leading_dot(normal_.beyond, normal_.beyond, used_); }

  /// How fast each member's force falls as the split limit's rises. Returns the leverage, by which
  /// that magnifies rounding.
  EIGEN_ALWAYS_INLINE Scalar find_rates(Shares& rate) const {
    for (int i = 0; i < size(); ++i) rate[i] = normal_.along[i];
    face_.solve(rate);
    Scalar leverage = 1;
    for (int i = 0; i < size(); ++i) leverage += magnitude(rate[i]);
    return leverage;
  }

  bool is_independent(Scalar leverage) const {
    return room_ > Basis::doubt(leverage) * Basis::doubt(leverage);
  }

  /// The excess of a spring for each unit of its stretch.
  static Scalar slackness(const Problem& problem, Limit limit) {
    return 1 / root(problem.limits.softness_of(limit.step, limit.row).quadratic);
  }

  MINTY_DETAIL_HOT static Scalar ceiling_of(const Problem& problem, const Book& ledger,
                                            const Member& member) {
    const Scalar ceiling = ledger.ceiling_of(problem, member.limit);
    return is_finite(ceiling) ? ceiling * member.length : ceiling;
  }

  int free_stretch() const {
    Array<bool, coordinates> taken{};
    for (int i = 0; i < size(); ++i) taken[face_[i].stretch] = true;
    int stretch = L::variables;
    while (stretch < coordinates - 1 && taken[stretch]) ++stretch;
    return stretch;
  }

  /// The ratio test: shortens `rise` to where a force meets an end of its range, and returns whose.
  int first_to_leave(const Problem& problem, const Book& ledger, const Shares& rate,
                     Scalar leverage, Scalar& rise) const {
    const Scalar least_rate = Allowance<Scalar>::noise * leverage;
    int blocker = -1;
    for (int i = 0; i < size(); ++i) {
      const Scalar speed = magnitude(rate[i]);
      if (speed <= least_rate || (rate[i] < 0 && !ledger.has_ceilings())) continue;
      const Scalar way =
          rate[i] > 0 ? force_[i] : ceiling_of(problem, ledger, face_[i]) - force_[i];
      if (way < rise * speed && !is_absent(way)) {
        rise = larger(way, Scalar{0}) / speed;
        blocker = i;
      }
    }
    return blocker;
  }

  MINTY_DETAIL_OUTLINE void append(Book& ledger, Scalar force) {
    const Scalar height = root(room_);
    force_[size()] = force;
    point_.along[size()] = force * height;
    face_.append(next_, normal_, height);
    ledger.mark(next_.limit) |= Book::mark_of(next_.limit);
  }

  /// A member that leaves at its ceiling goes on pushing, as a part of the goal.
  MINTY_DETAIL_OUTLINE void release(const Problem& problem, Book& ledger, int position,
                                    bool at_ceiling, Shares& in_line) {
    const Member member = face_[position];
    if (Book::may_yield && at_ceiling) {
      face_.add_normal(position, -ceiling_of(problem, ledger, member), point_.along);
      ledger.mark(member.limit) ^= Book::cap_of(member.limit);
    }
    ledger.mark(member.limit) ^= Book::mark_of(member.limit);
    face_.remove(position, normal_, point_, in_line, used_);
  }

  int used_{};  // the coordinates that the normals have reached since the face was empty
  int next_used_{};
  Scalar room_{};  // the squared sine of the angle between the next limit and the members
  Member next_{};
  Split normal_{};  // of next_
  Split point_{};   // the push, and the moves
  Shares force_{};
  Basis face_{};
};

}  // namespace minty::detail
