// The method of Ye and He that the paper compares Algorithm F with. It reads delta as its sigma and
// theta as its gamma. This form has not been checked against their article.
#pragma once

#include "minty/detail/cutting/method.hpp"
#include "minty/detail/cutting/published_steps.hpp"

namespace minty {
namespace detail {

template <class Set, int MaxCuts>
struct YeHeSteps : PublishedSteps<Set, MaxCuts> {
  MINTY_DETAIL_OUTLINE Status iterate(Call<Set>& call, OperatorKind /*kind*/) {
    if (const Status status = this->choose_z(call); status != ok) return status;

    // With r = x - z, take the first y = x - gamma^m r with <T(x) - T(y), r> <= sigma |r|^2.
    auto& search = this->linesearch();
    search.start(-dot(this->space.current.u, search.step) -
                 call.options.delta * dot(search.step, search.step) / this->beta());
    if (const Status status = this->search_and_cut(call, false); status != ok) return status;

    // Project x itself onto C and the cuts.
    Array<typename Set::Scalar, Set::variables> step;
    if (const Status status = this->project(call, {}, step); status != ok) return status;
    return this->advance(call, step);
  }
};

}  // namespace detail

/// Has the same calls as AlgorithmF.
template <class Scalar, int N, int MaxRows = 0, int MaxCuts = default_cuts(N),
          class Set = Polyhedron<Scalar, N, MaxRows>>
class YeHe : public detail::Method<Set, detail::YeHeSteps<Set, MaxCuts>> {
 public:
  template <class Operator, class Observer = detail::NoObserver>
  Result<Scalar, N> solve(Operator&& op, const Set& set, const Vector<Scalar, N>& start,
                          const Options<Scalar>& options = {}, Observer&& observer = {}) {
    return this->run(op, set, start, options, observer);
  }

  Multipliers<Scalar, N, Set::max_rows> multipliers(const Set& set) { return this->prices(set); }
};

}  // namespace minty
