// The limits that a game has met lately, as a small complementarity problem in their multipliers.
//
// The players' response to the multipliers is not symmetric, so it is solved by pivoting. The
// unknowns are the changes in the multipliers, so each solve refines the last.
//
// This is a second driver of PivotPath, beside AffineSolver, whose tableau has the variables too.
// On the platoon that one takes 12 times the instructions in the median tick, 5 times in the worst,
// and 6 times the RAM, on the Cortex-M4F.
#pragma once

#include "minty/detail/control/coupled_riccati.hpp"
#include "minty/detail/control/row_states.hpp"
#include "minty/detail/pivoting/pivot_path.hpp"

namespace minty::detail {

template <class L>
class WorkingSet {
 public:
  using Scalar = typename L::Scalar;
  using Problem = ControlProblem<L>;
  using Moves = typename Problem::Moves;
  static constexpr int pairs = in_chunks(L::capacity);
  using Column = Array<Scalar, pairs>;

  struct Member {
    Limit limit;
    bool was_slack;
    Scalar scale;  // brings its response to its own multiplier to 1
    Scalar multiplier;
  };

  int size() const { return tableau_.size(); }
  const Member& operator[](int i) const { return member_[i]; }
  bool is_slack(int i) const { return member_[i].multiplier == 0 && !tableau_.is_basic(i); }

  /// Whether a minor of the game's response has proved that it is not monotone. A linearisation is
  /// not asked, since its verdicts only steer the next iteration.
  bool is_known_indefinite() const { return !Problem::is_linearised && is_known_indefinite_; }
  void note_model(const CoupledRiccati<L>& game) {
    is_known_indefinite_ = !Problem::is_linearised && game.has_indefinite_step();
  }

  void clear(RowStates<L>& row_states) {
    tableau_.reset(0);
    row_states.clear_marks();
  }

  /// Drops the members that were slack at the last call too. Every pivot costs for each one kept.
  void drop_idle(RowStates<L>& row_states) {
    for (int i = size() - 1; i >= 0; --i) {
      if (!(std::exchange(member_[i].was_slack, is_slack(i)) && is_slack(i))) continue;
      row_states.mark(member_[i].limit) ^= RowStates<L>::listing_of(member_[i].limit);
      tableau_.erase_pair(i);
      member_[i] = member_[size()];
    }
  }

  /// A new place, or that of the slackest member, or -1.
  MINTY_DETAIL_OUTLINE int free_place(const Problem& problem) const {
    if (size() < L::capacity) return size();
    int slackest = -1;
    Scalar least = 0;
    for (int i = 0; i < size(); ++i) {
      const Scalar violation =
          is_slack(i) ? problem.violation_of(member_[i].limit) * member_[i].scale : 0;
      if (violation < least) {
        least = violation;
        slackest = i;
      }
    }
    return slackest;
  }

  /// Puts a limit with no multiplier in a place. `normal` is its normal in the moves, and is
  /// overwritten.
  MINTY_DETAIL_OUTLINE void admit(const Problem& problem, const CoupledRiccati<L>& game,
                                  RowStates<L>& row_states, int place, Limit limit, Moves& normal) {
    Member& added = member_[place];
    if (place < size()) row_states.mark(added.limit) ^= RowStates<L>::listing_of(added.limit);
    row_states.mark(limit) |= RowStates<L>::listing_of(limit);
    const Scalar row_norm = row_states.norm_of(limit.row);
    added = {limit, false, 1, 0};
    const int count = larger(size(), place + 1);
    int last = 0;
    for (int i = 0; i < count; ++i) last = larger<int>(last, member_[i].limit.step);

    Pushes<L> response;
    Column row{};
    game.sense(problem, normal, last, response);
    const Scalar rough = game.length_of(normal);
    const Scalar slack = limit.quadratic ? 1 / softness_of(problem, limit).quadratic : 0;
    const Scalar own = slack - response.effect_of(problem, limit);
    // A limit that no move affects, to rounding, must not be scaled up to look like one that does.
    const bool inert = slack == 0 && rough <= Allowance<Scalar>::noise * row_norm;
    added.scale =
        1 /
        (inert ? row_norm : root(larger(magnitude(own), slack + least_response * rough * rough)));
    read(count, added.scale, row, [&](Limit other) { return response.effect_of(problem, other); });

    Column column{};
    response.clear(limit.step);
    response.add(problem, limit, 1);
    game.respond(problem, response, limit.step, false, normal);
    response.shared[0] = zeros<Scalar, L::stage>();
    problem.feedback.roll_out(problem.model, normal.data, response.shared, last,
                              static_cast<const Problem*>(nullptr), false);
    read(count, added.scale, column,
         [&](Limit other) { return problem.slope_of(other, response.shared); });

    // Limits in conflict are dependent. A little on the diagonal keeps their pivots clear of
    // rounding, and only slows the refining, since the unknowns are changes.
    const bool yields =
        row_states.in_conflict() && problem.firmness_of(limit) != Firmness::input_bound;
    const Scalar diagonal = own * added.scale * added.scale;
    row[place] = column[place] = diagonal + (yields ? regularisation : 0);
    // The symmetric part's minors of order 2, in which no other diagonal is over 1.
    for (int i = 0; !Problem::is_linearised && i < count; ++i) {
      const Scalar mean = i == place ? 0 : (row[i] + column[i]) / 2;
      if (mean * mean - diagonal > game.sure_minor) is_known_indefinite_ = true;
    }
    tableau_.set_pair(place, column, row);
  }

  /// Records a multiplier that was found elsewhere. The set must be cleared before it solves again.
  void record(int position, Scalar multiplier) { member_[position].multiplier = multiplier; }

  /// Makes the members of a new set active. A game may have several equilibria, and the path from
  /// that basis finds one near the last. The largest pivot goes first.
  MINTY_DETAIL_OUTLINE void crash() {
    for (int round = 0; round < size(); ++round) {
      int best = -1;
      Scalar largest = Path::least_shortcut;
      for (int i = 0; i < size(); ++i) {
        if (tableau_.is_basic(i)) continue;
        const Scalar pivot =
            magnitude(tableau_.column(tableau_.place_of(i))[tableau_.place_of(pairs + i)]);
        if (pivot <= largest) continue;
        largest = pivot;
        best = i;
      }
      if (best < 0) break;
      tableau_.exchange(tableau_.place_of(pairs + best), tableau_.place_of(best));
    }
  }

  /// How far each member is outside its limit in the plan, less its slack.
  MINTY_DETAIL_HOT void measure(const Problem& problem, const RowStates<L>& row_states,
                                Column& violation) const {
    for (int i = 0; i < size(); ++i) {
      const Limit limit = member_[i].limit;
      violation[i] =
          limit.step < row_states.watched ? row_states.violation_of(problem, limit) : -huge<Scalar>;
      if (has_soft && limit.quadratic)
        violation[i] -= member_[i].multiplier / softness_of(problem, limit).quadratic;
    }
  }

  /// The part of a violation that the member's multiplier does not account for.
  Scalar gap(const Problem& problem, const RowStates<L>& row_states, int i,
             Scalar violation) const {
    if (violation < 0) return is_slack(i) ? 0 : -violation;
    return member_[i].multiplier == row_states.multiplier_bound(problem, member_[i].limit)
               ? 0
               : violation;
  }

  /// Finds new multipliers, and adds their changes to `pushes`. After false, the set must be
  /// cleared.
  MINTY_DETAIL_OUTLINE bool solve(const Problem& problem, RowStates<L>& row_states,
                                  const Column& violation, Scalar noise, Pushes<L>& pushes) {
    Path path;
    Scalar largest = 0;
    for (int i = 0; i < size(); ++i) {
      const Member& member = member_[i];
      const Scalar most =
          is_absent(violation[i]) ? 0 : row_states.multiplier_bound(problem, member.limit);
      path.lower[i] = -member.multiplier / member.scale;
      path.upper[i] = is_finite(most) ? (most - member.multiplier) / member.scale : most;
      path.constant[i] = is_absent(violation[i]) ? 0 : -violation[i] * member.scale;
      path.z[i] = member.multiplier == most ? path.upper[i] : path.lower[i];
      if (!is_absent(violation[i]))
        largest = larger(largest, gap(problem, row_states, i, violation[i]) * member.scale);
    }
    path.begin(tableau_, larger(noise, resolution * largest));
    if (path.follow(tableau_, false, NoDeadline{}) != ok) return false;
    path.read_solution(tableau_);
    row_states.clear_marks();
    for (int i = 0; i < size(); ++i) {
      Member& member = member_[i];
      const Limit limit = member.limit;
      const bool pushing = path.z[i] > path.lower[i];
      const bool saturated = pushing && path.z[i] >= path.upper[i];
      const Scalar last = member.multiplier;
      const Scalar change = path.z[i] * member.scale;
      member.multiplier = saturated ? row_states.multiplier_bound(problem, limit)
                                    : (pushing ? larger(last + change, Scalar{0}) : 0);
      row_states.mark(limit) |= RowStates<L>::listing_of(limit);
      if (!is_slack(i))
        row_states.mark(limit) |=
            saturated ? RowStates<L>::saturation_of(limit) : RowStates<L>::mark_of(limit);
      if (!pushing && last == 0) continue;
      pushes.add(problem, limit, pushing && !saturated ? change : member.multiplier - last);
    }
    return true;
  }

  MINTY_DETAIL_HOT void add_normals(const Problem& problem, Pushes<L>& pushes) const {
    for (int i = 0; i < size(); ++i) {
      if (member_[i].multiplier != 0) pushes.add(problem, member_[i].limit, member_[i].multiplier);
    }
  }

 private:
  static constexpr bool has_soft = L::template has<SoftLimits>;
  /// A limit's response to itself can cancel in a game, so its scale counts at least this share.
  static constexpr Scalar least_response = Scalar{1} / 64;
  /// On the diagonal, in a conflict.
  static constexpr Scalar regularisation = 4 * Precision<Scalar>::root_epsilon;
  /// Gaps under this share of the largest are lost in the solve, and left to the next.
  static constexpr Scalar resolution = Precision<Scalar>::fourth_root_epsilon / 4;
  /// The entries are products of two normals, so they carry more rounding than a model's do.
  static constexpr int doubt = sizeof(Scalar) == sizeof(float) ? 128 : 65536;
  using Path = PivotPath<Scalar, pairs, 0, doubt>;

  static auto softness_of(const Problem& problem, Limit limit) {
    return problem.limits.softness_of(limit.step, limit.row);
  }

  template <class Change>
  MINTY_DETAIL_HOT void read(int count, Scalar scale, Column& line, const Change& change_of) const {
    for (int i = 0; i < count; ++i)
      line[i] = -scale * member_[i].scale * change_of(member_[i].limit);
  }

  bool is_known_indefinite_{};
  Array<Member, L::capacity> member_{};
  typename Path::Table tableau_{};
};

}  // namespace minty::detail
