// Takes soft rows into the pivoting's variables and out again.
#pragma once

#include "minty/detail/pivoting/relaxation.hpp"
#include "minty/detail/pivoting/staircases.hpp"

namespace minty::detail {

/// A view of a path and its tableau, for one problem.
template <class Scalar, int N, class Path, class Problem>
class SoftPairs {
 public:
  using Table = typename Path::Table;
  using Stairs = Staircase<Scalar>;

  SoftPairs(Path& path, Table& tableau, const Problem& problem)
      : path_(path), tableau_(tableau), problem_(problem) {}

  /// Follows the loading of all rows as hard ones. With `factored`, the tableau is kept, and false
  /// means that it no longer fits the weights.
  MINTY_DETAIL_HOT bool load(bool factored) {
    for (int i = N; i < end(); ++i) {
      Stairs& stairs = path_.stairs(i);
      const Softness<Scalar> weights = softness_of(i);
      const bool soft = is_finite(weights.linear);
      factored = factored && (stairs.is_soft == soft || (tableau_.is_basic(i) && is_idle(stairs)));
      if (!factored || !stairs.is_soft) stairs = {};
      stairs.is_soft = soft;
      if (!soft) continue;
      const Scalar per_multiplier = 1 / problem_.scales.column[i];
      stairs.floor = path_.lower[i];
      stairs.offset = path_.upper[i];
      stairs.slack = path_.constant[i];
      stairs.weight = smaller(weights.linear * per_multiplier, Precision<Scalar>::vast);
      if (std::exchange(stairs.quadratic, weights.quadratic) == weights.quadratic &&
          stairs.outward.cosine > 0) {
        continue;
      }
      const Heading<Scalar> before = std::exchange(
          stairs.outward, heading_of(weights.quadratic * per_multiplier / problem_.scales.row[i]));
      if (Stairs::is_outer(stairs.segment)) factored = turns(i, before.turn_to(stairs.outward));
    }
    for (int i = N; i < end(); ++i) factored ? present(i) : void(path_.stairs(i).segment = 0);
    return factored;
  }

  /// For scaling a variable that the matrix has no hold on: midway, in the logarithm, between the
  /// least and the greatest of the terms that T and the soft rows give it.
  MINTY_DETAIL_OUTLINE Array<Scalar, N> typical_value() const {
    Array<Scalar, N> typical;
    for (int j = 0; j < N; ++j) {
      Scalar least = huge<Scalar>;
      Scalar most = 0;
      const auto note = [&](Scalar term) {
        if (term > 0) least = smaller(least, term);
        most = larger(most, term);
      };
      note(magnitude(problem_.u[j]));
      for (int i = N; i < end(); ++i) {
        const Softness<Scalar> weights = softness_of(i);
        const auto& row = problem_.working.row[i - N];
        if (!is_finite(weights.linear)) continue;
        const Scalar span =
            larger(row.violation(), dot_magnitude(*row.normal, *problem_.working.origin));
        note(magnitude((*row.normal)[j]) * (weights.linear + weights.quadratic * span));
      }
      typical[j] = root(least) * root(most);
    }
    return typical;
  }

  /// Whether a first basis should hold a soft row on its side.
  bool holds(int i) const {
    const Stairs& stairs = path_.stairs(i);
    return stairs.slack != 0 && (!has_yielded(i) || stairs.outward.sine > stairs.outward.cosine);
  }

  /// Follows a first basis, which has taken every row for hard. With `recalls`, those that gave way
  /// last time start out so.
  MINTY_DETAIL_OUTLINE void adopt_basis(bool recalls) {
    for (int i = N; i < end(); ++i) {
      Stairs& stairs = path_.stairs(i);
      if (!stairs.is_soft) continue;
      if (!tableau_.is_basic(i)) {
        stairs.segment = path_.z[i] == path_.upper[i] ? 1 : -1;
        tableau_.rename(i);
        for (int j = 0; j < tableau_.size(); ++j) tableau_.column(j)[tableau_.place_of(i)] *= -1;
      }
      const bool upper = stairs.slack < 0;
      if (recalls && has_yielded(i) && !is_absent(upper ? stairs.offset : stairs.floor) &&
          turns(i, stairs.heading(stairs.segment).turn_to(stairs.outward))) {
        stairs.segment = upper ? Stairs::outermost : -Stairs::outermost;
      }
      present(i);
    }
  }

  /// Gives the member its multiplier, once the path has been read.
  void unload(int i) const {
    const Stairs& stairs = path_.stairs(i);
    auto& member = problem_.members[i - N];
    const Scalar linear = softness_of(i).linear;
    const Scalar scale = problem_.scales.column[i];
    const Scalar along = clamped(path_.z[i], path_.lower[i], path_.upper[i]);
    member.idle = is_idle(stairs);
    if (Stairs::is_outer(stairs.segment)) {
      const Scalar beyond = along - (stairs.segment > 0 ? path_.lower[i] : path_.upper[i]);
      member.multiplier =
          (stairs.segment > 0 ? linear : -linear) + stairs.outward.sine * beyond * scale;
    } else {
      member.multiplier =
          member.idle ? 0 : clamped((along - stairs.slack) * scale, -linear, linear);
    }
  }

 private:
  static bool is_idle(const Stairs& stairs) { return stairs.segment == 0; }

  static Heading<Scalar> heading_of(Scalar slope) {
    if (slope == 0) return {1, 0};
    slope = smaller(slope, Precision<Scalar>::vast);
    const Scalar cosine = 1 / root(1 + slope * slope);
    return {cosine, slope * cosine};
  }

  int end() const { return N + problem_.members.size(); }
  Softness<Scalar> softness_of(int i) const { return path_.softness[problem_.members[i - N].row]; }

  bool has_yielded(int i) const {
    const Scalar multiplier = magnitude(problem_.members[i - N].multiplier);
    return multiplier > 0 && multiplier >= softness_of(i).linear;
  }

  /// False, with nothing changed, if the pivot would be unsafe.
  MINTY_DETAIL_SHARED bool turns(int i, Heading<Scalar> turn) {
    const int row = tableau_.place_of(i);
    const int column = tableau_.place_of(Table::complement(i));
    if (turn.pivot(tableau_.column(column)[row]) < Path::least_shortcut) return false;
    tableau_.turn(row, column, turn);
    return true;
  }

  MINTY_DETAIL_SHARED void present(int i) {
    const Stairs& stairs = path_.stairs(i);
    if (!stairs.is_soft) return;
    path_.load_segment(i);
    path_.constant[i] = -stairs.across(stairs.segment);
  }

  Path& path_;
  Table& tableau_;
  const Problem& problem_;
};

}  // namespace minty::detail
