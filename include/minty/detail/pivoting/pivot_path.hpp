// Complementary pivoting, after Lemke, for: lower <= z <= upper, with w = J z + constant positive
// only where z is at its lower bound and negative only where it is at its upper.
//
// An artificial variable s widens the range of every basic variable until the start is feasible,
// and the path follows the solution as s falls to 0. Each variable is widened at its own irregular
// rate, which breaks ties. Without ties each basis has one way in and one way out, so the path
// cannot return to one.
#pragma once

#include "minty/detail/core/deadline.hpp"
#include "minty/detail/pivoting/staircases.hpp"

namespace minty::detail {

inline constexpr int usual_doubt = 32;

/// An entry of the tableau is taken for zero below `Doubt` epsilons of its column.
template <class Scalar, int K, int Short, int Doubt = usual_doubt, class Stairs = NoStaircases>
class PivotPath : public Stairs {
 public:
  using Column = Array<Scalar, K>;
  using Table = Tableau<Scalar, K, Short>;

  /// Starts at the tableau's basis, with the nonbasic z as given. Violations up to `noise` are left
  /// alone.
  MINTY_DETAIL_ONCE void begin(Table& tableau, Scalar noise, bool with_shortcuts = false) {
    load_basis(tableau);
    noise_ = noise;
    s_row_ = -1;
    unswept_ = 0;
    steps_left_ = static_cast<std::int16_t>(with_shortcuts ? tableau.size() + 4 : 0);
  }

  /// On a fresh tableau most variables have to come in, so the shortcuts take the first `count` in
  /// turn, without a search.
  void sweep_first(int count) { unswept_ = static_cast<std::int16_t>(count); }

  /// Mends the worst violation by exchanging its own pair, again and again. That needs no ratio
  /// test, and mostly arrives, but need not. Returns ok, `stopped`, or `stalled` where the path
  /// must take over.
  MINTY_DETAIL_HOT Status cut_short(Table& tableau, const Deadline& deadline) {
    while (s_row_ < 0 && steps_left_ > 0) {
      const bool sweeps = unswept_ > 0;
      const int first = sweeps ? --unswept_ : 0;
      int row = -1;
      int column = 0;
      bool violated = false;
      // A free variable comes in even if it is balanced, or it could not follow less than noise.
      Scalar worst = sweeps && low_[first] == high_[first] ? -1 : noise_;
      for (int r = first, last = sweeps ? first + 1 : tableau.size(); r < last; ++r) {
        Scalar violation = low_[r] - value_[r];
        if (violation <= worst) violation = value_[r] - high_[r];
        if (violation <= worst) continue;
        violated = true;
        const int own = tableau.place_of(Table::complement(tableau.basic(r)));
        if (tableau.column(own)[r] < least_shortcut && !this->is_soft(tableau.basic(r))) continue;
        worst = violation;
        row = r;
        column = own;
      }
      if (row < 0 && sweeps) continue;
      if (row < 0) return violated ? Status::stalled : ok;
      if (!sweeps) --steps_left_;
      if constexpr (Stairs::exist) {
        if (this->is_soft(tableau.basic(row))) {
          if (!slide(tableau, row, column)) break;
          if (deadline.has_passed()) return Status::stopped;
          continue;
        }
      }
      if (mend(tableau, row, column, sweeps) && deadline.has_passed()) return Status::stopped;
    }
    return Status::stalled;
  }

  /// Returns ok, `stalled`, or `stopped`, after which it can go on. Where J is monotone s never
  /// rises, so with `only_down` a rise ends the path.
  template <class Clock>
  MINTY_DETAIL_OUTLINE Status follow(Table& tableau, bool only_down, const Clock& deadline) {
    return s_row_ < 0 && !widen(tableau) ? ok : descend(tableau, only_down, deadline);
  }

  /// After ok: completes z.
  EIGEN_ALWAYS_INLINE void read_solution(const Table& tableau) {
    for (int r = 0; r < tableau.size(); ++r) {
      if (Table::is_z(tableau.basic(r))) z[tableau.basic(r)] = value_[r];
    }
  }

  /// After ok: w, without what noise has put outside its range.
  MINTY_DETAIL_SHARED Scalar w_of(const Table& tableau, int i) const {
    const int row = tableau.place_of(K + i);
    return tableau.is_basic(K + i) ? clamped(value_[row], low_[row], high_[row]) : 0;
  }

  /// Takes s out of the basis of an interrupted path. False if no pivot for that is safe.
  bool leave(Table& tableau) {
    if (s_row_ < 0) return true;
    if (this->is_soft(left_)) return false;
    if (Table::is_z(left_)) rest(left_, at_low_);
    const int column = tableau.place_of(Table::complement(left_));
    if (magnitude(tableau.column(column)[s_row_]) < least_shortcut) return false;
    tableau.exchange(s_row_, column);
    return true;
  }

  bool is_between(int i) const { return lower[i] < z[i] && z[i] < upper[i]; }

  /// How far a basic variable is within its range.
  Scalar margin(int row) const { return larger(-violation_in(row), Scalar{0}); }

  /// Gives a soft row the range of its segment.
  void load_segment(int i) {
    const auto& stairs = this->stairs(i);
    lower[i] = stairs.end(stairs.segment, false);
    upper[i] = stairs.end(stairs.segment, true);
  }

  /// A pivot that nothing is compared with must be this large.
  static constexpr Scalar least_shortcut =
      Scalar{1} / (sizeof(Scalar) == sizeof(float) ? 512 : 1 << 20);

  Column lower;
  Column upper;
  Column constant;  // until the path leaves its start
  Column z;

 private:
  /// A longer path is abandoned, which bounds the work.
  static constexpr int pivots_per_pair = 12;
  static constexpr int spare_pivots = 16;
  /// A rise of s counts only if it is this many times a negligible entry.
  static constexpr Scalar plain_rise = 64;

  struct Block {
    Scalar length;
    int row;  // -1 if no row blocks
    bool at_low;
  };

  static constexpr Scalar endless =
      Precision<Scalar>::vast * Precision<Scalar>::vast * epsilon<Scalar> * epsilon<Scalar>;

  MINTY_DETAIL_HOT void load_basis(Table& tableau) {
    const int size = tableau.size();
    const auto amount_of = [&](int j) {
      const int variable = tableau.nonbasic(j);
      if (variable == Table::artificial) return Scalar{0};
      return Table::is_z(variable) ? z[variable] : -constant[variable - K];
    };
    if constexpr (Short > 0) {
      Column sum = zeros<Scalar, K>();
      for (int j = 0; j <= size; ++j) {
        if (const Scalar amount = amount_of(j); amount != 0)
          add_scaled_in_place(sum, amount, tableau.column(j));
      }
      value_ = sum;
    } else {
      set_zero(value_);
      for (int j = 0; j <= size; ++j) tableau.add_column(value_, amount_of(j), tableau.column(j));
    }
    for (int r = 0; r < size; ++r) {
      const int variable = tableau.basic(r);
      if (!Table::is_z(variable)) value_[r] += constant[variable - K];
      load_range(r, variable);
    }
  }

  /// Where z rests between its bounds, w has the range [0, 0].
  MINTY_DETAIL_KERNEL void load_range(int row, int variable) {
    const int i = Table::pair_of(variable);
    if (Table::is_z(variable)) {
      low_[row] = lower[i];
      high_[row] = upper[i];
    } else {
      low_[row] = z[i] == upper[i] ? -huge<Scalar> : 0;
      high_[row] = z[i] == lower[i] ? huge<Scalar> : 0;
    }
  }

  /// By row. It takes the place of the constants, which are in the values by then.
  Column& widening() { return constant; }
  const Column& widening() const { return constant; }

  void rest(int variable, bool at_low) { z[variable] = at_low ? lower[variable] : upper[variable]; }

  Scalar violation_in(int row) const {
    return larger(low_[row] - value_[row], value_[row] - high_[row]);
  }

  /// True if it took a pivot. In the sweep, a z that would pass its bound only goes there.
  EIGEN_ALWAYS_INLINE bool mend(Table& tableau, int row, int column, bool sweeps) {
    const bool at_low = value_[row] < low_[row];
    const int leaving = tableau.basic(row);
    const int i = Table::pair_of(leaving);
    const Column& rate = tableau.column(column);
    Scalar change = ((at_low ? low_[row] : high_[row]) - value_[row]) / rate[row];
    const Scalar from = z[i];
    const Scalar to = from + change;
    const bool crosses = sweeps && (to < lower[i] || to > upper[i]);
    if (crosses || Table::is_z(leaving)) rest(i, at_low != crosses);
    if (crosses) change = z[i] - from;
    tableau.add_column(value_, change, rate);
    if (!crosses) {
      tableau.exchange(row, column);
      value_[row] = Table::is_z(leaving) ? change : to;
    }
    load_range(row, tableau.basic(row));
    return !crosses;
  }

  /// The shortcut for a soft row, straight to the segment that suits it. False if none is safe.
  MINTY_DETAIL_ONCE bool slide(Table& tableau, int row, int column) {
    const int i = tableau.basic(row);
    auto& stairs = this->stairs(i);
    const Landing<Scalar> landing(stairs, value_[row], tableau.column(column)[row],
                                  value_[row] > high_[row], least_shortcut);
    if (!landing.found) return false;
    tableau.add_column(value_, landing.change, tableau.column(column));
    tableau.turn(row, column, landing.turn);
    stairs.segment = static_cast<std::int8_t>(landing.segment);
    value_[row] = landing.along;
    load_segment(i);
    load_range(row, i);
    return true;
  }

  /// Takes a soft row that has left the basis at an end of its segment on to the next.
  MINTY_DETAIL_OUTLINE void round_corner(Table& tableau, int i, bool upward) {
    auto& stairs = this->stairs(i);
    const int next = stairs.next(stairs.segment, upward);
    tableau.turn_columns(i, stairs.heading(stairs.segment).turn_to(stairs.heading(next)));
    z[i] = stairs.along(next, stairs.corner_of(stairs.segment, upward));
    stairs.segment = static_cast<std::int8_t>(next);
    load_segment(i);
  }

  /// Brings s into the basis. False if nothing is violated.
  MINTY_DETAIL_ONCE bool widen(Table& tableau) {
    static constexpr Column rates = irregular_rates<Scalar, K>();
    widening() = rates;
    int s_row = -1;
    Scalar s = noise_;
    for (int r = 0; r < tableau.size(); ++r) {
      const Scalar violation = violation_in(r);
      if (violation > s * widening()[r]) {
        s = violation / widening()[r];
        s_row = r;
      }
    }
    if (s_row < 0) return false;
    s_row_ = static_cast<std::int16_t>(s_row);
    left_ = static_cast<std::int16_t>(tableau.basic(s_row));
    at_low_ = value_[s_row] < low_[s_row];
    steps_left_ = static_cast<std::int16_t>(pivots_per_pair * tableau.size() + spare_pivots);
    tableau.introduce_artificial(s_row, at_low_ ? widening()[s_row] : -widening()[s_row]);
    value_[s_row] = s;
    low_[s_row] = noise_ + long_sum_rounding<Scalar> * s;
    high_[s_row] = huge<Scalar>;
    widening()[s_row] = 0;
    return true;
  }

  template <class Clock>
  MINTY_DETAIL_ONCE Status descend(Table& tableau, bool only_down, const Clock& deadline) {
    const int s_row = s_row_;
    int left = left_;
    bool at_low = at_low_;
    for (int steps_left = steps_left_; steps_left-- > 0;) {
      if constexpr (Stairs::exist) {
        if (this->is_soft(left)) {  // its z enters again, and goes on the same way
          at_low = !at_low;
          round_corner(tableau, left, at_low);
          left = Table::complement(left);
        }
      }
      // The complement of the variable that left enters, rising if that one left at its low end.
      if (Table::is_z(left)) rest(left, at_low);
      const int entering = Table::complement(left);
      const int column = tableau.place_of(entering);
      const Scalar sign = at_low ? Scalar{1} : Scalar{-1};
      const Column& rate = tableau.column(column);
      const Scalar negligible =
          Doubt * epsilon<Scalar> * larger(largest_magnitude(rate), Scalar{1});
      if (only_down && sign * rate[s_row] > plain_rise * negligible) break;

      Block block{endless, -1, !at_low};
      if (Table::is_z(entering)) {
        const Scalar reach = at_low ? upper[entering] - z[entering] : z[entering] - lower[entering];
        block.length = smaller(reach, endless);
      }
      ratio_test(tableau.size(), rate, sign, s_row, negligible, block);
      if (block.row == s_row) block.length = value_[s_row] / magnitude(rate[s_row]);
      if (block.length >= endless) break;  // a ray: no solution this way
      tableau.add_column(value_, sign * block.length, rate);
      at_low = block.at_low;
      if (block.row < 0) {  // z crossed to its other bound
        left = entering;
        continue;
      }

      // From here on the variable that leaves is widened on the side it met only, which is the
      // same as adding a share of s to it.
      const int row = block.row;
      left = tableau.basic(row);
      tableau.exchange(row, column, at_low ? widening()[row] : -widening()[row], s_row);
      value_[row] = (Table::is_z(entering) ? z[entering] : 0) + sign * block.length;
      widening()[row] = 0;
      load_range(row, entering);
      if (row == s_row) return ok;
      if (!deadline.has_passed()) continue;
      left_ = static_cast<std::int16_t>(left);
      at_low_ = at_low;
      steps_left_ = static_cast<std::int16_t>(steps_left);
      return Status::stopped;
    }
    return Status::stalled;
  }

  /// Shortens `block` to the first basic variable that meets the end of its widened range.
  void ratio_test(int size, const Column& rate, Scalar sign, int s_row, Scalar negligible,
                  Block& block) const {
    const Scalar s = value_[s_row];
    const Scalar s_fall = -sign * rate[s_row];
    Block first = block;
    const auto consider = [&first, negligible](Scalar gap, Scalar closing, int row, bool at_low) {
      if (closing * first.length > gap && closing > negligible) {
        first = {larger(gap, Scalar{0}) / closing, row, at_low};
      }
    };
    consider(s - low_[s_row], s_fall, s_row, true);  // first, so that it wins a tie
    for (int r = 0; r < size; ++r) {
      const Scalar margin = widening()[r] * s;
      const Scalar narrowing = widening()[r] * s_fall;
      const Scalar rise = sign * rate[r];
      consider(value_[r] - low_[r] + margin, narrowing - rise, r, true);
      consider(high_[r] - value_[r] + margin, narrowing + rise, r, false);
    }
    block = first;
  }

  std::int16_t s_row_;  // -1 until s is basic
  std::int16_t left_;   // the variable that left the basis last
  std::int16_t steps_left_;
  std::int16_t unswept_;
  bool at_low_;
  Scalar noise_;
  // By row:
  Column value_;
  Column low_;
  Column high_;
};

}  // namespace minty::detail
