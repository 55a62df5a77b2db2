// The limits that a game has met lately, as a small complementarity problem in their forces.
//
// The players' response to the forces is not symmetric, so it is solved by pivoting. The unknowns
// are the changes in the forces, so each solve refines the last.
#pragma once

#include "minty/detail/control/coupled_riccati.hpp"
#include "minty/detail/control/ledger.hpp"
#include "minty/detail/pivoting/pivot_path.hpp"

namespace minty::detail {

template <class L>
class WorkingSet {
 public:
  using Scalar = typename L::Scalar;
  using Problem = ControlProblem<L>;
  using Book = Ledger<L>;
  using Plan = typename L::Plan;
  using Moves = typename Problem::Moves;
  static constexpr int pairs = in_chunks(L::capacity);
  using Column = Array<Scalar, pairs>;

  struct Member {
    Limit limit;
    bool was_slack;
    Scalar scale;  // brings its response to its own force to 1
    Scalar force;
  };

  int size() const { return tableau_.size(); }
  const Member& operator[](int i) const { return member_[i]; }
  bool is_slack(int i) const { return member_[i].force == 0 && !tableau_.is_basic(i); }

  void clear(Book& ledger) {
    tableau_.reset(0);
    ledger.clear_marks();
  }

  /// Drops the members that were slack at the last call too. Every pivot costs for each one kept.
  void drop_idle(Book& ledger) {
    for (int i = size() - 1; i >= 0; --i) {
      if (!(std::exchange(member_[i].was_slack, is_slack(i)) && is_slack(i))) continue;
      ledger.mark(member_[i].limit) ^= Book::listing_of(member_[i].limit);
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
      const Scalar excess =
          is_slack(i) ? problem.excess_of(member_[i].limit) * member_[i].scale : 0;
      if (excess < least) {
        least = excess;
        slackest = i;
      }
    }
    return slackest;
  }

  /// Puts a limit with no force in a place. `normal` is its normal in the moves, and is
  /// overwritten.
  MINTY_DETAIL_OUTLINE void admit(const Problem& problem, const CoupledRiccati<L>& game,
                                  Book& ledger, int place, Limit limit, Moves& normal) {
    Member& added = member_[place];
    if (place < size()) ledger.mark(added.limit) ^= Book::listing_of(added.limit);
    ledger.mark(limit) |= Book::listing_of(limit);
    const Scalar reach = ledger.reach_of(limit.row);
    added = {limit, false, 1, 0};
    const int count = larger(size(), place + 1);
    int last = 0;
    for (int i = 0; i < count; ++i) last = larger<int>(last, member_[i].limit.step);

    Plan response;
    Column row{};
    game.sense(problem, normal, last, response);
    const Scalar rough = game.length_of(normal);
    const Scalar slack = limit.spring ? 1 / softness_of(problem, limit).quadratic : 0;
    const Scalar own = slack - problem.slope_of(limit, response);
    // A limit that no move affects, to rounding, must not be scaled up to look like one that does.
    const bool inert = slack == 0 && rough <= Allowance<Scalar>::noise * reach;
    added.scale = 1 / (inert ? reach : root(larger(magnitude(own), slack + rough * rough / 64)));
    read(problem, response, count, added.scale, row);

    Column column{};
    for (int k = 0; k <= limit.step + 1; ++k) response[k] = zeros<Scalar, L::stage>();
    problem.add_force(limit, 1, response[limit.step + 1], response[limit.step]);
    game.respond(problem, response, limit.step, false, normal);
    response[0] = zeros<Scalar, L::stage>();
    problem.feedback.roll_out(problem.model, normal.data, response, last,
                              static_cast<const Problem*>(nullptr), false);
    read(problem, response, count, added.scale, column);

    // Limits in conflict are dependent. A little on the diagonal keeps their pivots clear of
    // rounding, and only slows the refining, since the unknowns are changes.
    const bool yields = ledger.in_conflict() && problem.firmness_of(limit) != Firmness::input_bound;
    row[place] = column[place] =
        own * added.scale * added.scale + (yields ? 4 * Precision<Scalar>::root_epsilon : 0);
    tableau_.set_pair(place, column, row);
  }

  /// How far each member is outside its limit in the plan, less what its spring allows.
  MINTY_DETAIL_HOT void measure(const Problem& problem, const Book& ledger, Column& excess) const {
    for (int i = 0; i < size(); ++i) {
      const Limit limit = member_[i].limit;
      excess[i] = limit.step < ledger.watched ? ledger.excess_of(problem, limit) : -huge<Scalar>;
      if (has_soft && limit.spring)
        excess[i] -= member_[i].force / softness_of(problem, limit).quadratic;
    }
  }

  /// The part of an excess that the member's force does not account for.
  Scalar gap(const Problem& problem, const Book& ledger, int i, Scalar excess) const {
    if (excess < 0) return is_slack(i) ? 0 : -excess;
    return member_[i].force == ledger.ceiling_of(problem, member_[i].limit) ? 0 : excess;
  }

  /// Finds new forces, and adds their changes to `pushes`. After false, the set must be cleared.
  MINTY_DETAIL_OUTLINE bool solve(const Problem& problem, Book& ledger, const Column& excess,
                                  Scalar noise, Plan& pushes) {
    Path path;
    Scalar largest = 0;
    for (int i = 0; i < size(); ++i) {
      const Member& member = member_[i];
      const Scalar ceiling = is_absent(excess[i]) ? 0 : ledger.ceiling_of(problem, member.limit);
      path.lower[i] = -member.force / member.scale;
      path.upper[i] = is_finite(ceiling) ? (ceiling - member.force) / member.scale : ceiling;
      path.constant[i] = is_absent(excess[i]) ? 0 : -excess[i] * member.scale;
      path.z[i] = member.force == ceiling ? path.upper[i] : path.lower[i];
      if (!is_absent(excess[i]))
        largest = larger(largest, gap(problem, ledger, i, excess[i]) * member.scale);
    }
    path.begin(tableau_, larger(noise, Precision<Scalar>::fourth_root_epsilon / 4 * largest));
    if (path.follow(tableau_, false, NoDeadline{}) != ok) return false;
    path.read_solution(tableau_);
    ledger.clear_marks();
    for (int i = 0; i < size(); ++i) {
      Member& member = member_[i];
      const Limit limit = member.limit;
      const bool pushing = path.z[i] > path.lower[i];
      const bool capped = pushing && path.z[i] >= path.upper[i];
      const Scalar last = member.force;
      const Scalar change = path.z[i] * member.scale;
      member.force = capped ? ledger.ceiling_of(problem, limit)
                            : (pushing ? larger(last + change, Scalar{0}) : 0);
      ledger.mark(limit) |= Book::listing_of(limit);
      if (!is_slack(i)) ledger.mark(limit) |= capped ? Book::cap_of(limit) : Book::mark_of(limit);
      if (!pushing && last == 0) continue;
      problem.add_force(limit, pushing && !capped ? change : member.force - last,
                        pushes[limit.step + 1], pushes[limit.step]);
    }
    return true;
  }

  MINTY_DETAIL_HOT void add_forces(const Problem& problem, Plan& pushes) const {
    for (int i = 0; i < size(); ++i) {
      const Limit limit = member_[i].limit;
      if (member_[i].force == 0) continue;
      problem.add_force(limit, member_[i].force, pushes[limit.step + 1], pushes[limit.step]);
    }
  }

 private:
  static constexpr bool has_soft = L::template has<SoftLimits>;
  /// The entries are products of two normals, so they carry more rounding than a model's do.
  static constexpr int doubt = sizeof(Scalar) == sizeof(float) ? 128 : 65536;
  using Path = PivotPath<Scalar, pairs, 0, doubt>;

  static auto softness_of(const Problem& problem, Limit limit) {
    return problem.limits.softness_of(limit.step, limit.row);
  }

  MINTY_DETAIL_HOT void read(const Problem& problem, const Plan& response, int count, Scalar scale,
                             Column& line) const {
    for (int i = 0; i < count; ++i) {
      line[i] = -scale * member_[i].scale * problem.slope_of(member_[i].limit, response);
    }
  }

  Array<Member, L::capacity> member_{};
  typename Path::Table tableau_{};
};

}  // namespace minty::detail
