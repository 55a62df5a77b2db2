// The calls that all methods share. Only this thin layer depends on the operator's type.
#pragma once

#include "minty/detail/cutting/workspace.hpp"

namespace minty::detail {

/// Steps has `space`, begin<kind>(call, start) and iterate(call, kind), which return ok to go on,
/// and conclude(call, status, kind), which has the last word.
template <class Set, class Steps>
class Method {
  using Scalar = typename Set::Scalar;
  static constexpr int size = Set::variables;

 protected:
  using Begin = Status (Steps::*)(Call<Set>&, const Array<Scalar, size>&);

  template <bool Resumes = false, class Operator, class Observer>
  Result<Scalar, size> run(Operator& op, const Set& set, const Vector<Scalar, size>& start,
                           const Options<Scalar>& options, Observer& observer,
                           Begin begin = &Steps::template begin<kind_of<Scalar, size, Operator>>) {
    Operator* address = &op;
    Call<Set> call{set, options, make_oracle<Scalar, size>(address)};
    return drive<kind_of<Scalar, size, Operator>, Resumes>(call, start, observer, begin);
  }

  Multipliers<Scalar, size, Set::max_rows> prices(const Set& set) {
    auto& space = steps_.space;
    Status status = Access::polyhedron(set).fault();
    if (status == ok && !(used_ && space.best.residual < unmeasured<Scalar>))
      status = Status::invalid_start;
    if (status == ok) {
      typename decltype(Steps::space)::Buffer region;
      space.geometry.reset();
      space.geometry.describe(set, space.best.x, region);
      const Array<Scalar, size>* lengths = space.units.lengths();
      Array<Scalar, size> step;
      status = push(set, space.geometry, region, space.units.push(1, space.best.u), step, lengths);
      if (status == ok) {
        return read_multipliers(set, space.geometry, region, space.best.u, step, lengths);
      }
    }
    return {status, Vector<Scalar, size>::Zero(), Vector<Scalar, Set::max_rows>::Zero()};
  }

  const Steps& steps() const { return steps_; }
  Steps& steps() { return steps_; }

  template <OperatorKind Kind, bool Resumes, class Observer>
  Result<Scalar, size> drive(Call<Set>& call, const Vector<Scalar, size>& start, Observer& observer,
                             Begin begin) {
    const Options<Scalar>& options = call.options;
    call.resumable = interrupted_;
    Status status = (steps_.*begin)(call, to_array(start));
    if (call.iterations > 0) show(call, status, observer);
    while (status == ok && call.iterations < options.max_iterations) {
      const int before = call.iterations;
      call.made_cut = false;
      status = steps_.iterate(call, KindTag<Kind>{});
      if (call.iterations > before) show(call, status, observer);
    }
    status =
        steps_.conclude(call, status == ok ? Status::iteration_limit : status, KindTag<Kind>{});
    if constexpr (Resumes) status = steps_.conclude_resumed(call, status);
    used_ = true;
    interrupted_ = is_interruption(status);
    const Sample<Scalar, size>& best = steps_.space.best;
    const Scalar residual = steps_.space.users_residual(call, best);
    if constexpr (has_soft_rows<Set>) {
      static_assert(Kind != OperatorKind::set_valued, "minty: with soft rows T must be a function");
      if (residual < unmeasured<Scalar>) {
        const auto element = steps_.space.geometry.element(call.set, best.x, best.u);
        return {status,   to_vector(best.x), to_vector(element),
                residual, call.iterations,   call.evaluations};
      }
    }
    return {status,   to_vector(best.x), to_vector(best.u),
            residual, call.iterations,   call.evaluations};
  }

 private:
  template <class Observer>
  void show([[maybe_unused]] const Call<Set>& call, [[maybe_unused]] Status status,
            [[maybe_unused]] Observer& observer) {
    if constexpr (!std::is_same_v<Observer, NoObserver>) {
      auto& space = steps_.space;
      const Sample<Scalar, size>& point = status == Status::solved ? space.best : space.current;
      Iterate<Scalar, size> iterate{call.iterations,
                                    view(point.x),
                                    space.users_residual(call, point),
                                    call.made_cut,
                                    Vector<Scalar, size>::Zero(),
                                    0};
      if (call.made_cut) {
        const Array<Scalar, size>& normal = space.cuts.normal(space.cuts.newest());
        iterate.cut_normal = view(normal);
        iterate.cut_offset = space.cuts.offset(space.cuts.newest()) + dot(normal, space.current.x);
      }
      observer(std::as_const(iterate));
    }
  }

  bool used_ = false;
  bool interrupted_ = false;
  Steps steps_;
};

}  // namespace minty::detail
