// Chooses the form of the Riccati recursion, and keeps what is known of the factors' accuracy.
//
// The plain form is the faster, so it comes first, and probes test its factors. Unless they are all
// but exact, one player turns to the square-root form. Where the passes along the horizon are too
// coarse to test that, it is run again with other rounding, and the two are compared.
#pragma once

#include "minty/detail/control/probe.hpp"
#include "minty/detail/control/square_root_riccati.hpp"

namespace minty::detail {

template <class L>
class Conditioning {
  using Scalar = typename L::Scalar;
  using Problem = ControlProblem<L>;

 public:
  /// No plan is `solved` whose inputs may be off by a larger share.
  static constexpr Scalar most_error = 8 * Precision<Scalar>::default_tolerance;

  /// A linearisation's next iteration corrects what its factors miss. An export is set up ahead
  /// only if it has passed the tests.
  static constexpr bool is_tested = !Problem::is_linearised && !L::is_precomputed;
  static constexpr bool has_square_root = is_tested && L::players == 1;

  /// For a new model.
  template <class Search>
  MINTY_DETAIL_OUTLINE Status factorise(Problem& problem, Search& search) {
    *this = {};
    const Status plain = search.factorise(problem);
    if constexpr (is_tested) {
      if (plain == ok) test_by_passes(problem, search);
      if constexpr (has_square_root) {
        if (plain != ok || error_ > flawless) return take_square_root(problem, search, plain);
      } else if (plain == Status::not_convex && has_convex_weights(problem)) {
        return Status::ill_conditioned;
      }
    }
    return plain;
  }

  /// For the same model, after its cones have turned.
  template <class Search>
  Status refactorise(Problem& problem, Search& search) const {
    if constexpr (has_square_root) {
      if (is_square_root()) return SquareRootRiccati<L>::run(problem, root_scale_);
    }
    return search.factorise(problem);
  }

  bool are_factors_wrong() const { return is_tested && error_ > most_probe_error; }

  /// Whether the passes along the horizon round too coarsely to be taken on trust.
  bool are_passes_coarse() const { return is_tested && are_passes_coarse_; }

  /// Sets the goal with no pass, if the form in use can. Returns how far other rounding moves the
  /// first inputs: references that heavy weights cannot follow magnify it.
  MINTY_DETAIL_OUTLINE typename L::Input find_goal([[maybe_unused]] Problem& problem) const {
    typename L::Input gap{};
    if constexpr (has_square_root) {
      for (int run = 0; is_square_root() && run < 2; ++run) {
        SquareRootRiccati<L>::run(problem, run == 0 ? root_scale_ * other_rounding : root_scale_);
        const auto offset = problem.feedback.offset_of(0, problem.goal.data);
        for (int j = 0; j < L::inputs; ++j) gap[j] = offset[j] - gap[j];
      }
    }
    return gap;
  }

 private:
  // Errors of a probe.
  static constexpr Scalar flawless = 32 * epsilon<Scalar>;
  static constexpr Scalar trusted = Precision<Scalar>::default_tolerance;
  /// A game refines its plan at every tick, so its factors need only make that converge.
  static constexpr Scalar most_probe_error = L::players == 1 ? most_error : Scalar{1} / 8;
  static constexpr int refinements = L::players == 1 ? 0 : 2;

  /// Two of each kind, since one in a hundred shows only a hundredth of the error, by chance.
  static constexpr int probes = 4;
  /// Any factor but a power of two changes every rounding.
  static constexpr Scalar other_rounding = Scalar{7} / 5;

  bool is_square_root() const { return has_square_root && root_scale_ > 0; }

  template <class Search>
  MINTY_DETAIL_OUTLINE void test_by_passes(Problem& problem, const Search& search) {
    error_ = 0;
    for (int seed = 0; seed < probes; ++seed) {
      Probe<L> probe(problem, search.input_compliance(problem), seed);
      Scalar error = probe.undo_by(search);
      for (int done = 0; error > most_probe_error && done < refinements; ++done)
        error = probe.undo_by(search);
      error_ = larger(error_, error);
    }
    are_passes_coarse_ = error_ > trusted;
  }

  template <class Search>
  MINTY_DETAIL_OUTLINE Status take_square_root(Problem& problem, Search& search, Status plain) {
    Status status = SquareRootRiccati<L>::run(problem);
    if (status != ok) {
      const bool plain_will_do = plain == ok && !are_factors_wrong();
      return plain_will_do || status == SquareRootRiccati<L>::indefinite ? search.factorise(problem)
                                                                         : status;
    }
    root_scale_ = 1;
    test_by_passes(problem, search);
    if (!are_factors_wrong()) return ok;
    Probe<L> probe(problem, search.input_compliance(problem), 1);
    const auto inputs = probe.inputs();
    status = SquareRootRiccati<L>::run(problem, root_scale_ = other_rounding);
    error_ = probe.gap_from(inputs);
    return status;
  }

  /// Whether the weights make each player's cost strictly convex, whatever the dynamics.
  MINTY_DETAIL_OUTLINE static bool has_convex_weights(const Problem& problem) {
    bool convex = true;
    for (int k = 0; k < L::horizon; ++k) {
      for (int player = 0; player < L::players; ++player)
        convex = convex && is_semidefinite(problem.model.state_weight(player, k));
      typename L::InputSquare sum = problem.model.input_weight[k];
      convex = convex && is_semidefinite(sum);
      if constexpr (L::template has<RateWeights>) {
        convex = convex && is_semidefinite(problem.model.rate_weight[k]);
        for (int j = 0; j < L::inputs; ++j)
          loop_add_scaled(sum[j].data, Scalar{1}, problem.model.rate_weight[k][j].data, L::inputs);
      }
      convex = convex && invert_root(sum);
    }
    return convex;
  }

  bool are_passes_coarse_{};
  Scalar root_scale_{};  // that gives the square-root form's factors again; 0 for the plain form
  Scalar error_{};       // of the factors, as a share of the inputs
};

}  // namespace minty::detail
