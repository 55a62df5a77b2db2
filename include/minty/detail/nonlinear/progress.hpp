// How the iterations of one tick have gone, and what that calls for next.
#pragma once

#include "minty/detail/nonlinear/line_search.hpp"

namespace minty::detail {

template <class L>
struct Progress {
  using Scalar = typename L::Scalar;

  static constexpr int most_iterations = 200;
  static constexpr int most_nudges = 3;

  /// After each solve, with the length of its step.
  void take_stock(Status status, Scalar new_length, bool may_keep_hessian) {
    const Scalar before = std::exchange(length, new_length);
    keeps_hessian = is_exact && may_keep_hessian && length < settled &&
                    (iterations == 1 || length < fast_ratio * before);
    trouble = status == Status::too_many_active ? status : ok;
    if (status == Status::empty_set) trouble = Status::constraint_not_met;
    troubles = trouble != ok ? troubles + 1 : 0;
  }

  /// After each line search.
  void note_step(bool moved, bool was_regularised) {
    shortest = smaller(shortest, length);
    const bool crawls = is_exact && was_regularised && iterations - restarted_at > most_crawling;
    may_be_exact = moved && trouble == ok && !crawls;
  }

  /// The plan has moved by other means than a step.
  void note_jump() { shortest = huge<Scalar>; }

  /// A short step can lose merit while it closes in, or to rounding that a cost hides. So one is
  /// taken as it is, and after it each that is plainly the shortest yet.
  Care care(bool iterates) const {
    if (length < short_enough && length < shorter_ratio * shortest) return Care::whole;
    return iterates && !is_exact ? Care::best_gain : Care::first_gain;
  }

  /// A game may have no equilibrium that is stable, or none with every player at a minimum.
  Checks checks() const {
    const int relaxations = quarters() + (nudges == most_nudges ? 1 : 0);
    return relaxations == 0 ? Checks::stable : (relaxations == 1 ? Checks::convex : Checks::none);
  }

  /// Of the iterations that were left at the last start.
  int quarters() const {
    return 4 * (iterations - restarted_at) / (most_iterations - restarted_at);
  }

  /// The first nudge comes early. The later ones wait until the plan has come back.
  bool is_time_to_nudge(Scalar tolerance) const {
    return nudges < most_nudges && length <= (nudges == 0 ? close : tolerance);
  }

  /// One linearisation may conflict only by what it leaves out, so it takes two.
  bool is_trouble_lasting(bool was_impeded) const {
    return troubles == most_troubles || (troubles > 1 && length <= settled && !was_impeded);
  }

  int iterations = 0;
  int restarted_at = 0;
  bool may_restart = false;
  int nudges = 0;
  int troubles = 0;     // linearisations in a row that have no feasible point, or too many limits
  Status trouble = ok;  // of the last
  bool is_exact = false;
  bool may_be_exact = true;
  bool keeps_hessian = false;
  Scalar length = 0;  // of the last step
  Scalar shortest = huge<Scalar>;
  Penalty<L> penalty{};

 private:
  static constexpr int most_troubles = 16;
  /// Heavy regularisation can crawl, so after this many iterations convex steps take turns with it.
  static constexpr int most_crawling = 12;
  // Lengths of a step, as shares of the inputs' terms.
  static constexpr Scalar settled = Scalar{1} / 256;  // and so have the second derivatives
  static constexpr Scalar close = Scalar{1} / 64;
  static constexpr Scalar short_enough = Scalar{1} / 8;  // to take on trust
  /// Of a step over the last: fast enough to keep a Hessian, and plainly shorter.
  static constexpr Scalar fast_ratio = Scalar{1} / 8;
  static constexpr Scalar shorter_ratio = Scalar{3} / 4;
};

}  // namespace minty::detail
