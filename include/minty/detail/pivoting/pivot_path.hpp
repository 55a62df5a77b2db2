// Complementary pivoting, after Lemke, for: lower <= z <= upper, with w = J z + constant positive
// only where z is at its lower bound and negative only where it is at its upper.
//
// An artificial variable s widens the range of every basic variable until the start is feasible,
// and the path follows the solution as s falls to 0. Each variable is widened at its own irregular
// rate, which breaks ties. Without ties each basis has one way in and one way out, so the path
// cannot return to one.
#pragma once

#include "minty/detail/pivoting/tableau.hpp"

namespace minty::detail {

template <class Scalar, int K>
constexpr Array<Scalar, K> irregular_rates() {
  Array<Scalar, K> rates{};
  std::uint32_t state = 1;
  for (int i = 0; i < K; ++i) {
    state = state * 1664525U + 1013904223U;
    rates[i] = 1 + static_cast<Scalar>(state >> 8U) / (1U << 26U);
  }
  return rates;
}

/// An entry of the tableau is taken for zero below `Doubt` epsilons of its column.
template <class Scalar, int K, int Short, int Doubt = 32>
class PivotPath {
 public:
  using Column = Array<Scalar, K>;
  using Table = Tableau<Scalar, K, Short>;

  /// Follows the path from the tableau's basis, with the nonbasic z as given. On success z is the
  /// solution. Violations up to `noise` are left alone. Where J is monotone s never rises, so with
  /// `only_down` a rise ends the attempt.
  MINTY_DETAIL_OUTLINE bool follow(Table& tableau, Scalar noise, bool only_down) {
    load_basis(tableau);
    const int size = tableau.size();
    int s_row = -1;
    Scalar s = noise;
    for (int r = 0; r < size; ++r) {
      const Scalar violation = larger(low_[r] - value_[r], value_[r] - high_[r]);
      if (violation > s * widening_[r]) {
        s = violation / widening_[r];
        s_row = r;
      }
    }
    const Scalar s_end = noise + 8 * epsilon<Scalar> * s;
    if (s_row >= 0 && !descend(tableau, s_row, s, s_end, only_down)) return false;
    for (int r = 0; r < size; ++r) {
      if (Table::is_z(tableau.basic(r))) z[tableau.basic(r)] = value_[r];
    }
    return true;
  }

  bool is_between(int i) const { return lower[i] < z[i] && z[i] < upper[i]; }

  Column lower;
  Column upper;
  Column constant;
  Column z;

 private:
  struct Block {
    Scalar length;
    int row;  // -1 if no row blocks
    bool at_low;
  };

  static constexpr Scalar endless =
      Precision<Scalar>::far * Precision<Scalar>::far * epsilon<Scalar> * epsilon<Scalar>;

  void load_basis(Table& tableau) {
    static constexpr Column rates = irregular_rates<Scalar, K>();
    widening_ = rates;
    value_ = {};
    for (int j = 0; j <= tableau.size(); ++j) {
      const int variable = tableau.nonbasic(j);
      if (variable == Table::artificial) continue;
      const Scalar amount = Table::is_z(variable) ? z[variable] : -constant[variable - K];
      if (amount != 0) tableau.add_column(value_, amount, tableau.column(j));
    }
    for (int r = 0; r < tableau.size(); ++r) {
      if (!Table::is_z(tableau.basic(r))) value_[r] += constant[tableau.basic(r) - K];
      load_range(r, tableau.basic(r));
    }
  }

  /// Where z rests between its bounds, w has the range [0, 0].
  MINTY_DETAIL_SHARED void load_range(int row, int variable) {
    const int i = Table::pair_of(variable);
    if (Table::is_z(variable)) {
      low_[row] = lower[i];
      high_[row] = upper[i];
    } else {
      low_[row] = z[i] == upper[i] ? -huge<Scalar> : 0;
      high_[row] = z[i] == lower[i] ? huge<Scalar> : 0;
    }
  }

  MINTY_DETAIL_OUTLINE bool descend(Table& tableau, int s_row, Scalar s, Scalar s_end,
                                    bool only_down) {
    bool at_low = value_[s_row] < low_[s_row];
    int left = tableau.basic(s_row);
    tableau.introduce_artificial(s_row, at_low ? widening_[s_row] : -widening_[s_row]);
    value_[s_row] = s;
    low_[s_row] = s_end;
    high_[s_row] = huge<Scalar>;
    widening_[s_row] = 0;

    for (int pivots = 0; pivots < 12 * tableau.size() + 16; ++pivots) {
      // The complement of the variable that left enters, rising if that one left at its low end.
      if (Table::is_z(left)) z[left] = at_low ? lower[left] : upper[left];
      const int entering = Table::complement(left);
      const int column = tableau.place_of(entering);
      const Scalar sign = at_low ? Scalar{1} : Scalar{-1};
      const Column& rate = tableau.column(column);
      const Scalar negligible =
          Doubt * epsilon<Scalar> * larger(largest_magnitude(rate), Scalar{1});
      if (only_down && sign * rate[s_row] > 64 * negligible) return false;

      Block block{endless, -1, !at_low};
      if (Table::is_z(entering)) {
        const Scalar reach = at_low ? upper[entering] - z[entering] : z[entering] - lower[entering];
        block.length = smaller(reach, endless);
      }
      ratio_test(tableau.size(), rate, sign, s_row, negligible, block);
      if (block.row == s_row) block.length = value_[s_row] / magnitude(rate[s_row]);
      if (block.length >= endless) return false;  // a ray: no solution this way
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
      tableau.exchange(row, column, at_low ? widening_[row] : -widening_[row], s_row);
      value_[row] = (Table::is_z(entering) ? z[entering] : 0) + sign * block.length;
      widening_[row] = 0;
      load_range(row, entering);
      if (row == s_row) return true;
    }
    return false;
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
      const Scalar margin = widening_[r] * s;
      const Scalar narrowing = widening_[r] * s_fall;
      const Scalar rise = sign * rate[r];
      consider(value_[r] - low_[r] + margin, narrowing - rise, r, true);
      consider(high_[r] - value_[r] + margin, narrowing + rise, r, false);
    }
    block = first;
  }

  // By row:
  Column value_;
  Column low_;
  Column high_;
  Column widening_;
};

}  // namespace minty::detail
